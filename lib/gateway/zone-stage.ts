// The zones' part in a running gateway. It holds each fix against them, and passes on what comes of that: zone reports
// to the broker, incidents to the table, and both to the disk.
//
// A zone report is "safe" once the broker or the spool has it. Until then the episodes' file keeps it, to send
// after a crash.

import type { Incident } from "../alarms/incident.ts";
import { hearDeparture, hearEpisode, hearLostContact } from "../alarms/zone-incidents.ts";
import { everySecond, type Instant, STALL_MS } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import type { Progress } from "../boats/fleet.ts";
import type { KeptEpisode } from "../episodes/ended-episodes.ts";
import type { EpisodeNews } from "../episodes/episodes.ts";
import { MAX_OPEN, NONE } from "../episodes/whereabouts.ts";
import { OWN_SOURCE, type Uplink } from "../uplink/uplink.ts";
import type { Tables } from "./tables.ts";

/** The most departures and lost contacts that are logged in any ten minutes. */
const MAX_LOG_LINES = 50;
const TOO_MANY_EPISODES = `A boat is in more than ${MAX_OPEN} closed and watched zones at once, ` +
  "and the rest are not reported. Merge some of the zones that overlap.";

interface Parts extends Tables {
  notifier: { wake(): void } | undefined;
  uplink: Uplink;
  log: Log;
}

export class ZoneStage {
  private overflowed = 0;
  private tickedAt = 0;
  private logged = new WeakSet<Incident>();

  constructor(private parts: Parts) {}

  /** Call also without zones, so that the episodes of an earlier run get their end. Returns what stops the stage. */
  start(): () => void {
    const { episodes, episodeFile, zonesFile } = this.parts;
    this.send([...episodeFile.takeUnsent(), ...episodes.setZones(zonesFile.zones)]);
    return everySecond(() => this.tick());
  }

  /** Call with the fate of each report. Give all the news of a batch to `announce`. */
  follow(fate: Progress, moment: Instant): readonly EpisodeNews[] {
    const { episodes, nightWatch } = this.parts;
    this.adoptZones();
    // A fix that a tracker stored out of coverage, and sends late, is for the night watch. Episodes follow only new ones.
    const ofStoredFixes = nightWatch.note(fate, moment);
    const ofThisFix = episodes.take(fate);
    return ofStoredFixes.length === 0 ? ofThisFix : [...ofStoredFixes, ...ofThisFix];
  }

  /**
   * Saves news and queues its reports. Then flush the outbox, and call `noteSafeReports`. `amended` are ended episodes
   * that stored fixes have added or corrected: they are only saved.
   *
   * The order matters to a kill: an incident is saved before the episodes' file says that its report was made, and that
   * file has the report before the outbox does.
   */
  announce(news: readonly EpisodeNews[], source: number, amended: readonly KeptEpisode[] = NONE): void {
    const { fleet, incidents, incidentsFile, episodeFile, notifier, uplink } = this.parts;
    const opened = news.map((each) => hearEpisode(each, this.parts));
    for (const incident of opened) this.logNews(incident);
    incidentsFile.saveChanges();
    episodeFile.note(news, amended);
    for (const [index, { report }] of news.entries()) {
      const { now, uptime } = fleet.moment;
      const messageId = uplink.forward(report, source, now, uptime);
      if (opened[index]) incidents.setMessage(opened[index], messageId);
    }
    if (opened.some((incident) => incident?.due)) notifier?.wake();
  }

  /** Tells the episodes' file once the outbox has made every zone report safe. */
  noteSafeReports(): void {
    const { episodeFile, uplink: { outbox } } = this.parts;
    if (!episodeFile.hasUnsafe) return;
    const isAnyUnsaved = outbox.unsaved.values().some(({ message }) => message.type === "zone");
    if (!isAnyUnsaved) episodeFile.noteSafe();
  }

  /** The trackers' open episodes get their end. Resolves when the file no longer has the episodes that are to go. */
  forget(imeis: string[], isToGo: (episode: KeptEpisode) => boolean): Promise<void> {
    const { episodes, nightWatch, uplink } = this.parts;
    for (const imei of imeis) nightWatch.forget(imei);
    this.send(imeis.flatMap((imei) => episodes.forget(imei)));
    // The episodes' file keeps a zone report until the spool has it, and after a crash would bring the boat back from it.
    uplink.outbox.save();
    episodes.recent.forget(isToGo);
    return this.save();
  }

  /** Call once the uplink has stopped too, since only then is it known which zone reports are safe. */
  save(): Promise<void> {
    this.noteSafeReports();
    return this.parts.episodeFile.rewrite();
  }

  private tick(): void {
    const { fleet: { moment }, episodes, episodeFile, log } = this.parts;
    this.adoptZones();
    // After a stall of this process, a boat that seems silent may only be unread.
    if (moment.uptime - this.tickedAt < 1000 + STALL_MS) this.watch(moment);
    this.tickedAt = moment.uptime;
    episodeFile.tick();
    if (episodes.overflowed > this.overflowed) log.complain("episodes", TOO_MANY_EPISODES);
    this.overflowed = episodes.overflowed;
  }

  /** Deals with what time alone brings. */
  private watch(moment: Instant): void {
    const { fleet, episodes, nightWatch, notifier } = this.parts;
    // The fleet may now believe a fix that it had doubted. The zones have not seen that fix yet.
    const ofBelieved = fleet.tick(moment.uptime).flatMap((progress) => this.follow(progress, moment));
    const { news, departures, amended, lostContacts } = nightWatch.tick(moment);
    for (const departure of departures) this.logNews(hearDeparture(departure, this.parts));
    for (const lostContact of lostContacts) this.logNews(hearLostContact(lostContact, this.parts));
    this.send([...ofBelieved, ...news, ...episodes.tick(moment.uptime)], amended);
    if (departures.length > 0 || lostContacts.length > 0) notifier?.wake();
  }

  /** Logs a departure in the night or a lost contact, once. More fixes may show the same one again. */
  private logNews(incident: Incident | undefined): void {
    if (!incident || incident.kind === "in-zone" || this.logged.has(incident)) return;
    this.logged.add(incident);
    const { imei, kind, event, sender } = incident;
    const deed = kind === "left-zone" ? `left "${event!.zone}" at` : `has had no fix in "${event!.zone}" since`;
    const from = sender ? ` It last sent from ${sender}.` : "";
    this.parts.log.record("night-watch", `IMEI ${imei} ${deed} ${event!.time}.${from}`, MAX_LOG_LINES);
  }

  /** The file's `zones` are replaced whenever the office changes it. */
  private adoptZones(): void {
    const { episodes, episodeFile, zonesFile } = this.parts;
    if (zonesFile.zones === episodes.zones) return;
    episodeFile.beginUse();
    this.send(episodes.setZones(zonesFile.zones));
  }

  /** For news that comes with no batch of reports. */
  private send(news: readonly EpisodeNews[], amended?: readonly KeptEpisode[]): void {
    this.announce(news, OWN_SOURCE, amended);
    this.parts.uplink.outbox.flush();
    this.noteSafeReports();
  }
}
