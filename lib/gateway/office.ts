// What a person can change. Each is on disk before it is answered.

import type { KeptEpisode } from "../episodes/ended-episodes.ts";
import type { EpisodeFile } from "../episodes/episode-file.ts";
import type { Incident } from "../alarms/incident.ts";
import type { IncidentsFile } from "../alarms/incidents-file.ts";
import type { Incidents } from "../alarms/incidents.ts";
import type { Changes } from "../web/changes.ts";
import type { LastFix } from "../boats/boat.ts";
import type { FleetFile } from "../boats/fleet-file.ts";
import type { Fleet } from "../boats/fleet.ts";
import type { Log } from "../base/log.ts";
import { encodeSentence } from "../protocol/encode.ts";
import type { Position } from "../protocol/report.ts";
import type { Uplink } from "../uplink/uplink.ts";
import type { ZoneStage } from "./zone-stage.ts";

interface Parts {
  fleet: Fleet;
  fleetFile: FleetFile;
  episodeFile: EpisodeFile;
  incidents: Incidents;
  incidentsFile: IncidentsFile;
  zoneStage: ZoneStage;
  uplink: Uplink;
  log: Log;
}

export class Office implements Changes {
  constructor(private parts: Parts) {}

  async acknowledge(chosen: readonly Incident[], peer: string): Promise<string | null> {
    const { fleet, incidents, incidentsFile, log } = this.parts;
    // All get one moment, by which Undo knows them.
    const { moment } = fleet;
    for (const incident of chosen.filter(({ acknowledgement }) => !acknowledgement)) {
      incidents.acknowledge(incident, peer, moment);
      log.audit(`The ${incident.kind} alarm of IMEI ${incident.imei} was acknowledged from ${peer}.`);
    }
    await incidentsFile.saveNow();
    return incidentsFile.problem ?? null;
  }

  async undoAcknowledgement(chosen: readonly Incident[], peer: string): Promise<string | null> {
    const { incidents, incidentsFile, log } = this.parts;
    for (const incident of chosen.filter(({ acknowledgement }) => acknowledgement)) {
      incidents.undoAcknowledgement(incident);
      log.audit(`The ${incident.kind} alarm of IMEI ${incident.imei} was reopened from ${peer}.`);
    }
    await incidentsFile.saveNow();
    return incidentsFile.problem ?? null;
  }

  async forget(imeis: string[], isToGo: (episode: KeptEpisode) => boolean, peer: string): Promise<string | null> {
    const { fleet, fleetFile, episodeFile, incidents, incidentsFile, zoneStage, uplink, log } = this.parts;
    const fixes = imeis.map((imei) => ({ imei, fix: fleet.boats.get(imei)?.fix }));
    for (const imei of imeis) {
      fleet.boats.delete(imei);
      fleet.events.forget(imei);
      uplink.forgetBoat(imei);
    }
    const episodesSaved = zoneStage.forget(imeis, isToGo);
    for (const { imei, fix } of fixes) {
      incidents.forget(imei);
      if (fix) uplink.clearRetained(positionOf(imei, fix));
      log.audit(`IMEI ${imei} was forgotten, as asked from ${peer}.`);
    }
    if (imeis.length === 0) {
      log.audit(`A boat with no tracker was forgotten, as asked from ${peer}.`);
    }
    await Promise.all([episodesSaved, fleetFile.saveNow(), incidentsFile.rewrite()]);
    return fleetFile.file.problem ?? episodeFile.file.problem ?? incidentsFile.problem ?? null;
  }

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
