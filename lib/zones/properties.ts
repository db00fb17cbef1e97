// A feature's name and rules, from properties as people type them.

import { KMH_PER_KNOT } from "../protocol/nmea.ts";
import type { ZoneRule } from "./zone.ts";
import type { ZonesFault } from "../words/en/zones.ts";

/** In UTF-16 units. At nine bytes for each that is not ASCII, a report still fits a record of the spool. */
const MAX_NAME = 100;
/** A limit given in both units may have been rounded in one. */
const SAME_LIMIT_KMH = 1;
const YES = /^(true|1|yes|y|t|s[iì]|vero)$/i;
const NO = /^(false|0|no|n|f|falso)$/i;
const SOUNDS_LIKE = { speed: /limit|speed|veloc|kmh|knots|nodi/, closed: /clos|chius|vietat/ };
const READ = ["closed", "limitkmh", "limitknots"];

export type Refuse = (fault: ZonesFault) => never;
/** By name in lower case and letters only. Empty ones are left out, as QGIS gives every feature every column. */
export type Properties = Map<string, { key: string; value: unknown }>;

export function readProperties(given: unknown): Properties {
  const properties: Properties = new Map();
  for (const [key, raw] of Object.entries(typeof given === "object" ? given ?? {} : {})) {
    const value = typeof raw === "string" ? raw.trim() : raw;
    const name = key.toLowerCase().replace(/[\s_/-]/g, "");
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

export function shorten(text: string, length = MAX_NAME): string {
  return (text.length > length ? `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…` : text).toWellFormed();
}

/** A value from the file, for an error. */
export function quote(value: unknown): string {
  // Two levels are enough to recognise it, and any depth would overflow the stack.
  const shallow = (item: unknown): unknown => typeof item === "object" && item !== null ? "…" : item;
  return shorten(JSON.stringify(Array.isArray(value) ? value.slice(0, 4).map(shallow) : shallow(value)) ?? "", 60);
}

/** A feature that is closed and has a limit too stands for both rules. */
export function rulesOf(zone: string, properties: Properties, refuse: Refuse): ZoneRule[] {
  const closed = properties.get("closed")?.value ?? false;
  const answer = typeof closed === "object" ? "" : String(closed);
  const isClosed = YES.test(answer);
  if (!isClosed && !NO.test(answer)) refuse({ kind: "bad-closed", value: quote(closed) });

  const [kmh, knots] = ["limitkmh", "limitknots"].map((name) => {
    const { key = name, value } = properties.get(name) ?? {};
    if (value === undefined) return;
    const limit = typeof value === "string" && /^\d+([.,]\d+)?$/.test(value) ? Number(value.replace(",", ".")) : value;
    if (limit === 0 && isClosed) return;
    if (typeof limit === "number" && limit > 0 && Number.isFinite(limit * 1000)) return limit;
    return refuse({ kind: "bad-limit", property: shorten(key, 30), value: quote(value) });
  });
  if (kmh && knots && Math.abs(kmh - knots * KMH_PER_KNOT) > SAME_LIMIT_KMH) refuse({ kind: "two-limits" });
  const limitKmh = kmh ?? (knots && Math.round(knots * KMH_PER_KNOT * 100) / 100);

  const rules: ZoneRule[] = [];
  if (limitKmh !== undefined) rules.push({ zone, rule: "speed", limitKmh });
  if (isClosed) rules.push({ zone, rule: "closed", limitKmh: null });
  return rules.length > 0 ? rules : [{ zone, rule: "watch", limitKmh: null }];
}

/** A property that is not read, though its writer probably meant by it a rule that the zone lacks. */
export function misnamedRule(properties: Properties, rules: ZoneRule[]): string | undefined {
  const lacking = Object.entries(SOUNDS_LIKE).filter(([kind]) => !rules.some(({ rule }) => rule === kind));
  for (const [name, { key }] of properties) {
    if (!READ.includes(name) && lacking.some(([, sound]) => sound.test(name))) return quote(key);
  }
}
