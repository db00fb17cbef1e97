// Wires the archive: subscription ─▶ intake ─▶ the day's file, with the watch looking on ─▶ notifier and page.

import process from "node:process";
import { type Address, formatAddress, localAddress } from "../../base/address.ts";
import { everySecond, type Instant, systemClock as clock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import { RUNTIME } from "../../base/runtime.ts";
import { VERSION } from "../../base/version.ts";
import type { Stops } from "../../gateway/stops.ts";
import type { Notifier, NotifierOptions } from "../../notify/notifier.ts";
import { serveApp } from "../../web/server.ts";
import type { Incoming } from "../inbox.ts";
import { claimSession, type Session } from "../session.ts";
import { every, type Subscriber, type SubscriberOptions } from "../subscriber.ts";
import { Subscription } from "../subscription.ts";
import { createArchiveApp } from "./app.ts";
import { claimDays } from "./files/claim.ts";
import { DayWriter } from "./files/day-writer.ts";
import { Intake } from "./intake.ts";
import type { Saved } from "../../history/saved.ts";
import { startNotifier } from "./notifying.ts";
import { type ArchiveFinding, type ArchiveStatus, marinaStatuses, ownFindings } from "./status.ts";
import { Hearing } from "./watch/hearing.ts";
import { WatchFile } from "./watch/watch-file.ts";
import { english } from "./words/en.ts";
import { sayFinding, sayHeadline } from "./words/say.ts";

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
  /** The save of the last SOS or loss, which its acknowledgement waits for. */
  private newsSaved = Promise.resolve();
  /** The findings that the log has named, and not yet called over. */
  private logged = new Set<string>();

  constructor(private options: ArchiveOptions, private session: Session, private stops: Stops, private log: Log) {
    const tells = (kind: "sos" | "health"): boolean => options.notifyUrl !== undefined && options.notify.includes(kind);
    const watchOptions = { ...options, tellsSos: tells("sos"), tellsLosses: tells("health") };
    this.watchFile = new WatchFile(options.dataDir, watchOptions, log);
    this.writer = new DayWriter(options.dir, clock, log);
    const onlooker = { see: this.see.bind(this), saved: () => this.newsSaved };
    this.intake = new Intake(this.writer, onlooker, clock, log);
    this.hearing = new Hearing(clock, (milliseconds) => this.watchFile.watch.pass(milliseconds));
  }

  get job(): string {
    const page = this.page ? ` Page: http://${formatAddress(localAddress(this.page))}/` : "";
    return `archiving to "${this.options.dir}" as "${this.session.broker.clientId}".${page}`;
  }

  /** Whether it is subscribed at the broker, and its disk takes what comes. */
  get isWorking(): boolean {
    return this.subscription?.isListening === true && !this.intake.diskFault;
  }

  get problem(): string | undefined {
    const [worst] = this.findings();
    return worst && sayFinding(worst, english);
  }

  get summary(): string {
    const { archived, ...skipped } = this.intake.counts;
    const marinas = sayHeadline([], this.watchFile.watch.marinas.size, english);
    return `${marinas} ${english.totals(archived, skipped["not-json"] + skipped["too-large"])}`;
  }

  /** The parts stop in the opposite order. */
  async start(): Promise<void> {
    const { options, stops, writer, watchFile, intake, log } = this;
    await writer.tidy(options.keep);
    stops.add(() => writer.tidy(options.keep));
    writer.mendOpenDays();
    await this.servePage();
    // From here on the file says that it may lack ids, until a stop has saved them all.
    await watchFile.save();
    stops.add(() => watchFile.saveAtStop());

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
      onUp: (_publisher, connection) => this.hearing.use(connection),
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
    const { marinas, unwatched } = this.watchFile.watch;
    const { archived, ...skipped } = this.intake.counts;
    return {
      version: VERSION,
      runtime: RUNTIME,
      time: new Date(clock.now()).toISOString(),
      uptimeSeconds: Math.floor(clock.uptime() / 1000),
      memoryBytes: process.memoryUsage.rss(),
      health: { level: findings.length > 0 ? "attention" : "ok", text: sayHeadline(findings, marinas.size, english) },
      findings,
      archived,
      skipped,
      unwatched,
      marinas: marinaStatuses(marinas.values(), findings),
    };
  }

  private findings(): ArchiveFinding[] {
    return [...ownFindings(this.subscription, this.intake.diskFault), ...this.watchFile.watch.findings()];
  }

  private see(incoming: Incoming, message: Saved | undefined): void {
    const isNews = this.watchFile.watch.hear(incoming, message, readClock());
    if (!isNews) return;
    this.newsSaved = this.watchFile.save();
    this.notifier?.wake();
  }

  private async servePage(): Promise<void> {
    const { http, httpPassword, httpPublic, dataDir } = this.options;
    if (!http) return;
    const app = createArchiveApp(() => this.status(), { http, httpPassword, httpPublic, dataDir, log: this.log });
    const server = await serveApp(app, { http, dataDir }, this.log);
    this.stops.add(() => server.close());
    this.page = { ...http, port: server.port };
  }

  private tick(): void {
    if (this.isWorking) this.hearing.tick();
    this.watchFile.watch.correctDates(readClock());
    this.logChanges();
  }

  /** The subscription logs the link itself. A disk is named at once, and a marina once its finding is due. */
  private logChanges(): void {
    const before = this.logged;
    this.logged = new Set();
    for (const finding of this.findings()) {
      const isOfMarina = "gateway" in finding;
      if (isOfMarina ? !finding.isDue : finding.kind !== "disk") continue;
      const name = isOfMarina ? `${finding.kind} of ${finding.gateway}` : "the trouble with the disk";
      this.logged.add(name);
      if (!before.has(name)) this.log.state(sayFinding(finding, english));
    }
    for (const name of before.difference(this.logged)) this.log.state(`Over: ${name}.`);
    // A kill must not bring back a finding that is over, nor end one that has been told.
    if (before.symmetricDifference(this.logged).size > 0) this.watchFile.save();
  }
}
