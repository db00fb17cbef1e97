// A *fitting* is one tracker's time on one boat. This file says when two rows of the list are the same boat.

import { type Named, plain, plateKey } from "../search.ts";

export interface Fitting {
  /** The `boatKey` of its plate and name. */
  boat: string;
  plate: string | null;
  name: string | null;
  /** The time of the tracker's first fix on this boat. It lasts until the next fitting begins. */
  from: number;
}

/** The `from` of a tracker's first fitting, and of one in which the tracker has yet to send a fix. */
export const ALWAYS = -Infinity;
export const NOT_YET = Infinity;

export function fittingOf(imei: string, { plate = null, name = null }: Named, from: number): Fitting {
  return { boat: boatKey(imei, { plate, name }), plate, name, from };
}

/** The same for all the trackers of one boat. Rows with one plate are one boat, and a row with none stands alone. */
export function boatKey(imei: string, names: Named = {}): string {
  return hasPlate(names) ? `plate ${plateKey(names.plate!)}` : `${imei} ${nameKey(names)}`;
}

/** An office writes "-", "0" or "in attesa" for every boat that has no plate yet. */
export function hasPlate({ plate }: Named): boolean {
  return /[1-9]/.test(plate ?? "");
}

/** Nothing says which boat this is. */
export function isNameless(names: Named): boolean {
  return !hasPlate(names) && !names.name;
}

/** Whether a tracker whose row has changed is still on the same boat, if nobody says otherwise. */
export function isSameBoat(before: Named, after: Named): boolean {
  if (isNameless(before)) return true;
  const hasSamePlate = hasPlate(before) && boatKey("", before) === boatKey("", after);
  return hasSamePlate || (Boolean(before.name) && nameKey(before) === nameKey(after));
}

/** A name may be nothing but symbols. */
function nameKey({ name }: Named): string {
  return plain(name ?? "") || (name ?? "");
}
