// Chooses the language of an answer.

import type { Context } from "hono";
import { english, type Words } from "./words/en.ts";
import { italian } from "./words/it.ts";

/** A page that fetches itself again sends its own language in this. */
export const REFRESH_HEADER = "Page-Language";

/** Or else by the query, the cookie or the browser, as the app's language detector found it. */
export function wordsFor(c: Context): Words {
  return (c.req.header(REFRESH_HEADER) ?? c.get("language")) === "it" ? italian : english;
}

/** For an answer that is one line of text. */
export function notice(c: Context, key: keyof Words["notices"]): string {
  return `${wordsFor(c).notices[key]}\n`;
}
