// The conformance report, in English.

import { count } from "../../../base/text.ts";
import { MAX_GAP_SECONDS, MIN_GAPS, type Verdict } from "../../../boats/conformance.ts";
import type { RejectReason } from "../../../protocol/report.ts";
import { english as page } from "../../../web/words/en.ts";

export type Words = typeof english;

export const english = {
  title: (version: string): string => `LVTS conformance report (lvts-gateway ${version})`,
  date: (date: string): string => `Date: ${date}`,
  period: (from: string, to: string, zone: string): string => `Period: ${from} to ${to} ${zone}, by fix time`,
  noPeriod: "Period: none, as there is no fix",
  columns: [
    "IMEI",
    "Boat",
    "Format",
    "Verdict",
    "Well formed",
    "Speed+course",
    "Gaps on time",
    "Limit",
    "Median",
    "Longest",
  ],
  verdicts: { "pass": "PASS", "fail": "FAIL", "not-enough-data": "not enough data" },
  percent: (percent: number): string => `${percent}%`,
  faults: {
    ...page.faults,
    "wrong-time": "Its fixes are a whole number of hours from the times of the capture. " +
      "It probably sends local time as UTC. Set its time zone to 0.",
  },
  /** With no `imeis`, it is so for every device. */
  timeNotChecked: (imeis?: string): string =>
    `The time was not checked${imeis ? ` for ${imeis}` : ""}, so local time sent as UTC would go unnoticed.
That check needs six fresh fixes or more, recorded on a machine whose clock is right,
in a pcap file or in a log whose times have a date and an offset.`,
  reject: (reason: RejectReason, example: string): string => `${reason}: ${example}`,
  noDevices: "No device was found in the capture.",
  notFound: (imei: string): string => `${imei}: the capture has no message of this device.`,
  unattributed: "Messages that name no device:",
  totals: (devices: number, having: Record<Verdict, number>): string =>
    `${count(devices, "device")}: ${having.pass} pass, ${having.fail} fail, ` +
    `${having["not-enough-data"]} with not enough data.`,
  rules: `A device passes when 99% of its messages are well formed with a right checksum, all its fixes under
way (1 knot or more) carry speed and course, and 95% of the gaps between fixes under way are within
${MAX_GAP_SECONDS} s or its authorised interval. Gaps are by fix time, and at least ${MIN_GAPS} are needed.
Its speed must also agree with the distance that it covers, and its time must be UTC.`,
};
