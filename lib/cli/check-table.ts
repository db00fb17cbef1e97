// The conformance report as text, for the office that approves devices.

import { type Conformance, MAX_GAP_SECONDS, MIN_GAPS, type Verdict } from "../boats/conformance.ts";
import { oneLine } from "../base/log.ts";
import type { FormatName, RejectReason } from "../protocol/report.ts";
import { count } from "../base/text.ts";
import { VERSION } from "../base/version.ts";
import { english } from "../web/words/en.ts";
import { columns } from "./terminal.ts";

export type RejectTally = Partial<Record<RejectReason, { count: number; example: string }>>;

interface DeviceResult extends Conformance {
  imei: string;
  plate: string | null;
  name: string | null;
  format: FormatName | null;
  rejects: RejectTally;
}

export interface CheckReport {
  devices: DeviceResult[];
  /** Rejects that came with no IMEI. */
  unattributed: RejectTally;
}

const VERDICTS: Record<Verdict, string> = { "pass": "PASS", "fail": "FAIL", "not-enough-data": "not enough data" };
const HEADER = [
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
];

const RULES = `A device passes when 99% of its messages are well formed with a right checksum, all its fixes under
way (1 knot or more) carry speed and course, and 95% of the gaps between fixes under way are within
${MAX_GAP_SECONDS} s or its authorised interval. Gaps are by fix time, and at least ${MIN_GAPS} are needed.
Its speed must also agree with the distance that it covers.`;

export function checkTable({ devices, unattributed }: CheckReport): string {
  const having = (verdict: Verdict): number => devices.filter((device) => device.verdict === verdict).length;
  const strays = rejectLines(unattributed);
  return [
    [`LVTS conformance report (lvts-gateway ${VERSION})`],
    devices.length === 0
      ? ["No device was found in the capture."]
      : columns([HEADER, ...devices.map(row)], (at) => at > 3),
    ...devices.map(reasons),
    strays.length > 0 ? ["Messages that name no device:", ...strays] : [],
    [`${count(devices.length, "device")}: ${having("pass")} pass, ${having("fail")} fail, ${
      having("not-enough-data")
    } with not enough data.`],
    [RULES],
  ].filter((block) => block.length > 0).map((block) => `${block.join("\n")}\n`).join("\n");
}

function row(device: DeviceResult): string[] {
  const seconds = (value: number | null): string => value === null ? "-" : `${value} s`;
  return [
    device.imei,
    oneLine([device.plate, device.name].filter(Boolean).join(" ")) || "-",
    device.format ?? "-",
    VERDICTS[device.verdict],
    share(device.wellFormed, device.messages),
    share(device.fixesUnderWay - device.incomplete, device.fixesUnderWay),
    share(device.gapsOnTime, device.gaps),
    ...[device.allowedSeconds, device.medianGapSeconds, device.longestGapSeconds].map(seconds),
  ];
}

/** Rounded down, so that a failing share never reads as the pass mark. */
function share(part: number, whole: number): string {
  return whole === 0 ? "-" : `${part}/${whole} ${Math.floor(part * 1000 / whole) / 10}%`;
}

function reasons({ imei, faults, rejects }: DeviceResult): string[] {
  const lines = [...faults.map((fault) => `  ${english.faults[fault]}`), ...rejectLines(rejects)];
  return lines.length > 0 ? [`${imei}:`, ...lines] : [];
}

function rejectLines(tally: RejectTally): string[] {
  return Object.entries(tally).map(([reason, { count, example }]) => `  ${count} x ${reason}: ${example}`);
}
