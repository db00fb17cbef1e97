// Where each connection's reports go: past the registry, through the boats' table, to the uplink.

import type { Incident } from "../alarms/incident.ts";
import type { IncidentsFile } from "../alarms/incidents-file.ts";
import type { Incidents } from "../alarms/incidents.ts";
import type { KeptEpisode } from "../episodes/ended-episodes.ts";
import { EpisodeFile } from "../episodes/episode-file.ts";
import { MAX_OPEN } from "../episodes/episodes.ts";
import type { Fleet } from "../boats/fleet.ts";
import { everySecond, type Instant, STALL_MS } from "../base/clock.ts";
import type { Sender, Sink } from "../ingest/connection.ts";
import type { Log } from "../base/log.ts";
import { reject } from "../protocol/reject.ts";
import type { Alarm, Report } from "../protocol/report.ts";
import type { ZoneMap, ZoneReport } from "../zones/zone.ts";
import { OWN_SOURCE, type Uplink } from "../uplink/uplink.ts";

/** Lines in ten minutes, for boats' first calls and again for repeats. */
const MAX_SOS_LINES = 200;
const TOO_MANY_EPISODES = `A boat is in more than ${MAX_OPEN} closed and watched zones at once, ` +
  "and the rest are not reported. Merge some of the zones that overlap.";

export interface IntakeOptions {
  registeredOnly: boolean;
  dataDir: string;
}

/** The table of incidents, and those who must hear of a change in it. */
export interface Alarms {
  incidents: Incidents;
  incidentsFile: IncidentsFile;
  notifier: { wake(): void } | undefined;
}

export class Intake implements Sink {
  readonly episodeFile: EpisodeFile;
  private overflowed = 0;
  private stopTicking: (() => void) | undefined;

  constructor(
    private fleet: Fleet,
    private alarms: Alarms,
    private uplink: Uplink,
    private options: IntakeOptions,
    private log: Log,
  ) {
    this.episodeFile = new EpisodeFile(options.dataDir, fleet, log);
  }

  /** Also without zones, so that the episodes of an earlier run get their end. */
  async start(zones: ZoneMap | undefined): Promise<void> {
    const { episodeFile, fleet, fleet: { boats: { episodes } } } = this;
    await episodeFile.start(zones !== undefined);
    this.send([...episodeFile.unsafe.splice(0), ...episodes.setZones(zones)]);
    let tickedAt = 0;
    this.stopTicking = everySecond(() => {
      // After a stall of this process, a boat that seems silent may only be unread.
      const { uptime } = fleet.moment;
      if (uptime - tickedAt < 1000 + STALL_MS) this.send(episodes.tick(uptime));
      tickedAt = uptime;
      episodeFile.tick();
      if (episodes.overflowed > this.overflowed) this.log.complain("episodes", TOO_MANY_EPISODES);
      this.overflowed = episodes.overflowed;
    });
  }

  setZones(zones: ZoneMap): void {
    this.send(this.fleet.boats.episodes.setZones(zones));
  }

  /** Its open episodes get their end first. Resolves when the file of episodes no longer has the boat. */
  forget(imei: string): Promise<void> {
    const { boats, episodes } = this.fleet;
    const boat = boats.all.get(imei);
    if (boat) boats.forget(boat);
    this.send(boats.episodes.drain());
    // An end that was not yet safe would bring the boat back after a crash.
    this.uplink.outbox.save();
    this.settle();
    episodes.forget(imei);
    return this.episodeFile.rewrite();
  }

  /** Stops the uplink too, since only then is it known which zone reports are safe. */
  async stop(): Promise<void> {
    this.stopTicking?.();
    await this.uplink.stop();
    this.settle();
    await this.episodeFile.rewrite();
  }

  hasRoom({ id }: Sender): boolean {
    return this.uplink.outbox.hasRoom(id);
  }

