// How one registry differs from another.

import type { Job } from "../base/job.ts";
import type { Registry } from "./registry.ts";
import type { Registration } from "./rows.ts";

export const FIELDS = ["plate", "name", "berth", "emergencyContact", "mayLeaveAtNight", "interval"] as const;
export type Field = typeof FIELDS[number];

/** A tracker has another plate than it had. It is on the same boat, or it has moved to another. */
export type PlateChange = "correction" | "move";

export interface ChangedBoat {
  imei: string;
  before: Registration;
  after: Registration;
  fields: Field[];
}

export interface RegistryChanges {
  added: [imei: string, Registration][];
  changed: ChangedBoat[];
  removed: [imei: string, Registration][];
}

export function* compareRegistries(old: Registry, next: Registry): Job<RegistryChanges> {
  const changes: RegistryChanges = { added: [], changed: [], removed: [] };
  for (const [imei, after] of next) {
    const before = old.get(imei);
    const fields = before ? FIELDS.filter((field) => before[field] !== after[field]) : [];
    if (!before) changes.added.push([imei, after]);
    else if (fields.length > 0) changes.changed.push({ imei, before, after, fields });
    yield;
  }
  for (const [imei, before] of old) {
    if (!next.has(imei)) changes.removed.push([imei, before]);
    yield;
  }
  return changes;
}

/** Only the office can tell what this means. A plate that is filled in or left out needs no question. */
export function hasOtherPlate({ before, after }: Pick<ChangedBoat, "before" | "after">): boolean {
  return before.plate !== null && after.plate !== null && before.plate !== after.plate;
}
