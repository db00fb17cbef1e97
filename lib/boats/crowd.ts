// The bound on a table of boats, which anyone can fill with made-up IMEIs.

import { detach } from "../text.ts";

export const MAX_BOATS = 20_000;
const FORGET_AT_ONCE = MAX_BOATS / 4;

let lastKey = "";

/** An IMEI that is safe to keep. A new boat enters one table after another, so they all get the same copy. */
export function tableKey(imei: string): string {
  return imei === lastKey ? lastKey : lastKey = detach(imei);
}

/** In a full table, forgets the quarter of least worth. Only numbers are sorted, so a flood leaves little garbage. */
export function makeRoom<Boat>(
  boats: Map<string, Boat>,
  worth: (boat: Boat) => number,
  onForget?: (boat: Boat) => void,
): void {
  if (boats.size < MAX_BOATS) return;
  const worths = new Float64Array(boats.size);
  let index = 0;
  boats.forEach((boat) => worths[index++] = worth(boat));
  const bar = worths.sort()[FORGET_AT_ONCE - 1];
  let atTheBar = FORGET_AT_ONCE - worths.indexOf(bar);
  boats.forEach((boat, imei) => {
    if (worth(boat) > bar || (worth(boat) === bar && atTheBar-- <= 0)) return;
    boats.delete(imei);
    onForget?.(boat);
  });
}
