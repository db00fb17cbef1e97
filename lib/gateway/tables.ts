// Opens what a gateway knows: the office's files, and the boats, episodes and incidents that earlier runs saved.

import { restoreCallers } from "../alarms/callers.ts";
import { takeEarlierAlarms } from "../alarms/earlier-files.ts";
import { COST_OF_NO_FILE, INCIDENTS_FILE, IncidentsFile } from "../alarms/incidents-file.ts";
import { type IncidentOptions, Incidents } from "../alarms/incidents.ts";
import { everySecond, systemClock } from "../base/clock.ts";
import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { FleetFile } from "../boats/fleet-file.ts";
import { Fleet, namesIn } from "../boats/fleet.ts";
import { noteRun } from "../boats/last-run.ts";
import type { Named } from "../boats/search.ts";
import { EpisodeFile } from "../episodes/episode-file.ts";
import { Episodes } from "../episodes/episodes.ts";
import { NightWatch } from "../episodes/night-watch.ts";
import { Saves } from "../episodes/saves.ts";
import { RegistryFile } from "../registry/file.ts";
import type { ZonesFile } from "../zones/file.ts";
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
  zonesFile: ZonesFile | undefined;
  fleet: Fleet;
  fleetFile: FleetFile;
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
  const zonesFile = options.zones === undefined ? undefined : await followZones(options.zones, dataDir, log);
  stops.add(() => zonesFile?.stop());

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
  await episodeFile.start(zonesFile !== undefined, earlier.episodes);

  const incidents = new Incidents(fleet, options);
  const incidentsFile = new IncidentsFile(new KeptFile(dataDir, INCIDENTS_FILE, COST_OF_NO_FILE, log), incidents);
  incidentsFile.load(fleet.moment);
  stops.add(() => incidentsFile.rewrite());
  stops.add(everySecond(() => incidentsFile.tick()));

  // Earlier releases kept alarms among the boats and the episodes too, so this waits until both are read.
  const earlierAlarms = { dataDir, alarmsOfBoatsFile: earlier.alarms, endedEpisodes: episodes.recent.ended };
  const emptyEarlierFiles = takeEarlierAlarms(incidents, earlierAlarms, fleet.moment, log);
  restoreCallers(fleet, incidents.all());
  await incidentsFile.rewrite();
  if (!incidentsFile.problem) await emptyEarlierFiles();

  return { registry, zonesFile, fleet, fleetFile, episodes, nightWatch, episodeFile, incidents, incidentsFile };
}

/** The zones' index and its library are loaded only when there are zones. */
async function followZones(path: string, dataDir: string, log: Log): Promise<ZonesFile> {
  const { ZonesFile } = await import("../zones/file.ts");
  const file = new ZonesFile(path, dataDir, log);
  await file.start();
  return file;
}
