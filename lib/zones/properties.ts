// A feature's name and rules, from properties as people type them.

import { KMH_PER_KNOT } from "../protocol/nmea.ts";
import { shorten } from "../base/text.ts";
import { ALL_DAY, parseHours } from "./hours.ts";
import type { ZoneRule } from "./zone.ts";
import type { Remark, ZonesFault } from "./words/en.ts";

/** In UTF-16 units. At nine bytes for each that is not ASCII, a report still fits a record of the spool. */
export const MAX_NAME = 100;
/** A limit given in both units may have been rounded in one. */
const SAME_LIMIT_KMH = 1;
const YES = /^(true|1|yes|y|t|s[iì]|vero)$/i;
const NO = /^(false|0|no|n|f|falso)$/i;
const MAX_KEY = 40;
const MAX_SILENCE_MINUTES = 24 * 60;
const SOUNDS_LIKE = {
  speed: /limit|speed|^vel|veloc|vmax|kmh|knots|nodi/i,
  closed: /clos|chius|viet|interd|prohib|forbid|access/i,
  hours: /hour|orar|^ore$|fascia/i,
  notify: /notif|avvis|alert/i,
  silenceMinutes: /silen/i,
};
const READ = ["name", "closed", "limitkmh", "limitknots", "hours", "notify", "silenceminutes"];
/** How geojson.io draws a shape, and what our own API adds. */
const HARMLESS = /^((fill|stroke|marker)(color|opacity|width|size|symbol)?|rule)$/;

export type Refuse = (fault: ZonesFault) => never;
/** By name in lower case and letters only. Empty ones are left out, as QGIS gives every feature every column. */
export type Properties = Map<string, { key: string; value: unknown }>;

function plainName(key: string): string {
  return key.toLowerCase().replace(/[\s_/-]/g, "");
}

export function isRead(key: string): boolean {
  return key.length < MAX_KEY && READ.includes(plainName(key));
}

/** What the writer of a property such as "VEL_MAX" or "tags.maxspeed" may have meant by it. */
export function meaningsOf(key: string): string[] {
  const name = plainName(key.split(".").at(-1)!);
  return Object.entries(SOUNDS_LIKE).filter(([, sound]) => sound.test(name)).map(([meaning]) => meaning);
}

export function readProperties(given: unknown): Properties {
  const properties: Properties = new Map();
  for (const [key, raw] of Object.entries(typeof given === "object" ? given ?? {} : {})) {
    const value = typeof raw === "string" ? raw.trim() : raw;
    const name = plainName(key);
    if (value !== null && value !== "" && !properties.has(name)) properties.set(name, { key, value });
  }
  return properties;
}

/** On one line, and not yet cut. */
export function fullNameOf(properties: Properties, refuse: Refuse): string | null {
  const value = properties.get("name")?.value ?? "";
  if (typeof value === "object") refuse({ kind: "bad-name" });
  return String(value).normalize().replace(/[\p{Cc}\s\u202a-\u202e\u2066-\u2069]+/gu, " ").trim() || null;
}

/** A value from the file, for an error. */
export function quote(value: unknown): string {
  // Two levels are enough to recognise it, and any depth would overflow the stack.
  const shallow = (item: unknown): unknown => typeof item === "object" && item !== null ? "…" : item;
  return shorten(JSON.stringify(Array.isArray(value) ? value.slice(0, 4).map(shallow) : shallow(value)) ?? "", 60);
}

