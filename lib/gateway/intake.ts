// The main path. The listener hands each connection's decoded reports to `take`, which judges and forwards them.

import { isUnlisted } from "../alarms/callers.ts";
import type { IncidentsFile } from "../alarms/incidents-file.ts";
import type { Incidents, Passage } from "../alarms/incidents.ts";
import type { Instant } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import type { Samples } from "../boats/approval/samples.ts";
import type { Fleet } from "../boats/fleet.ts";
import { isOfTrial } from "../boats/trial.ts";
import type { EpisodeNews } from "../episodes/episodes.ts";
import type { Sender, Sink } from "../ingest/connection.ts";
import { reject } from "../protocol/reject.ts";
import type { Alarm, Report } from "../protocol/report.ts";
import type { Uplink } from "../uplink/uplink.ts";
import type { ZoneStage } from "./zone-stage.ts";

/** Lines in ten minutes, for boats' first calls and again for repeats. */
const MAX_SOS_LINES = 200;
const MAX_OTHER_ALARM_LINES = 50;

interface Parts {
  registeredOnly: boolean;
  fleet: Fleet;
  samples: Samples;
  zoneStage: ZoneStage;
  incidents: Incidents;
  incidentsFile: IncidentsFile;
  notifier: { wake(): void } | undefined;
  uplink: Uplink;
  log: Log;
}

export class Intake implements Sink {
  constructor(private parts: Parts) {}

  hasRoom({ id }: Sender): boolean {
    return this.parts.uplink.outbox.hasRoom(id);
  }

  take(decoded: Report[], sender: Sender, arrivedAt: number): boolean {
    if (!decoded.some(isOfTrial)) return this.takeReal(decoded, sender, arrivedAt);
    // The made-up fixes of a trial are counted, and go no further.
    const real = decoded.filter((report) => !isOfTrial(report));
    this.parts.fleet.trial.add(decoded.length - real.length, sender.ip, arrivedAt);
    this.takeReal(real, sender, arrivedAt);
    return true;
  }

  private takeReal(decoded: Report[], sender: Sender, arrivedAt: number): boolean {
    const { registeredOnly, fleet, samples, zoneStage, incidentsFile, uplink, log } = this.parts;
    const { moment } = fleet;
    const reports = registeredOnly ? decoded.map((report) => this.screen(report, sender, moment)) : decoded;
    const zoneNews: EpisodeNews[] = [];

    for (let index = 0; index < reports.length; index++) {
      const report = reports[index];

      // Judge it against its boat's record, and then against the zones.
      const fate = fleet.take(report, reports[index + 1], sender.ip, moment);
      for (const news of zoneStage.follow(fate, moment)) zoneNews.push(news);
      for (const { imei } of fate.forgotten) uplink.forgetBoat(imei);
      if (fate.boat && report.type === "position") samples.offer(fate.boat, report, sender.texts, moment.uptime);

      // Forward it.
      const isForwarded = report.type === "alarm" || (report.type === "position" && !fate.isThinned);
      const messageId = isForwarded ? uplink.forward(report, sender.id, moment.now, arrivedAt, fate.isLive) : undefined;

      // Tell the people.
      if (report.type === "reject") {
        log.complain(report.reason, `Rejected from ${sender.ip} (${report.reason}): ${report.message}`);
      }
      const isKeptOut = report.type === "reject" && report.reason === "unregistered";
      if (!isKeptOut) this.tellIncidents(report, { sender: sender.ip, messageId }, moment);
    }

    // An incident is on the disk before its message is on its way.
    incidentsFile.saveChanges();
    zoneStage.announce(zoneNews, sender.id);
    uplink.outbox.flush();
    zoneStage.noteSafeReports();
    return reports.some(({ type }) => type !== "reject");
  }

  /** Turns the report of a boat that is not registered into a reject. The table of incidents still hears of it. */
  private screen(report: Report, sender: Sender, moment: Instant): Report {
    if (report.type === "reject" || this.parts.fleet.registry.has(report.imei)) return report;
    this.tellIncidents(report, { sender: sender.ip, messageId: undefined }, moment);
    const message = `IMEI ${report.imei} is not in the registry. Add it, or turn off --registered-only.`;
    return reject("unregistered", message, report.type === "position" ? report.nmea : report.type, report.imei);
  }

  private tellIncidents(report: Report, passage: Passage, moment: Instant): void {
    const { incidents, notifier } = this.parts;
    if (report.type !== "alarm") return incidents.hearMessage(report, moment);
    const incident = incidents.hearAlarm(report, passage, moment);
    if (incident.due) notifier?.wake();
    this.logAlarm(report, passage, incident.count === 1);
  }

  /** Every call of an SOS is logged, and the first of any other alarm. */
  private logAlarm({ imei, alarm, lat, lon }: Alarm, { sender, messageId }: Passage, isFirst: boolean): void {
    const { fleet, log } = this.parts;
    if (alarm !== "sos" && !isFirst) return;
    const boat = fleet.labelOf(imei);
    const what = alarm === "sos" ? "SOS" : `Alarm "${alarm}"`;
    const who = boat === imei ? `IMEI ${imei}` : `${boat}, IMEI ${imei}`;
    const where = lat === null ? "with no fix" : `at ${lat}, ${lon}`;
    const outcome = messageId ? `message ${messageId}` : "NOT forwarded, as it is not in the registry";
    const unlisted = isUnlisted(fleet, imei) ? " The boat is not in the list." : "";
    const line = `${what} from ${who}, ${where}: ${outcome}. Sent from ${sender}.${unlisted}`;
    if (alarm === "sos") log.record(isFirst ? "sos" : "sos-again", line, MAX_SOS_LINES);
    else log.record("alarm", line, MAX_OTHER_ALARM_LINES);
  }
}
