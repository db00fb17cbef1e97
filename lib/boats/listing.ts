// Devices and registered boats as the page and the API show them.

import type { FormatName, RejectReason } from "../protocol/report.ts";
import { judgeTime } from "./time-check.ts";
import { type Conformance, judge } from "./conformance.ts";
import { type Moment, secondsSince } from "../base/clock.ts";
import {
  type Boat,
  fixAgeSeconds,
  hasOldFix,
  isLastRejected,
  type LastFix,
  newBoat,
  type State,
  stateOf,
} from "./boat.ts";
import type { RecentReject } from "./events.ts";
import { NOT_YET } from "./fittings/fitting.ts";
import type { Fleet } from "./fleet.ts";

export interface DeviceView {
  imei: string;
  plate: string | null;
  name: string | null;
  berth: string | null;
  registered: boolean;
  state: State;
  sender: string | null;
  heardAt: string | null;
  secondsSinceHeard: number | null;
  format: FormatName | null;
  fix:
    | Pick<LastFix, "lat" | "lon" | "speedKnots" | "speedKmh" | "course" | "flags"> & {
      time: string;
      /** Since it arrived, by the gateway's own timer. */
      ageSeconds: number | null;
      /** Since it was taken. */
      fixAgeSeconds: number | null;
      /** Too old for the `state` to be true of the present. */
      isOld: boolean;
      /** Empty, as a doubted fix is never the newest. */
      doubts: never[];
      satellites: number | null;
      batteryVolts: number | null;
      batteryPercent: number | null;
      ignition: boolean | null;
    }
    | null;
  /** The last status word that the gateway did not know. */
  word: { text: string; receivedAt: string; ageSeconds: number | null } | null;
  positions: number;
  rejects: number;
  lastRejectReason: RejectReason | null;
  /** It stays true when the `state` turns `silent`. */
  isLastRejected: boolean;
  conformance: Conformance | null;
}

/** Nothing if the IMEI is neither known nor registered. */
export function viewOf(fleet: Fleet, imei: string): DeviceView | undefined {
  const device = fleet.boats.get(imei);
  return device || fleet.registry.has(imei) ? describe(fleet, imei, device) : undefined;
}

/**
 * For an IMEI that has no record, as `--registered-only` keeps it out, but is among the rejects or has raised an alarm.
 * `alarmAt` is when its last alarm came that was not forwarded.
 */
export function viewOfKeptOut(fleet: Fleet, imei: string, alarmAt: Moment | undefined): DeviceView | undefined {
  const rejects = fleet.events.rejects.filter((reject) => reject.imei === imei);
  const last: Partial<RecentReject> & Pick<RecentReject, "at"> | undefined = rejects[0] ?? (alarmAt && { at: alarmAt });
  return last && describe(fleet, imei, {
    ...newBoat(imei, last.at),
    sender: last.sender ?? "",
    lastReport: "reject",
    lastRejectReason: last.reason ?? "unregistered",
    rejects: rejects.reduce((sum, { count }) => sum + count, 0),
  });
}

function describe(fleet: Fleet, imei: string, device: Boat | undefined): DeviceView {
  const { moment } = fleet;
  const boat = fleet.registry.get(imei);
  const { fix, word } = device ?? {};
  const interval = boat?.interval ?? undefined;
  const state = stateOf(device, moment, interval);
  return {
    imei,
    plate: boat?.plate ?? null,
    name: boat?.name ?? null,
    berth: boat?.berth ?? null,
    registered: boat !== undefined,
    state,
    sender: device?.sender ?? null,
    heardAt: device ? new Date(device.heard.now).toISOString() : null,
    secondsSinceHeard: device ? secondsSince(device.heard, moment) : null,
    format: fix?.format ?? null,
    fix: !fix ? null : {
      time: new Date(fix.time).toISOString(),
      ageSeconds: secondsSince(fix.received, moment),
      fixAgeSeconds: fixAgeSeconds(fix, moment),
      isOld: hasOldFix(device!, state, moment, interval),
      lat: fix.lat,
      lon: fix.lon,
      speedKnots: fix.speedKnots,
      speedKmh: fix.speedKmh,
      course: fix.course,
      flags: fix.flags,
      doubts: [],
      satellites: fix.satellites ?? null,
      batteryVolts: fix.batteryVolts ?? null,
      batteryPercent: fix.batteryPercent ?? null,
      ignition: fix.ignition ?? null,
    },
    word: !word
      ? null
      : { text: word.text, receivedAt: new Date(word.at.now).toISOString(), ageSeconds: secondsSince(word.at, moment) },
    positions: device?.positions ?? 0,
    rejects: device?.rejects ?? 0,
    lastRejectReason: device?.lastRejectReason ?? null,
    isLastRejected: isLastRejected(device),
    conformance: device ? conformanceOf(fleet, device) : null,
  };
}

export function conformanceOf(fleet: Fleet, { imei, evidence }: Boat): Conformance {
  const hasWrongTime = judgeTime(evidence.clock, fleet.clockCheck.hasWitness(fleet.moment), fleet.boats) === "wrong";
  return judge(evidence, fleet.registry.get(imei)?.interval ?? undefined, hasWrongTime);
}

export function trackOf(fleet: Fleet, imei: string): [lat: number, lon: number][] {
  // Until a tracker that has moved sends again, its last points are the former boat's.
  if (fleet.fittings.at(imei)?.from === NOT_YET) return [];
  const track = fleet.boats.get(imei)?.track ?? [];
  return Array.from({ length: track.length / 2 }, (_, point) => [track[2 * point], track[2 * point + 1]]);
}
