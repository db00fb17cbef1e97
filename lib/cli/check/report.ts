// Reads a capture and judges each device in it. `check --json` prints the result as it is, so its names are public.

import { UserError } from "../../base/errors.ts";
import { detach } from "../../base/text.ts";
import { VERSION } from "../../base/version.ts";
import {
  type Device,
  type DeviceResult,
  type Period,
  type RejectTally,
  resultOf,
} from "../../boats/approval/result.ts";
import { addEvidence, forgetAfter, type Memory, noEvidence } from "../../boats/conformance.ts";
import { type Fate, Fleet } from "../../boats/fleet.ts";
import { isNewest } from "../../boats/judge.ts";
import { checkTime, judgeTime } from "../../boats/time-check.ts";
import type { Reject, Report } from "../../protocol/report.ts";
import type { Registry } from "../../registry/registry.ts";
import { MAX_ROWS } from "../../registry/rows.ts";
import { readCaptures } from "../../tools/capture/capture.ts";

/** No evidence is forgotten. Instead, the capture as a whole has a bound. */
const EVERYTHING: Memory = { fixes: Infinity, messages: Infinity };
const MAX_REPORTS = 20_000_000;

export interface CheckReport extends Period {
  version: string;
  checkedAt: string;
  devices: DeviceResult[];
  /** The IMEIs that were asked for, and that the capture lacks. */
  notFound: string[];
  /** Rejects that came with no IMEI. */
  unattributed: RejectTally;
}

/** With `imeis`, the report says nothing of any other device, nor of messages that may be another's. */
export async function checkCaptures(files: string[], registry: Registry, imeis?: Set<string>): Promise<CheckReport> {
  const devices = new Map<string, Device>();
  const unattributed: RejectTally = {};
  // The fleet marks the doubted fixes, which are no evidence.
  const fleet = new Fleet();
  let total = 0;

  const add = (report: Report, recordedAt: number | undefined): void => {
    const { imei } = report;
    const fate = fleet.judge(report);
    if (recordedAt !== undefined) holdAgainstRecording(fate, recordedAt);
    if (imei === undefined) {
      if (report.type === "reject") tally(unattributed, report);
    } else if (!imeis || imeis.has(imei)) {
      if (!devices.has(imei)) devices.set(detach(imei), { evidence: noEvidence(), format: null, rejects: {} });
      addToDevice(devices.get(imei)!, report, fate.disproves);
    }
    if (++total > MAX_REPORTS || devices.size > MAX_ROWS) {
      throw new UserError("The capture has over 20,000,000 messages or 100,000 devices. Check it in parts.");
    }
  };
  await readCaptures(files, false, (reports, recordedAt) => {
    for (const report of reports) add(report, recordedAt.get(report));
  });

  if (imeis && Object.keys(unattributed).length > 0) {
    console.error("Some messages name no device, and are not in this report. To see them, leave out --imei.");
  }
  const hasWitness = fleet.boats.values().some(({ evidence: { clock } }) => clock?.isSteady && clock.hours === 0);
  const results = [...devices.keys()].sort().map((imei) => {
    const time = judgeTime(fleet.boats.get(imei)?.evidence.clock, hasWitness, fleet.boats);
    return resultOf(imei, devices.get(imei)!, time, registry);
  });
  const times = results.flatMap(({ from, to }) => from && to ? [from, to] : []).sort();
  return {
    version: VERSION,
    checkedAt: new Date().toISOString(),
    from: times.at(0) ?? null,
    to: times.at(-1) ?? null,
    devices: results,
    notFound: [...imeis ?? []].filter((imei) => !devices.has(imei)),
    unattributed: imeis ? {} : unattributed,
  };
}

/** Compares a boat's newest fix with the time when it was recorded, as a gateway compares it with its own clock. */
function holdAgainstRecording({ boat, fix, verdict }: Fate, recordedAt: number): void {
  if (!boat || !fix || !isNewest(verdict) || verdict === "first") return;
  boat.evidence.clock = checkTime(boat.evidence.clock, fix.time, recordedAt);
}

/** `disproves` is the time of an earlier fix whose date this report shows to be wrong. */
function addToDevice(device: Device, report: Report, disproves: number | undefined): void {
  if (disproves) forgetAfter(device.evidence, disproves - 1);
  addEvidence(device.evidence, report, EVERYTHING);
  if (report.type === "position") device.format = report.format;
  if (report.type === "reject") tally(device.rejects, report);
}

function tally(rejects: RejectTally, { reason, message }: Reject): void {
  const ofReason = rejects[reason] ??= { count: 0, example: message };
  ofReason.count++;
}
