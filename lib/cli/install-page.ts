// What `install` decides about the page, unless the owner has: its password, and HTTPS.

import { randomInt } from "node:crypto";
import { formatAddress, isLoopback } from "../base/address.ts";
import { ADDRESS, type GivenValues, SWITCH } from "./option.ts";
import { SETTINGS } from "./settings.ts";

/** Easy to type on a phone: no capitals, and no letters that look like digits. */
const PASSWORD_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789";
const HTTPS_PORT = 8443;

export function newPassword(): string {
  const group = (): string =>
    Array.from({ length: 4 }, () => PASSWORD_LETTERS[randomInt(PASSWORD_LETTERS.length)]).join("");
  return [group(), group(), group()].join("-");
}

/** Also with --http-public, which leaves the office's pages behind the password. */
export function needsPassword(settings: GivenValues): boolean {
  return Boolean(networkHostOf(settings) !== undefined || settings.https?.text || settings.pageUrl?.text);
}

export function isPublic({ httpPublic }: GivenValues): boolean {
  return SWITCH.parse(httpPublic?.text ?? "") === true;
}

/** The text for --https, from the settings before and after this install. Nothing if it is not to be set. */
export function httpsFor(before: GivenValues, after: GivenValues): string | undefined {
  // A proxy or a public page shows that the owner has chosen another way.
  if (!before.https) return after.pageUrl?.text || isPublic(after) ? undefined : usualHttps(after);
  // The usual address follows --http to another host. Any other is the owner's choice, and so is an empty one.
  return before.https.text === usualHttps(before) ? usualHttps(after) : before.https.text;
}

function usualHttps(settings: GivenValues): string | undefined {
  const host = networkHostOf(settings);
  return host === undefined ? undefined : formatAddress({ host, port: HTTPS_PORT });
}

/** The host of --http, if other machines can reach it. */
function networkHostOf({ http }: GivenValues): string | undefined {
  const host = ADDRESS.parse(http?.text || SETTINGS.http.default)?.host;
  return host === undefined || isLoopback(host) ? undefined : host;
}
