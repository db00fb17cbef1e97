// The conformance report of a capture, in English.

import { count } from "../../../base/text.ts";
import { english as shared } from "../../../boats/approval/words/en.ts";
import type { Verdict } from "../../../boats/conformance.ts";
import type { RejectReason } from "../../../protocol/report.ts";
import { english as page } from "../../../web/words/en.ts";

export type Words = typeof english;

export const english = {
  ...shared,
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
};
