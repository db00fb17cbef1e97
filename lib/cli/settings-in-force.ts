// The settings as /api/status shows them. People paste that into a mail, so nothing here may be a secret.

import type { GivenValues, Option, Table } from "./option.ts";
import { SETTINGS } from "./settings.ts";

const HIDDEN = "***";

/** Each setting's text by its name, or null if it is not set. */
export function settingsInForce(given: GivenValues): Record<string, string | null> {
  const entries = Object.entries(SETTINGS as Table).map(([key, option]) => {
    const text = given[key]?.text || option.default;
    return [key, text === undefined ? null : withoutSecret(key, option, text)];
  });
  return Object.fromEntries(entries);
}

function withoutSecret(key: string, option: Option<unknown>, text: string): string {
  // Some brokers take a token as the user name.
  if (option.secret || key === "brokerUsername") return HIDDEN;
  const url = text.includes("://") && text !== option.default ? URL.parse(text) : undefined;
  if (url === undefined) return text;
  if (url === null) return HIDDEN;
  // A token may be anywhere after the host, as in the address of a map's tiles.
  const login = url.username || url.password ? `${HIDDEN}@` : "";
  const rest = url.pathname.length > 1 || url.search || url.hash ? `/${HIDDEN}` : "";
  return `${url.protocol}//${login}${url.host}${rest}`;
}
