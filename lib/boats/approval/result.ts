// What the approval report says of one device. `check` makes it from a capture, and the page from the boat's record.
// `check --json` prints it as it is, so its names are public.

import type { FormatName, RejectReason } from "../../protocol/report.ts";
import type { Registry } from "../../registry/registry.ts";
import { type Conformance, type Evidence, judge, periodOf } from "../conformance.ts";
import type { TimeVerdict } from "../time-check.ts";

export type RejectTally = Partial<Record<RejectReason, { count: number; example: string }>>;

/** The times of the first and the last fix. Both are null if there is no fix. */
export interface Period {
  from: string | null;
  to: string | null;
}

export interface DeviceResult extends Conformance, Period {
  imei: string;
  plate: string | null;
  name: string | null;
  format: FormatName | null;
  rejects: RejectTally;
  /** Without this, the verdict says nothing of whether the device sends local time. */
  timeChecked: boolean;
}

/** What has been gathered of a device. */
export interface Device {
  evidence: Evidence;
  format: FormatName | null;
  rejects: RejectTally;
}

export function resultOf(
  imei: string,
  { evidence, format, rejects }: Device,
  time: TimeVerdict,
  registry: Registry,
): DeviceResult {
  const { plate = null, name = null, interval } = registry.get(imei) ?? {};
  const [from = null, to = null] = periodOf(evidence).map((end) => new Date(end).toISOString());
  const conformance = judge(evidence, interval ?? undefined, time === "wrong");
  return { imei, plate, name, format, from, to, ...conformance, rejects, timeChecked: time !== "unknown" };
}
