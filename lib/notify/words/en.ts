// What a notification says. Times and boats come ready to show.

import type { AlarmName } from "../../protocol/report.ts";
import { count as some, formatNumber } from "../../base/text.ts";
import type { Rule } from "../../zones/zone.ts";
import { ALARMS, inEnglish } from "../../health/words/en.ts";

export type NoticeWords = typeof english;

export const english = {
  alarm: (alarm: AlarmName, boat: string, time: string): string =>
    `${ALARMS[alarm]}${alarm === "sos" ? "" : " alarm"} from ${boat} at ${time}`,
  zone: (event: "left" | "entered" | Rule, boat: string, zone: string, time: string): string =>
    `${boat} ${
      {
        left: "left",
        entered: "entered",
        watch: "was in",
        closed: "was in the closed zone",
        speed: "went too fast in",
      }[event]
    } ${zone} at ${time}`,
  speed: (peak: number, limit: number): string => `${formatNumber(peak, 1)} km/h, limit ${limit}`,
  reminder: "Not yet acknowledged: ",
  berth: (berth: string): string => `berth ${berth}`,
  noPlace: "position unknown",
  lastPlace: "last known position",
  finding: inEnglish,
  trouble: (gateway: string, time: string, text: string): string => `${gateway} needs attention (${time}). ${text}`,
  over: (gateway: string, time: string, text: string): string => `${gateway}: this is over since ${time}. "${text}"`,
  summary: (gateway: string, time: string, count: number, sos: number): string =>
    `${gateway}: ${some(count, "more alarm")} since ${time}${sos > 0 ? `, ${formatNumber(sos)} of them SOS` : ""}. ` +
    "They are too many to tell one by one: see the status page.",
  test: (gateway: string, time: string, zone: string): string =>
    `Test from ${gateway} at ${time} (${zone}). An SOS would arrive here.`,
};
