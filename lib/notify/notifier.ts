// Takes notices to the webhook, one at a time, until each has arrived. It is loaded only when a URL is set, and
// nothing waits for it.

import { setTimeout as sleep } from "node:timers/promises";
import type { RecentAlarm } from "../alarms/alarms.ts";
import type { KeptEpisode } from "../episodes/ended-episodes.ts";
import type { Fleet } from "../boats/fleet.ts";
import { isTime, toLine } from "../boats/saved.ts";
import { everySecond, type Instant } from "../base/clock.ts";
import type { Finding } from "../health/health.ts";
import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { webhookProblem } from "../health/webhook-words/en.ts";
import { bodyOf, WORDS } from "./body.ts";
import { type Kind, kindOf, type Notice } from "./notice.ts";
import { type Memory, Teller } from "./teller.ts";
import { post, type WebhookFault } from "./webhook.ts";

const FORMAT = 1;
/** Slack and Telegram take one a second. */
const GAP_MS = 1000;
const MAX_WAIT_MS = { sos: 15_000, other: 5 * 60_000 };
const FAILURES_WORTH_SAYING = 3;
/** A stop waits this long for an answer, since a notice without one is sent again. */
const LAST_ANSWER_MS = 3000;

export interface NotifierOptions {
  notifyUrl: URL;
  notify: readonly Kind[];
  language: keyof typeof WORDS;
  gatewayId: string;
  dataDir: string;
}

export class Notifier {
  private teller: Teller;
  private file: KeptFile;
  private saved = "";
  private sending: { done: Promise<void>; controller: AbortController } | undefined;
  private failures = 0;
  private fault: WebhookFault | undefined;
  /** Uptimes. */
  private answeredAt = -Infinity;
  private askedToWaitUntil = 0;
  private stopTicking: (() => void) | undefined;

  constructor(private fleet: Fleet, private options: NotifierOptions, private log: Log) {
    const { notify, language, dataDir } = options;
    this.teller = new Teller(fleet, notify, (finding) => WORDS[language].finding(finding)[0]);
    this.file = new KeptFile(dataDir, "notices.json", "After a restart, a notice may be lost or repeated.", log);
    this.file.load((bytes) => {
      const { format, ...memory }: Memory & { format: number } = JSON.parse(bytes.toString());
      if (format !== FORMAT) throw new Error("it is damaged, or of a newer format");
      // What cannot be put into words now could never be sent.
      const notices = [...memory.waiting.map(({ notice }) => notice), ...memory.summary ? [memory.summary] : []];
      const isSound = notices.every((notice) => this.bodyOf(notice)) &&
        Object.values(memory.calls).every(({ now }) => isTime(now));
      if (!isSound) throw new Error("it is damaged");
      this.teller.restore(memory);
    });
    this.saved = this.memory;
  }

  get finding(): Finding | undefined {
    if (this.failures < FAILURES_WORTH_SAYING) return undefined;
    return { level: "attention", kind: "notify-failing", ...this.fault!, count: this.teller.queue.waiting.length };
  }

  start(findings: () => Finding[]): void {
    this.stopTicking = everySecond(() => {
      this.teller.review(findings(), this.fleet.moment);
      this.proceed();
    });
  }

  noteAlarm(alarm: RecentAlarm, moment: Instant): void {
    // After the positions that came with it.
    if (this.teller.noteAlarm(alarm, moment)) setTimeout(() => this.proceed());
  }

  noteEpisode(episode: KeptEpisode, id: string, moment: Instant): void {
    if (this.teller.noteEpisode(episode, id, moment)) setTimeout(() => this.proceed());
  }

  async dismiss(imei: string): Promise<void> {
    this.teller.dismiss(imei);
    await this.save();
  }

  async stop(): Promise<void> {
    this.stopTicking = void this.stopTicking?.();
    const { sending } = this;
    if (sending) await Promise.race([sending.done, sleep(LAST_ANSWER_MS)]);
    sending?.controller.abort();
    await sending?.done;
    await this.save();
  }

  private get memory(): string {
    return toLine({ format: FORMAT, ...this.teller.memory });
  }

  private save(): Promise<void> {
    const { memory, saved, file } = this;
    this.saved = memory;
    return memory === saved ? file.saved : file.save(memory);
  }

  private proceed(): void {
    if (!this.stopTicking) return;
    if (!this.file.isSaving) this.save();
    const notice = this.teller.queue.next;
    if (!notice || this.sending) return;
    const wait = Math.min(GAP_MS * 2 ** (this.failures - 1), MAX_WAIT_MS[kindOf(notice) === "sos" ? "sos" : "other"]);
    if (this.fleet.moment.uptime < Math.max(this.answeredAt + wait, this.askedToWaitUntil)) return;
    const controller = new AbortController();
    this.sending = { controller, done: this.send(notice, controller).finally(() => this.sending = undefined) };
  }

  private async send(notice: Notice, controller: AbortController): Promise<void> {
    const { fleet, log } = this;
    const { fault, retryAfterMs } = await post(this.options.notifyUrl, this.bodyOf(notice), controller);
    this.answeredAt = fleet.moment.uptime;
    this.askedToWaitUntil = this.answeredAt + Math.max(retryAfterMs, GAP_MS);
    if (fault && this.stopTicking) log.complain("webhook", `${webhookProblem(fault).join(" ")} Trying again.`);
    if (!fault && this.fault) log.state("The webhook works again.");
    [this.fault, this.failures] = [fault, fault ? this.failures + 1 : 0];
    if (fault) return;
    this.teller.noteTold(notice, fleet.moment);
    this.save();
  }

  private bodyOf(notice: Notice): object {
    const { fleet: { registry, moment }, options: { gatewayId, language } } = this;
    return bodyOf(notice, { gateway: gatewayId, words: WORDS[language], registry, now: moment.now });
  }
}
