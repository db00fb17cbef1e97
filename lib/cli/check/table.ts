// The conformance report as text, for the office that approves devices.

import { oneLine } from "../../base/log.ts";
import { heading, sharesOf } from "../../boats/approval/figures.ts";
import type { DeviceResult, RejectTally } from "../../boats/approval/result.ts";
import type { RejectReason } from "../../protocol/report.ts";
import { columns } from "../terminal.ts";
import type { CheckReport } from "./report.ts";
import type { Words } from "./words/en.ts";

/** This column and those after it hold figures, and are aligned to the right. */
const FIRST_FIGURE = 4;

export function checkTable(report: CheckReport, words: Words): string {
  const { devices, notFound, unattributed } = report;
  const having = { "pass": 0, "fail": 0, "not-enough-data": 0 };
  for (const { verdict } of devices) having[verdict]++;
  const paragraphs = [
    heading(report, words),
    devices.length === 0 ? [words.noDevices] : table(devices, words),
    timeNotChecked(devices, words),
    ...devices.map((device) => reasons(device, words)),
    notFound.map(words.notFound),
    underTitle(words.unattributed, rejectLines(unattributed, words)),
    [words.totals(devices.length, having)],
    [words.rules],
  ];
  return paragraphs.filter((lines) => lines.length > 0).map((lines) => `${lines.join("\n")}\n`).join("\n");
}

function table(devices: DeviceResult[], words: Words): string[] {
  const rows = devices.map((device) => row(device, words));
  return columns([words.columns, ...rows], (column) => column >= FIRST_FIGURE);
}

function row(device: DeviceResult, words: Words): string[] {
  const seconds = (value: number | null): string => value === null ? "-" : `${value} s`;
  const { wellFormed, complete, onTime } = sharesOf(device, words);
  return [
    device.imei,
    oneLine([device.plate, device.name].filter(Boolean).join(" ")) || "-",
    device.format ?? "-",
    words.verdicts[device.verdict],
    wellFormed,
    complete,
    onTime,
    ...[device.allowedSeconds, device.medianGapSeconds, device.longestGapSeconds].map(seconds),
  ];
}

function timeNotChecked(devices: DeviceResult[], words: Words): string[] {
  const imeis = devices.filter(({ timeChecked }) => !timeChecked).map(({ imei }) => imei);
  if (imeis.length === 0) return [];
  return [words.timeNotChecked(imeis.length === devices.length ? undefined : imeis.join(", "))];
}

function reasons({ imei, faults, rejects }: DeviceResult, words: Words): string[] {
  return underTitle(`${imei}:`, [...faults.map((fault) => words.faults[fault]), ...rejectLines(rejects, words)]);
}

function rejectLines(tally: RejectTally, words: Words): string[] {
  return Object.entries(tally).map(([reason, { count, example }]) =>
    `${count} x ${words.reject(reason as RejectReason, example)}`
  );
}

/** With no lines, there is no title either. */
function underTitle(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`)] : [];
}
