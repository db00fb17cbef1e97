// Takes notices to the webhook, one at a time. It is loaded only when a URL is set, and nothing waits for it.
//
// An item is one thing that is due to be told. Items come from two places:
//
//   the source (incidents, such as an SOS) ─────────────────────────────────┬─▶ items ─▶ queue ─▶ notice ─▶ webhook
//   a survey (all that is wrong this second) ─▶ troubles (what has lasted) ─┘
//
// Each time that it may send, the notifier gathers the items afresh. The queue picks among them, and each item records
// that the webhook took its notice. `findings` go the other way: they tell the page what is wrong with the webhook.
// The notifier's own file, `notices.json`, holds only the troubles and the day's count.

import { setTimeout as sleep } from "node:timers/promises";
import * as v from "valibot";
import { type Clock, everySecond, type Instant } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";
import { checked, KeptFile, toLine } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { parseJson } from "../base/text.ts";
import type { Finding } from "../health/health.ts";
import { webhookProblem } from "../health/webhook-words/en.ts";
import { noticesOfFormat1 } from "../migrations/notices-format-1.ts";
import type { Registry } from "../registry/registry.ts";
import { type Body, bodyOf, WORDS } from "./body.ts";
import { DailyLimit, DayCount, defaultDailyLimit } from "./daily-limit.ts";
import { type Health, surveyOf } from "./gateway-troubles.ts";
import type { Item } from "./item.ts";
import { type Kind, together } from "./notice.ts";
import { Queue, type Request } from "./queue.ts";
import { SavedTroubles, type Survey, Troubles } from "./troubles.ts";
import { post } from "./webhook.ts";

const FORMAT = 2;
const Saved = v.object({ format: v.literal(FORMAT), ...SavedTroubles.entries, sentToday: v.optional(DayCount) });

const TELL_TROUBLE_AFTER_SECONDS = 300;
const TICK_MS = 1000;
/** In a flood every alarm wakes the notifier, and each look goes through thousands of items. */
const MIN_MS_BETWEEN_LOOKS = 250;
/** A stop waits this long for an answer, since a notice without one is sent again. */
const LAST_ANSWER_MS = 3000;

/**
 * Stands for the answer to a notice that cannot be written. The queue tries a refused item alone and ever more rarely,
 * and lets the others pass it.
 */
const AS_IF_REFUSED = { fault: { cause: "refused", status: null }, retryAfterMs: 0 } as const;

export interface NotifierOptions {
  notifyUrl: URL;
  notify: readonly Kind[];
  /** The most notices a day, or 0 for no limit. By default it is the quota of the URL's service. */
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
  /** What is due besides the troubles, the oldest first. */
  items(moment: Instant): Item[];
  /** Called once items have recorded that their notice was taken, to make that last. */
  save(): void;
  registry(): Registry;
}

export class Notifier {
  private troubles: Troubles;
  private dailyLimit: DailyLimit;
  private queue: Queue;
  private file: KeptFile;
  private savedText: string;
  private sending: { done: Promise<void>; controller: AbortController } | undefined;
  private isFailing = false;
  /** As of the last look. */
  private items: Item[] = [];
  private timer: ReturnType<typeof setTimeout> | undefined;
  private stopTicking: (() => void) | undefined;

  constructor(private source: NoticeSource, private options: NotifierOptions, private clock: Clock, private log: Log) {
    const { notifyUrl, notifyDailyLimit, dataDir, alertAfter = TELL_TROUBLE_AFTER_SECONDS } = options;
    this.troubles = new Troubles(alertAfter);
    this.dailyLimit = new DailyLimit(notifyDailyLimit ?? defaultDailyLimit(notifyUrl) ?? 0);
    this.queue = new Queue(this.dailyLimit);
    this.file = new KeptFile(dataDir, "notices.json", "After a restart, a notice may be lost or repeated.", log);
    this.file.load((bytes) => this.restore(parseJson(bytes.toString())));
    this.savedText = this.textToSave();
  }

  /** What is wrong with the webhook. */
  findings(): Finding[] {
    return this.queue.findings(this.items, this.moment);
  }

  /** `survey` is asked each second for all that is wrong. */
  start(survey: () => Survey): void {
    this.stopTicking = everySecond(() => {
      if (this.options.notify.includes("health")) this.troubles.review(survey(), this.moment);
      this.proceed();
    });
  }

  /** The troubles among a gateway's findings, in the notices' language. */
  surveyOf(health: Health): Survey {
    return surveyOf(health, (finding) => {
      const [text, _advice] = WORDS[this.options.language].finding(finding);
      return text;
    });
  }

  /** Call when an incident has opened. It is looked at in a later turn, after the positions that came with it. */
  wake(): void {
    // With nothing due, a look costs nothing, and the first SOS must not wait.
    this.proceedIn(this.items.length === 0 ? 0 : MIN_MS_BETWEEN_LOOKS);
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

  private restore(stored: unknown): void {
    const saved = checked(Saved, noticesOfFormat1(stored, this.options.language));
    this.troubles.restore(saved, this.moment);
    if (saved.sentToday) this.dailyLimit.count = saved.sentToday;
  }

  private textToSave(): string {
    return toLine({ format: FORMAT, ...this.troubles.saved, sentToday: this.dailyLimit.count });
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
    this.items = [...this.source.items(moment), ...this.troubles.items()];
    if (this.sending) return;
    const next = this.queue.next(this.items, moment);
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

  private async send(request: Request, controller: AbortController): Promise<void> {
    const body = this.bodyOf(request.items);
    if (!body) return this.queue.noteAnswer(request, AS_IF_REFUSED, this.moment);
    const answer = await post(this.options.notifyUrl, body, controller);
    const { fault } = answer;
    this.queue.noteAnswer(request, answer, this.moment);
    if (!fault) this.source.save();
    if (fault && this.stopTicking) this.log.complain("webhook", `${webhookProblem(fault).join(" ")} Trying again.`);
    if (!fault && this.isFailing) this.log.state("The webhook works again.");
    this.isFailing = fault !== undefined;
  }

  /**
   * Nothing if the notice cannot be written. It must not throw: incidents are saved, so an incident that ended the
   * process would end every later run too.
   */
  private bodyOf(items: Item[]): Body | undefined {
    const { gatewayId, language, pageUrl } = this.options;
    const registry = this.source.registry();
    try {
      const notice = together(items.map((item) => item.notice()));
      return bodyOf(notice, { gateway: gatewayId, words: WORDS[language], registry, pageUrl, now: this.clock.now() });
    } catch (error) {
      this.log.complain("notice", `Cannot write a notice of kind "${items[0].kind}": ${messageOf(error)}.`);
    }
  }
}
