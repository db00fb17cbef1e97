import type { Context } from "hono";
import { english, type Words } from "../words/en/page.ts";
import { italian } from "../words/it/page.ts";

/** By the query, the cookie or the browser, as the app's language detector found it. */
export function wordsFor(c: Context): Words {
  return c.get("language") === "it" ? italian : english;
}

/** For an answer that is one line of text. */
export function notice(c: Context, key: keyof Words["notices"]): string {
  return `${wordsFor(c).notices[key]}\n`;
}
