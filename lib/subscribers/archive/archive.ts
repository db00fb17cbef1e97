// Wires the archive: subscription ─▶ intake ─▶ the day's file, with the watch looking on ─▶ notifier and page.
//
// - intake.ts gathers the broker's messages, and acknowledges them once they are synced.
// - files/day-writer.ts appends them to the day's file. files/day-index.ts notes which times and ids each part of that
//   file holds, for `export`.
// - watch/ sees each message as it comes. marina.ts decides what is wrong with a marina, and missing-ids.ts which ids
//   should have come. An id counts once it is on disk, so after a kill files/reading.ts finds those the watch had not saved.
// - notifying.ts gives the findings to the gateway's notifier, and page.ts shows them.

import process from "node:process";
import { type Address, formatAddress, localAddress } from "../../base/address.ts";
import { everySecond, type Instant, systemClock as clock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import { RUNTIME } from "../../base/runtime.ts";
import { VERSION } from "../../base/version.ts";
import type { Stops } from "../../gateway/stops.ts";
import type { Notifier, NotifierOptions } from "../../notify/notifier.ts";
import { serveApp } from "../../web/server.ts";
import type { Incoming } from "../../uplink/mqtt/adapter/client.ts";
import { claimSession, type Session } from "../session.ts";
import { every, type Subscriber, type SubscriberOptions } from "../subscriber.ts";
import { Subscription } from "../subscription.ts";
import { createArchiveApp } from "./app.ts";
import { claimDays } from "./files/claim.ts";
import { DayWriter } from "./files/day-writer.ts";
import { type FileEnd, readAfter } from "./files/reading.ts";
import { headlines } from "./headline.ts";
import { Intake } from "./intake.ts";
import type { Saved } from "../../history/saved.ts";
import { nameOf, startNotifier } from "./notifying.ts";
import { type ArchiveFinding, type ArchiveStatus, marinaStatuses, ownFindings, skippedInAll } from "./status.ts";
import { Hearing } from "./watch/hearing.ts";
import { WatchFile } from "./watch/watch-file.ts";
import type { Watch } from "./watch/watch.ts";
import { english } from "./words/en.ts";
import { sayFinding } from "./words/say.ts";

const EVERY_MS = { save: 30_000, tidying: 60_000 };

const readClock = (): Instant => ({ now: clock.now(), uptime: clock.uptime() });

export interface ArchiveOptions
  extends SubscriberOptions, Pick<NotifierOptions, "notify" | "notifyDailyLimit" | "language"> {
  dir: string;
  /** Days. */
  keep: number | undefined;
  /** Seconds. */
  alertAfter: number;
  notifyUrl: URL | undefined;
  http: Address | undefined;
  httpPassword: string | undefined;
  httpPublic: boolean;
}

export async function startArchive(options: ArchiveOptions, stops: Stops, log: Log): Promise<Subscriber> {
  stops.add(await claimDays(options.dir, log));
  const session = await claimSession("archive", options, stops, log);
  const archive = new Archive({ ...options, dataDir: session.dir }, session, stops, log);
  await archive.start();
  return archive;
}

class Archive implements Subscriber {
  /** With the port really in use. */
  private page: Address | undefined;
  private writer: DayWriter;
  private watchFile: WatchFile;
  private intake: Intake;
  private hearing: Hearing;
  private subscription: Subscription | undefined;
  private notifier: Notifier | undefined;
  /** The save of the last news that a kill must not take, which the acknowledgement of its message waits for. */
  private newsSaved = Promise.resolve();
  /** The findings that the log has named, and not yet called over. */
  private logged = new Set<string>();

  constructor(private options: ArchiveOptions, private session: Session, private stops: Stops, private log: Log) {
    const tells = (kind: "sos" | "health"): boolean => options.notifyUrl !== undefined && options.notify.includes(kind);
    const watchOptions = { ...options, tellsSos: tells("sos"), tellsHealth: tells("health") };
    this.watchFile = new WatchFile(options.dataDir, watchOptions, log);
    this.writer = new DayWriter(options.dir, clock, log);
    const onlooker = {
      see: this.see.bind(this),
      seeArchived: this.seeArchived.bind(this),
      saved: () => this.newsSaved,
    };
    this.intake = new Intake(this.writer, options.topicPrefix, onlooker, clock, log);
    this.hearing = new Hearing(clock, (milliseconds) => this.watch.pass(milliseconds));
  }

  get job(): string {
    const page = this.page ? ` Page: http://${formatAddress(localAddress(this.page))}/` : "";
    return `archiving to "${this.options.dir}" as "${this.session.broker.clientId}".${page}`;
  }

  get isWorking(): boolean {
    return this.takesMessages && !this.hearing.isUnanswered && this.watch.hasHeard && !this.watch.hearsNothing;
  }

  get problem(): string | undefined {
    const { level, text } = this.status().health;
    return level === "ok" ? undefined : text;
  }

  get summary(): string {
    const status = this.status();
    const { archived, marinas: { length }, skipped: { forged } } = status;
    const marinas = length > 0 ? english.allWell(length) : english.noMarinaYet;
    const sentences = [marinas, english.totals(archived, skippedInAll(status))];
    if (forged > 0) sentences.push(english.forged(forged));
    return sentences.join(" ");
  }

  private get watch(): Watch {
    return this.watchFile.watch;
  }

  private get takesMessages(): boolean {
    return this.subscription?.isListening === true && !this.intake.diskFault;
  }

  /** The parts stop in the opposite order. */
  async start(): Promise<void> {
    const { options, stops, writer, watchFile, intake, log } = this;
    await writer.tidy(options.keep);
    stops.add(() => writer.tidy(options.keep));
    writer.mendOpenDays();
    await this.servePage();
    this.catchUpWithFile();
    await watchFile.save();
    stops.add(() => watchFile.save());

    const { notifyUrl } = options;
    if (notifyUrl) {
      const watched = { watch: watchFile.watch, findings: () => this.findings(), save: () => watchFile.save() };
      this.notifier = startNotifier(watched, { ...options, notifyUrl }, log);
      stops.add(() => this.notifier!.stop());
    }
    this.subscription = new Subscription({
      ...this.session,
      filter: `${options.topicPrefix}/#`,
      inbox: intake.inbox,
      clock,
      log,
      onUp: (_publisher, connection) => {
        this.hearing.use(connection);
        this.watch.noteConnection(connection.connack!.hasSession);
      },
    });
    stops.add(() => this.subscription!.leave());
    stops.add(() => writer.endPart());
    stops.add(() => intake.stop());

    stops.add(everySecond(() => this.tick()));
    stops.add(every(EVERY_MS.save, () => watchFile.save()));
    stops.add(every(EVERY_MS.tidying, () => writer.tidy(options.keep)));
  }

  private status(): ArchiveStatus {
    const findings = this.findings();
    const marinas = marinaStatuses(this.watch.marinas.values(), findings);
    const [{ level, text }] = headlines(findings, marinas, english);
    const { archived, ...skipped } = this.intake.counts;
    return {
      version: VERSION,
      runtime: RUNTIME,
      time: new Date(clock.now()).toISOString(),
      uptimeSeconds: Math.floor(clock.uptime() / 1000),
      memoryBytes: process.memoryUsage.rss(),
      health: { level, text },
      findings,
      archived,
      skipped,
      unwatched: this.watch.unwatched,
      marinas,
    };
  }

  private findings(): ArchiveFinding[] {
    const own = ownFindings(this.subscription, this.intake.diskFault, this.watch.hearsNothing);
    // A broker that stops sends every gateway's last will. So only what was due before our own trouble stays.
    return [...own, ...this.watch.findings().filter(({ isDue }) => isDue || this.takesMessages)];
  }

  /** After a kill, the day's file has messages whose ids were not saved with the watch. */
  private catchUpWithFile(): void {
    const { watch, options: { dir } } = this;
    if (!watch.archivedUpTo) return;
    const instant = readClock();
    watch.archivedUpTo = readAfter(dir, watch.archivedUpTo, (message) => watch.noteArchived(message, instant));
  }

  private seeArchived(messages: Saved[], end: FileEnd): void {
    const { watch } = this;
    const instant = readClock();
    // `catchUpWithFile` reads one file, and takes only the ids of marinas that the saved watch has.
    let mustSave = end.day !== watch.archivedUpTo?.day;
    for (const message of messages) {
      const isFirstStatus = watch.noteArchived(message, instant);
      if (isFirstStatus) mustSave = true;
    }
    watch.archivedUpTo = end;
    if (mustSave) this.newsSaved = this.watchFile.save();
  }

  private async dismiss(gateway: string, loss: number, by: string): Promise<void> {
    if (!this.watch.dismiss(gateway, loss)) return;
    this.log.state(`The missing messages of ${gateway} were dismissed from ${by}.`);
    await this.watchFile.save();
  }

  private see(incoming: Incoming, message: Saved | undefined): void {
    const isNews = this.watch.hear(incoming, message, readClock());
    if (!isNews) return;
    this.newsSaved = this.watchFile.save();
    this.notifier?.wake();
  }

  private async servePage(): Promise<void> {
    const { http, httpPassword, httpPublic, dataDir } = this.options;
    if (!http) return;
    const shown = { status: this.status.bind(this), dismiss: this.dismiss.bind(this) };
    const app = createArchiveApp(shown, { http, httpPassword, httpPublic, dataDir, log: this.log });
    const server = await serveApp(app, { http, dataDir }, this.log);
    this.stops.add(() => server.close());
    this.page = { ...http, port: server.port };
  }

  private tick(): void {
    if (this.takesMessages) this.hearing.tick();
    this.watch.correctDates(readClock());
    this.logChanges();
  }

  /** Logs the archive's own findings at once, and a marina's when it is due. The subscription logs the link itself. */
  private logChanges(): void {
    const before = this.logged;
    this.logged = new Set();
    for (const finding of this.findings()) {
      const isOfMarina = "gateway" in finding;
      if (isOfMarina ? !finding.isDue : finding.kind === "link-down") continue;
      const name = isOfMarina ? nameOf(finding) : finding.kind;
      this.logged.add(name);
      if (!before.has(name)) this.log.state(sayFinding(finding, english));
    }
    for (const name of before.difference(this.logged)) this.log.state(`Over: ${name}.`);
    // A kill must not bring back a finding that is over, nor end one that has been told.
    if (before.symmetricDifference(this.logged).size > 0) this.watchFile.save();
  }
}
