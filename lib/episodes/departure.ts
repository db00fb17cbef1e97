// A boat has left a `watch` zone. Did it do so in the zone's hours?

import { isInHours, overlapsHours } from "../zones/hours.ts";
import type { ZoneRule } from "../zones/zone.ts";
import type { Crossing, Window } from "./crossing.ts";

export interface Departure extends Window {
  imei: string;
  zone: string;
  /** Only then is a person told. Another departure can still correct the time of one that was told. */
  isInHours: boolean;
  /** The boat sent one fix outside, and nothing more. */
  isSilent: boolean;
}

/** `rule` is that of the place where the boat lay, as the parts of one zone may differ in their hours. */
export function departureOf(imei: string, rule: ZoneRule, crossing: Crossing, isSilent = false): Departure {
  const { after, at } = crossing;
  return { imei, zone: rule.zone, after, at, isInHours: leftInHours(rule, crossing), isSilent };
}

function leftInHours({ hours }: ZoneRule, { after, at, isFar }: Crossing): boolean {
  if (!hours) return false;
  if (isInHours(hours, at)) return true;
  // A tracker that slept all night wakes just outside the zone. A boat that is far off may have left at any time.
  return isFar === true && overlapsHours(hours, after, at);
}
