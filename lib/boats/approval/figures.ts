// The approval report's heading and figures as text, for `check`'s table and for the page.

import { localDate, sheetTime, zoneName } from "../../base/local-time.ts";
import type { Conformance } from "../conformance.ts";
import type { Period } from "./result.ts";
import type { ApprovalWords } from "./words/en.ts";

export function heading(
  { version, checkedAt, from, to }: Period & { version: string; checkedAt: string },
  words: ApprovalWords,
): [title: string, date: string, period: string] {
  const local = (time: string): string => sheetTime(Date.parse(time), false);
  return [
    words.title(version),
    words.date(localDate(Date.parse(checkedAt))),
    from && to ? words.period(local(from), local(to), zoneName()) : words.noPeriod,
  ];
}

/** Each is like "19/20 95%". */
export function sharesOf(
  device: Conformance,
  words: ApprovalWords,
): Record<"wellFormed" | "complete" | "onTime", string> {
  // Rounded down, so that a failing share never reads as the pass mark.
  const share = (part: number, whole: number): string =>
    whole === 0 ? "-" : `${part}/${whole} ${words.percent(Math.floor(part * 1000 / whole) / 10)}`;
  return {
    wellFormed: share(device.wellFormed, device.messages),
    complete: share(device.fixesUnderWay - device.incomplete, device.fixesUnderWay),
    onTime: share(device.gapsOnTime, device.gaps),
  };
}