  take(decoded: Report[], { id, ip }: Sender, arrivedAt: number): boolean {
    const { fleet, uplink } = this;
    const { moment } = fleet;
    const reports = this.options.registeredOnly ? decoded.map((report) => this.screen(report, moment)) : decoded;
    const zoneReports: ZoneReport[] = [];
    fleet.take(reports, ip, moment, (report, { boat, isThinned, isLive }) => {
      if (report.type === "zone") return void zoneReports.push(report);
      const isKeptOut = report.type === "reject" && report.reason === "unregistered";
      if (report.type !== "alarm" && !isKeptOut) this.alarms.incidents.hearMessage(report, moment);
      if (report.type === "reject") {
        this.log.complain(report.reason, `Rejected from ${ip} (${report.reason}): ${report.message}`);
      } else if (report.type !== "no-fix" && !isThinned) {
        const messageId = uplink.forward(report, id, moment.now, arrivedAt, isLive ? boat : undefined);
        if (report.type === "alarm") this.noteAlarm(report, messageId, moment);
      }
    });
    this.send(zoneReports, id);
    return reports.some(({ type }) => type !== "reject");
  }

  private screen(report: Report, moment: Instant): Report {
    if (report.type === "reject" || this.fleet.registry.has(report.imei)) return report;
    if (report.type === "alarm") this.noteAlarm(report, undefined, moment);
    else this.alarms.incidents.hearMessage(report, moment);
    const message = `IMEI ${report.imei} is not in the registry. Add it, or turn off --registered-only.`;
    return reject("unregistered", message, report.type === "position" ? report.nmea : report.type, report.imei);
  }

  /** One that is kept back has no `id`. */
  private noteAlarm(report: Alarm, id: string | undefined, moment: Instant): void {
    const incident = this.alarms.incidents.hearAlarm(report, id, moment);
    if (incident.isUntold) this.alarms.notifier?.wake();
    if (report.alarm !== "sos") return;
    const { imei, lat, lon } = report;
    const boat = this.fleet.labelOf(imei);
    const line = `SOS from ${boat === imei ? "" : `${boat}, `}IMEI ${imei}, ` +
      `${lat === null ? "with no fix" : `at ${lat}, ${lon}`}: ` +
      (id ? `message ${id}.` : "NOT forwarded, as it is not in the registry.");
    this.log.record(incident.count === 1 ? "sos" : "sos-again", line, MAX_SOS_LINES);
  }

  /**
   * Ends a batch. A kill must find each zone report's incident saved before the episodes' file says that the report
   * was made, and that file must have the report before the outbox does.
   */
  private send(reports: ZoneReport[], source = OWN_SOURCE): void {
    const { fleet, uplink, alarms: { incidents, incidentsFile } } = this;
    const kept = reports.map((report) => fleet.noteEpisode(report));
    const opened = kept.map((episode) => episode.isNews ? this.noteZoneNews(episode) : undefined);
    incidentsFile.saveChanges();
    this.episodeFile.note(reports, kept);
    reports.forEach((report, index) => {
      const { moment } = fleet;
      const messageId = uplink.forward(report, source, moment.now, moment.uptime);
      if (opened[index]) incidents.setMessage(opened[index], messageId);
    });
    uplink.outbox.flush();
    this.settle();
  }

  private noteZoneNews(episode: KeptEpisode): Incident {
    const { imei, zone, rule, phase, leftAt, since, peakKmh, limitKmh, hasEntered } = episode;
    const event = { zone, rule, phase, time: leftAt ?? since, peakKmh, limitKmh, hasEntered };
    this.alarms.notifier?.wake();
    return this.alarms.incidents.hearEvent(imei, phase === "end" ? "left-zone" : "in-zone", event, this.fleet.moment);
  }

  private settle(): void {
    const { episodeFile, uplink: { outbox } } = this;
    if (episodeFile.unsafe.length > 0 && !outbox.unsaved.values().some(({ message }) => message.type === "zone")) {
      episodeFile.settle();
    }
  }
}
