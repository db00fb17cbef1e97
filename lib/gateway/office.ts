// The two things that a person can change. Each is on disk before it is answered.

import type { AlarmsFile } from "../alarms/alarms-file.ts";
import type { LastFix } from "../boats/boat.ts";
import type { FleetFile } from "../boats/fleet-file.ts";
import type { Fleet } from "../boats/fleet.ts";
import type { Log } from "../base/log.ts";
import type { Notifier } from "../notify/notifier.ts";
import { encodeSentence } from "../protocol/encode.ts";
import type { Position } from "../protocol/report.ts";
import type { Intake } from "./intake.ts";
import type { Uplink } from "../uplink/uplink.ts";

/** In ten minutes. */
const MAX_LINES = 50;

interface Parts {
  fleet: Fleet;
  fleetFile: FleetFile;
  alarmsFile: AlarmsFile;
  intake: Intake;
  uplink: Uplink;
  notifier: Notifier | undefined;
  log: Log;
}

/** `problem` says why it may not outlast a restart. */
export interface Done {
  imei: string;
  problem: string | null;
}

export class Office {
  constructor(private parts: Parts) {}

  /** Nothing if the boat has no recent alarm, and has not left a zone in its hours. */
  async acknowledge(imei: string, peer: string): Promise<Done | undefined> {
    const { fleet, alarmsFile, intake: { episodeFile }, notifier, log } = this.parts;
    const hadLeft = fleet.episodes.acknowledge(imei);
    if (fleet.alarms.acknowledge(imei).length === 0 && !hadLeft) return;
    log.record("office", `The alarms of IMEI ${imei} were acknowledged from ${peer}.`, MAX_LINES);
    await Promise.all([alarmsFile.save(), hadLeft && episodeFile.rewrite(), notifier?.dismiss(imei)]);
    return { imei, problem: alarmsFile.file.problem ?? (hadLeft ? episodeFile.file.problem : null) ?? null };
  }

  /** Nothing if nothing is known of the boat. */
  async forget(imei: string, peer: string): Promise<Done | undefined> {
    const { fleet, fleetFile, alarmsFile, intake, uplink, notifier, log } = this.parts;
    if (!fleet.knows(imei)) return;
    const fix = fleet.boats.all.get(imei)?.fix;
    const episodesSaved = intake.forget(imei);
    if (fix) uplink.clearRetained(positionOf(imei, fix));
    log.record("office", `IMEI ${imei} was forgotten, as asked from ${peer}.`, MAX_LINES);
    await Promise.all([episodesSaved, fleetFile.saveNow(), alarmsFile.save(), notifier?.dismiss(imei)]);
    return { imei, problem: fleetFile.file.problem ?? null };
  }

  /** The command that clears a forgotten boat's retained message, if this broker will not let the gateway do so. */
  commandToClear(imei: string): string | undefined {
    return this.parts.uplink.commandToClear(imei);
  }
}

/** The sentence that the tracker sent is not kept, so it is written anew. */
function positionOf(imei: string, fix: LastFix): Position {
  const { lat, lon, speedKnots, speedKmh, course, format = "centre", flags } = fix;
  const nmea = encodeSentence({ imei, ...fix }, { mode: "" });
  const time = new Date(fix.time).toISOString();
  return { type: "position", imei, time, lat, lon, speedKnots, speedKmh, course, mode: null, format, flags, nmea };
}
