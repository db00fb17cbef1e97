// The names in an archive's folder. A day is a UTC date, like "2027-06-14". After a wrong date there may
// also be a "2027-06-14_2", which day-ages.ts explains.

import { readdirSync } from "node:fs";
import { join } from "node:path";

const DAY_FILE = /^(\d{4}-\d\d-\d\d(?:_\d+)?)\.jsonl\.gz$/;

export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function dayPath(dir: string, day: string): string {
  return join(dir, `${day}.jsonl.gz`);
}

export function indexPath(dir: string, day: string): string {
  return join(dir, `${day}.index`);
}

/** In the order of their names. */
export function daysIn(dir: string): string[] {
  return readdirSync(dir).flatMap((name) => DAY_FILE.exec(name)?.[1] ?? []).sort();
}
