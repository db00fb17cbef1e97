// Opens what a gateway knows: the office's files, and the boats, episodes and incidents that earlier runs saved.

import { restoreCallers } from "../alarms/callers.ts";
import { COST_OF_NO_FILE, INCIDENTS_FILE, IncidentsFile } from "../alarms/incidents-file.ts";
import { type IncidentOptions, Incidents } from "../alarms/incidents.ts";
import { everySecond, systemClock } from "../base/clock.ts";
import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { Samples } from "../boats/approval/samples.ts";
import { FittingsFile } from "../boats/fittings/fittings-file.ts";
import { FleetFile } from "../boats/fleet-file.ts";
import { Fleet, namesIn } from "../boats/fleet.ts";
import { noteRun } from "../boats/last-run.ts";
import type { Named } from "../boats/search.ts";
import { EpisodeFile } from "../episodes/episode-file.ts";
import { Episodes } from "../episodes/episodes.ts";
import { NightWatch } from "../episodes/night-watch.ts";
import { Saves } from "../episodes/saves.ts";
import { type EarlierSources, readAlarmsBefore130 } from "../migrations/alarms-before-1.3.ts";
import { RegistryFile } from "../registry/file.ts";
import { ZonesFile } from "../zones/in-force.ts";
import type { Stops } from "./stops.ts";

export interface TableOptions {
  dataDir: string;
  registry: string | undefined;
  zones?: string;
  speedTolerance?: number;
  mooredInterval?: number;
}

export interface Tables {
  registry: RegistryFile;
  zonesFile: ZonesFile;
  fleet: Fleet;
  fleetFile: FleetFile;
  samples: Samples;
  episodes: Episodes;
  nightWatch: NightWatch;
  episodeFile: EpisodeFile;
  incidents: Incidents;
  incidentsFile: IncidentsFile;
}

export async function openTables(options: TableOptions & IncidentOptions, log: Log, stops: Stops): Promise<Tables> {
  const { dataDir, speedTolerance, mooredInterval } = options;

  const registry = new RegistryFile(options.registry, dataDir, log);
  await registry.start();
  stops.add(() => registry.stop());
  const zonesFile = new ZonesFile(options.zones, dataDir, log);
  await zonesFile.start();
  stops.add(() => zonesFile.stop());

  const saves = new Saves();
  const namesOf = (imei: string): Named => namesIn(registry.boats, imei);
  const episodes = new Episodes({ speedTolerance, namesOf, saves });
  const nightWatch = new NightWatch(episodes, { namesOf, saves });

  const isInEpisode = (imei: string): boolean => episodes.isInAny(imei);
  const fleet = new Fleet({ clock: systemClock, registry, mooredInterval, isInEpisode });
  const fleetFile = new FleetFile(dataDir, fleet, log);
  const earlier = fleetFile.start();
  const noteStop = await noteRun(dataDir, fleet, log);
  stops.add(async () => {
    await fleetFile.stop();
    // The stop is orderly only if the boats were saved.
    if (!fleetFile.file.problem) await noteStop();
  });

  const episodeFile = new EpisodeFile(dataDir, { fleet, episodes, saves }, log);
  await episodeFile.start(zonesFile.zones !== undefined, earlier.episodes);

  const fittingsFile = new FittingsFile(dataDir, fleet.fittings, log);
  fittingsFile.start([...episodes.recent.ended, ...episodes.open()]);
  stops.add(() => fittingsFile.stop());
  registry.onChange = () => fleet.fittings.adopt(registry.boats, registry.plateChanges);
  registry.onChange();

  // Earlier releases kept alarms among the boats and the episodes too, so this waits until both are read.
  const incidents = new Incidents(fleet, options);
  const earlierSources = { dataDir, alarmsOfBoatsFile: earlier.alarms, endedEpisodes: episodes.recent.ended };
  const incidentsFile = await keepIncidents(incidents, fleet, earlierSources, log, stops);

  const samples = new Samples();
  return {
    registry,
    zonesFile,
    fleet,
    fleetFile,
    samples,
    episodes,
    nightWatch,
    episodeFile,
    incidents,
    incidentsFile,
  };
}

/** Fills the table from its file, and then keeps both up to date. */
async function keepIncidents(
  incidents: Incidents,
  fleet: Fleet,
  sources: EarlierSources,
  log: Log,
  stops: Stops,
): Promise<IncidentsFile> {
  const file = new IncidentsFile(new KeptFile(sources.dataDir, INCIDENTS_FILE, COST_OF_NO_FILE, log), incidents);
  const earlier = readAlarmsBefore130(sources, log);
  const lastHeardAt = fleet.boats.values().reduce((last, { heard }) => Math.max(last, heard.now), 0);
  file.load(fleet.moment, { lastHeardAt, incidents: earlier.incidents });
  restoreCallers(fleet, incidents.all());
  await file.rewrite();
  if (!file.problem) await earlier.remove();

  stops.add(() => {
    incidents.tick(fleet.moment);
    return file.rewrite();
  });
  stops.add(everySecond(() => {
    incidents.tick(fleet.moment);
    file.tick();
    if (incidents.dropped > 0) log.complain("incidents", `The table of alarms is full. Dropped: ${incidents.dropped}.`);
    incidents.dropped = 0;
  }));
  return file;
}