/** A feature that is closed and has a limit too stands for both rules. */
export function rulesOf(
  zone: string,
  properties: Properties,
  refuse: Refuse,
  say: (remark: Remark) => void,
): ZoneRule[] {
  const closed = properties.get("closed")?.value ?? false;
  const answer = typeof closed === "object" ? "" : String(closed);
  const isClosed = YES.test(answer);
  if (!isClosed && !NO.test(answer)) refuse({ kind: "bad-closed", value: quote(closed) });

  const [kmh, knots] = ["limitkmh", "limitknots"].map((name) => {
    const { key = name, value } = properties.get(name) ?? {};
    if (value === undefined) return;
    const limit = asNumber(value);
    if (limit === 0 && isClosed) return;
    if (typeof limit === "number" && limit > 0 && Number.isFinite(limit * 1000)) return limit;
    return refuse({ kind: "bad-limit", property: shorten(key, 30), value: quote(value) });
  });
  if (kmh && knots && Math.abs(kmh - knots * KMH_PER_KNOT) > SAME_LIMIT_KMH) refuse({ kind: "two-limits" });
  const limitKmh = kmh ?? (knots && Math.round(knots * KMH_PER_KNOT * 100) / 100);

  const extras = extrasOf(properties, say);
  const rules: ZoneRule[] = [];
  if (limitKmh !== undefined) rules.push({ zone, rule: "speed", limitKmh, ...extras });
  if (isClosed) rules.push({ zone, rule: "closed", limitKmh: null, ...extras });
  const given = [...rules.map(({ rule }) => rule), ...Object.keys(extras)];
  if (properties.has("silenceminutes")) given.push("silenceMinutes");
  for (const key of unread(properties)) {
    const kind = remarkOnUnread(key, given);
    if (kind) say({ kind, properties: [key] });
  }
  if (rules.length === 0) return [{ zone, rule: "watch", limitKmh: null, ...extras, ...silenceOf(properties, say) }];
  if (properties.has("silenceminutes")) say({ kind: "misplaced-silence" });
  return rules;
}

/** A number may be written as text, also with a decimal comma. Any other value is returned as it is. */
function asNumber(value: unknown): unknown {
  return typeof value === "string" && /^\d+([.,]\d+)?$/.test(value) ? Number(value.replace(",", ".")) : value;
}

/** A bad value is only warned of, so that the zone is still watched. */
function silenceOf(properties: Properties, say: (remark: Remark) => void): Pick<ZoneRule, "silenceMinutes"> {
  const given = properties.get("silenceminutes")?.value;
  if (given === undefined) return {};
  const minutes = asNumber(given);
  if (typeof minutes === "number" && minutes > 0 && minutes <= MAX_SILENCE_MINUTES) return { silenceMinutes: minutes };
  say({ kind: "bad-silence", value: quote(given) });
  return {};
}

/** A bad value is only warned of, so that the zone's rule still holds. */
function extrasOf(properties: Properties, say: (remark: Remark) => void): Pick<ZoneRule, "hours" | "notify"> {
  const [given, notify = false] = ["hours", "notify"].map((name) => properties.get(name)?.value);
  const hours = typeof given === "string" ? parseHours(given) : undefined;
  if (given !== undefined && !hours) say({ kind: "bad-hours", value: quote(given) });
  const answer = typeof notify === "object" ? "" : String(notify);
  if (!YES.test(answer) && !NO.test(answer)) say({ kind: "bad-notify", value: quote(notify) });
  return { ...given !== undefined && { hours: hours ?? ALL_DAY }, ...YES.test(answer) && { notify: true } };
}

/** The names of the properties that are not read, those within another as "tags.maxspeed". */
function unread(properties: Properties): string[] {
  return [...properties].filter(([name]) => !READ.includes(name) && !HARMLESS.test(name)).flatMap(
    ([, { key, value }]) => {
      const inner = typeof value === "object" && !Array.isArray(value) ? Object.keys(value!) : [];
      return (inner.length > 0 ? inner.map((each) => `${key}.${each}`) : [key]).map((each) => shorten(each, MAX_KEY));
    },
  );
}

/** What to say of a property that is not read. `given` is what the zone does have, by the names in SOUNDS_LIKE. */
function remarkOnUnread(key: string, given: string[]): "misnamed-silence" | "no-rule" | "passed-over" | undefined {
  const missing = meaningsOf(key).filter((meaning) => !given.includes(meaning));
  // A shapefile cuts "silenceMinutes" to "silenceMin".
  if (missing.includes("silenceMinutes")) return "misnamed-silence";
  if (given.length === 0) return "no-rule";
  // In a zone that is only watched, any property may have been meant for a limit or a ban.
  const isWatched = !given.includes("speed") && !given.includes("closed");
  if (isWatched || missing.length > 0) return "passed-over";
}
