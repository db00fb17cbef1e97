// What the approval report says both in `check` and on the page, in English.

import { MAX_GAP_SECONDS, MIN_GAPS } from "../../conformance.ts";

export type ApprovalWords = typeof english;

export const english = {
  title: (version: string): string => `LVTS conformance report (lvts-gateway ${version})`,
  date: (date: string): string => `Date: ${date}`,
  period: (from: string, to: string, zone: string): string => `Period: ${from} to ${to} ${zone}, by fix time`,
  noPeriod: "Period: none, as there is no fix",
  verdicts: { "pass": "PASS", "fail": "FAIL", "not-enough-data": "not enough data" },
  percent: (percent: number): string => `${percent}%`,
  rules: `A device passes when 99% of its messages are well formed with a right checksum, all its fixes under
way (1 knot or more) carry speed and course, and 95% of the gaps between fixes under way are within
${MAX_GAP_SECONDS} s or its authorised interval. Gaps are by fix time, and at least ${MIN_GAPS} are needed.
Its speed must also agree with the distance that it covers, and its time must be UTC.`,
};
