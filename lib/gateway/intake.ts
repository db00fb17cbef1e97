// Where each connection's reports go: past the registry, through the track stage, to the fleet and the uplink.

import { everySecond } from "../clock.ts";
import type { Moment } from "../boats/boat.ts";
import type { Fleet } from "../boats/fleet.ts";
import type { Sender, Sink } from "../ingest/connection.ts";
import type { Log } from "../log.ts";
import { reject } from "../protocol/reject.ts";
import type { Alarm, Report } from "../protocol/report.ts";
import { MAX_OPEN } from "../boats/episodes.ts";
import { type TrackOptions, Tracks } from "../boats/boats.ts";
import type { ZoneMap, ZoneReport } from "../zones/zone.ts";
import { EpisodeFile } from "../boats/episode-file.ts";
import type { Uplink } from "./uplink.ts";

/** The outbox's lane for reports that no connection brought. */
const OWN_SOURCE = Number.MAX_SAFE_INTEGER;
/** Lines in ten minutes, for boats' first calls and again for repeats. */
const MAX_SOS_LINES = 200;
const TOO_MANY_EPISODES = `A boat is in more than ${MAX_OPEN} closed and watched zones at once, ` +
  "and the rest are not reported. Merge some of the zones that overlap.";

export interface IntakeOptions extends Omit<TrackOptions, "zones"> {
  registeredOnly: boolean;
  dataDir: string;
}

export class Intake implements Sink {
  readonly tracks: Tracks;
  readonly episodeFile: EpisodeFile;
  private overflowed = 0;
  private stopTicking: (() => void) | undefined;

  constructor(private fleet: Fleet, private uplink: Uplink, private options: IntakeOptions, private log: Log) {
    this.tracks = new Tracks({ speedTolerance: options.speedTolerance, mooredInterval: options.mooredInterval });
    this.episodeFile = new EpisodeFile(options.dataDir, this.tracks, log);
  }

  /** Also without zones, so that the episodes of an earlier run get their end. */
  start(zones: ZoneMap | undefined): void {
    const { tracks, episodeFile, fleet } = this;
    this.send([...episodeFile.load(fleet.moment.uptime), ...tracks.setZones(zones)]);
    this.stopTicking = everySecond(() => {
      this.send(tracks.tick(fleet.moment.uptime));
      episodeFile.tick();
      if (tracks.overflowed > this.overflowed) this.log.complain("episodes", TOO_MANY_EPISODES);
      this.overflowed = tracks.overflowed;
    });
  }

  setZones(zones: ZoneMap): void {
    this.send(this.tracks.setZones(zones));
  }

  /** Stops the uplink too, since only then is it known which zone reports are safe. */
  async stop(): Promise<void> {
    this.stopTicking?.();
    await this.uplink.stop();
    this.settle();
    this.episodeFile.stop();
  }

  hasRoom({ id }: Sender): boolean {
    return this.uplink.outbox.hasRoom(id);
  }

  take(decoded: Report[], { id, ip }: Sender, arrivedAt: number): boolean {
    const { fleet, uplink } = this;
    const { moment } = fleet;
    const reports = this.options.registeredOnly ? decoded.map((report) => this.screen(report, moment)) : decoded;
    const zoneReports: ZoneReport[] = [];
    this.tracks.take(reports, moment, (report, isThinned) => {
      if (report.type === "zone") return void zoneReports.push(report);
      fleet.add(report, ip, moment);
      if (report.type === "reject") {
        this.log.complain(report.reason, `Rejected from ${ip} (${report.reason}): ${report.message}`);
      } else if (report.type !== "no-fix" && !isThinned) {
        const messageId = uplink.forward(report, id, moment.now, arrivedAt);
        if (report.type === "alarm") this.noteAlarm(report, messageId, moment);
      }
    });
    this.send(zoneReports, id);
    return reports.some(({ type }) => type !== "reject");
  }

  private screen(report: Report, moment: Required<Moment>): Report {
    if (report.type === "reject" || this.fleet.registry.has(report.imei)) return report;
    if (report.type === "alarm") this.noteAlarm(report, undefined, moment);
    const message = `IMEI ${report.imei} is not in the registry. Add it, or turn off --registered-only.`;
    return reject("unregistered", message, report.type === "position" ? report.nmea : report.type, report.imei);
  }

  /** One that is kept back has no `id`. */
  private noteAlarm(report: Alarm, id: string | undefined, moment: Required<Moment>): void {
    const { count } = this.fleet.alarms.add(report, id, moment);
    if (report.alarm !== "sos") return;
    const { imei, lat, lon } = report;
    const boat = this.fleet.labelOf(imei);
    const line = `SOS from ${boat === imei ? "" : `${boat}, `}IMEI ${imei}, ` +
      `${lat === null ? "with no fix" : `at ${lat}, ${lon}`}: ` +
      (id ? `message ${id}.` : "NOT forwarded, as it is not in the registry.");
    this.log.record(count === 1 ? "sos" : "sos-again", line, MAX_SOS_LINES);
  }

  /** Ends a batch. The episode file hears of a report before the outbox does. */
  private send(reports: ZoneReport[], source = OWN_SOURCE): void {
    const { fleet, uplink } = this;
    this.episodeFile.note(reports);
    for (const report of reports) {
      const { now, uptime } = fleet.moment;
      fleet.episodes.add(report);
      uplink.forward(report, source, now, uptime);
    }
    uplink.outbox.flush();
    this.settle();
  }

  private settle(): void {
    const { episodeFile, uplink: { outbox } } = this;
    if (episodeFile.hasUnsafe && !outbox.unsaved.values().some(({ message }) => message.type === "zone")) {
      episodeFile.settle();
    }
  }
}
