// What a notification says. Times and boats come ready to show.

import type { IncidentKind } from "../../alarms/incident.ts";
import { count as some, formatNumber } from "../../base/text.ts";
import type { Rule } from "../../zones/zone.ts";
import { departure, INCIDENTS, inEnglish, lostContact } from "../../health/words/en.ts";

export type NoticeWords = typeof english;

export const english = {
  incidents: INCIDENTS,
  subjects: {
    trouble: "needs attention",
    over: "trouble is over",
    test: "test",
    seen: (subject: string): string => `${subject} acknowledged`,
  },
  openings: { first: "", reminder: "Not yet acknowledged: ", seen: "Someone has acknowledged: " },
  group: (kind: IncidentKind, count: number, unlisted: number, names: string): string =>
    `${INCIDENTS[kind]} on ${some(count, "more boat")}${
      unlisted > 0 ? ` (${formatNumber(unlisted)} not in the list)` : ""
    }: ${names}`,
  notListed: "the boat is not in the list",
  received: (time: string): string => `received at ${time}`,
  contact: (contact: string): string => `emergency contact ${contact}`,
  alarm: (alarm: IncidentKind, boat: string, time: string): string =>
    `${INCIDENTS[alarm]}${alarm === "sos" ? "" : " alarm"} from ${boat} at ${time}`,
  zone: (event: "entered" | Rule, boat: string, zone: string, time: string): string =>
    `${boat} ${
      {
        entered: "entered",
        watch: "was in",
        closed: "was in the closed zone",
        speed: "went too fast in",
      }[event]
    } ${zone} at ${time}`,
  departure,
  lostContact,
  speed: (peak: number, limit: number): string => `${formatNumber(peak, 1)} km/h, limit ${limit}`,
  berth: (berth: string): string => `berth ${berth}`,
  noPlace: "position unknown",
  lastPlace: "last known position",
  finding: inEnglish,
  trouble: (gateway: string, time: string, text: string): string => `${gateway} needs attention (${time}). ${text}`,
  over: (gateway: string, time: string, text: string): string => `${gateway}: this is over since ${time}. "${text}"`,
  likewise: (count: number, names: string): string => `The same goes for ${some(count, "more marina")}: ${names}`,
  test: (gateway: string, time: string, zone: string): string =>
    `Test from ${gateway} at ${time} (${zone}). An SOS would arrive here.`,
};
