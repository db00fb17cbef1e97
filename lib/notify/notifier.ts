// Takes notices to the webhook, one at a time. It is loaded only when a URL is set, and nothing waits for it.
//
// It has no queue of alarms. Each time that it may send, it asks its source for the lanes that are due, lets the
// schedule choose among them, and has the lane record that the webhook took the notice. Its own file, `notices.json`,
// holds only the troubles that were told and the day's count.

import { setTimeout as sleep } from "node:timers/promises";
import { type Clock, everySecond, type Instant } from "../base/clock.ts";
import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import type { Finding } from "../health/health.ts";
import { webhookProblem } from "../health/webhook-words/en.ts";
import type { Registry } from "../registry/registry.ts";
import { type Body, bodyOf, WORDS } from "./body.ts";
import { DailyLimit, type DayCount, defaultDailyLimit } from "./daily-limit.ts";
import type { Lane } from "./lane.ts";
import type { Kind, Notice } from "./notice.ts";
import { Schedule, type Turn } from "./schedule.ts";
import { type SavedTroubles, type Trouble, Troubles, troublesOf } from "./troubles.ts";
import { post } from "./webhook.ts";

const FORMAT = 1;
const TELL_TROUBLE_AFTER_SECONDS = 300;
const TICK_MS = 1000;
/** A stop waits this long for an answer, since a notice without one is sent again. */
const LAST_ANSWER_MS = 3000;

export interface NotifierOptions {
  notifyUrl: URL;
  notify: readonly Kind[];
  /** 0 is none. By default it is that of the URL's service. */
  notifyDailyLimit?: number;
  language: keyof typeof WORDS;
  /** The sender's name in each notice. */
  gatewayId: string;
  dataDir: string;
  /** Each notice then links to the page. */
  pageUrl?: URL;
  /** Seconds that a trouble must last before it is told. */
  alertAfter?: number;
}

/** What the notifier reads. */
export interface NoticeSource {
  /** The incidents that are due. */
  lanes(moment: Instant): Lane[];
  /** Called once a lane has recorded that its notice was taken, to make that last. */
  save(): void;
  registry(): Registry;
}

type Saved = SavedTroubles & { format: number; sentToday?: DayCount };

export class Notifier {
  private troubles: Troubles;
  private dailyLimit: DailyLimit;
  private schedule: Schedule;
  private file: KeptFile;
  private savedText: string;
  private sending: { done: Promise<void>; controller: AbortController } | undefined;
  private isFailing = false;
  /** As of the last look. */
  private lanes: Lane[] = [];
  private timer: ReturnType<typeof setTimeout> | undefined;
  private stopTicking: (() => void) | undefined;

  constructor(private source: NoticeSource, private options: NotifierOptions, private clock: Clock, private log: Log) {
    const { notifyUrl, notifyDailyLimit, dataDir, alertAfter = TELL_TROUBLE_AFTER_SECONDS } = options;
    this.troubles = new Troubles(alertAfter * 1000);
    this.dailyLimit = new DailyLimit(notifyDailyLimit ?? defaultDailyLimit(notifyUrl) ?? 0);
    this.schedule = new Schedule(this.dailyLimit);
    this.file = new KeptFile(dataDir, "notices.json", "After a restart, a notice may be lost or repeated.", log);
    this.file.load((bytes) => this.restore(JSON.parse(bytes.toString())));
    this.savedText = this.textToSave();
  }

  /** What is wrong with the webhook. */
  findings(): Finding[] {
    return this.schedule.findings(this.lanes, this.moment);
  }

  /** `troublesNow` is asked each second for all that is wrong. */
  start(troublesNow: () => Trouble[]): void {
    this.stopTicking = everySecond(() => {
      if (this.options.notify.includes("health")) this.troubles.review(troublesNow(), this.moment);
      this.proceed();
    });
  }

  /** The troubles among a gateway's findings, in the notices' language. */
  troublesOf(findings: Finding[]): Trouble[] {
    return troublesOf(findings, (finding) => WORDS[this.options.language].finding(finding)[0]);
  }

  /** Call when an incident has opened. It is looked at in a later turn, after the positions that came with it. */
  wake(): void {
    this.proceedIn(0);
  }

  async stop(): Promise<void> {
    this.stopTicking?.();
    this.stopTicking = undefined;
    clearTimeout(this.timer);
    const { sending } = this;
    if (sending) await Promise.race([sending.done, sleep(LAST_ANSWER_MS)]);
    sending?.controller.abort();
    await sending?.done;
    await this.save();
  }

  private get moment(): Instant {
    return { now: this.clock.now(), uptime: this.clock.uptime() };
  }

  private restore(saved: Saved): void {
    if (saved.format !== FORMAT) throw new Error("it is damaged, or of a newer format");
    const troubles = new Troubles(0);
    troubles.restore(saved, this.moment);
    // This throws for a notice that cannot be put into words, which could never be sent.
    for (const { notice } of troubles.saved.waiting) this.bodyOf(notice);
    this.troubles.restore(saved, this.moment);
    const { sentToday } = saved;
    if (sentToday && [sentToday.all, sentToday.lesser].every(Number.isInteger)) this.dailyLimit.count = sentToday;
  }

  /** Release 1.2.0 cannot read the file without `calls`. */
  private textToSave(): string {
    return JSON.stringify({ format: FORMAT, ...this.troubles.saved, calls: {}, sentToday: this.dailyLimit.count });
  }

  private save(): Promise<void> {
    const text = this.textToSave();
    if (text === this.savedText && !this.file.problem) return this.file.saved;
    this.savedText = text;
    return this.file.save(text);
  }

  private proceedIn(milliseconds: number): void {
    if (this.timer !== undefined || !this.stopTicking) return;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.proceed();
    }, milliseconds);
  }

  private proceed(): void {
    if (!this.stopTicking) return;
    if (!this.file.isSaving) this.save();
    const { moment } = this;
    this.lanes = [...this.source.lanes(moment), ...this.troubles.lanes()];
    if (this.sending) return;
    const next = this.schedule.next(this.lanes, moment);
    if ("askAt" in next) {
      // Waiting for the next tick instead could add a second to an SOS.
      const wait = Math.ceil(next.askAt - moment.uptime);
      if (wait <= TICK_MS) this.proceedIn(wait);
      return;
    }
    const controller = new AbortController();
    const done = this.send(next, controller).finally(() => {
      this.sending = undefined;
      this.proceed();
    });
    this.sending = { controller, done };
  }

  private async send(turn: Turn, controller: AbortController): Promise<void> {
    const answer = await post(this.options.notifyUrl, this.bodyOf(turn.lane.noticeOf(turn.items)), controller);
    const { fault } = answer;
    this.schedule.noteAnswer(turn, answer, this.moment);
    if (!fault) this.source.save();
    if (fault && this.stopTicking) this.log.complain("webhook", `${webhookProblem(fault).join(" ")} Trying again.`);
    if (!fault && this.isFailing) this.log.state("The webhook works again.");
    this.isFailing = fault !== undefined;
  }

  private bodyOf(notice: Notice): Body {
    const { gatewayId, language, pageUrl } = this.options;
    const registry = this.source.registry();
    return bodyOf(notice, { gateway: gatewayId, words: WORDS[language], registry, pageUrl, now: this.clock.now() });
  }
}
