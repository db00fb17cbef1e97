// The names in an archive's folder. A day is a UTC date, like "2027-06-14".

import { readdirSync } from "node:fs";
import { join } from "node:path";

const DAY_FILE = /^(\d{4}-\d\d-\d\d)\.jsonl\.gz$/;

export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function dayPath(dir: string, day: string): string {
  return join(dir, `${day}.jsonl.gz`);
}

export function indexPath(dir: string, day: string): string {
  return join(dir, `${day}.index`);
}

/** The oldest first. */
export function daysIn(dir: string): string[] {
  return readdirSync(dir).flatMap((name) => DAY_FILE.exec(name)?.[1] ?? []).sort();
}
