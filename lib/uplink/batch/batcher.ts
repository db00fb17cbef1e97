// Stands between the outbox and the link, and sends positions together. To the outbox a position is in flight from the
// moment it is given here, so the promise is kept as for any other: if it waits long, it is saved.
//
// A batch that nobody would unpack is lost while all looks well. So when the broker says that nobody subscribes, or
// refuses the topic, those positions and the next go singly, until an empty batch finds that mended.

import type { Clock } from "../../base/clock.ts";
import {
  type Answer,
  asksForPatience,
  type Channel,
  type Payload,
  type Refusal,
  type Retain,
} from "../mqtt/channel.ts";
import { refusal } from "../mqtt/refusal.ts";
import { BatchSize } from "./batch-size.ts";
import { type BatchKind, type BatchProblem, batchTopic, pack } from "./format.ts";

/** Up to a second, a batch leaves so early that a healthy link answers before the outbox would save. */
const UNSAVED_WAIT_MS = 490;
/** Stored positions wait for a full batch, as long as more keep coming. */
const BACKLOG_PAUSE_MS = 300;
const ASK_AGAIN_MS = 10_000;

export interface BatcherOptions {
  seconds: number;
  topicPrefix: string;
  gateway: string;
  clock: Clock;
  /** Called when `problem` changes. */
  onChange(): void;
}

interface Item {
  topic: string;
  payload: string;
  retain: Retain;
  answer: Answer;
}

interface Batch {
  kind: BatchKind;
  items: Item[];
  /** Set by its first position that is not from the spool. */
  timer?: ReturnType<typeof setTimeout>;
  addedAt: number;
}

export class Batcher implements Channel {
  problem: BatchProblem | undefined;
  private link: Channel | undefined;
  private open: Partial<Record<BatchKind, Batch>> = {};
  private ready: Batch[] = [];
  private singles: Item[] = [];
  private inFlight = 0;
  private size: BatchSize;
  private askedAt = -Infinity;

  constructor(private options: BatcherOptions) {
    this.size = new BatchSize(options.clock);
  }

  get hasRoom(): boolean {
    const isSwitching = this.problem !== undefined && this.inFlight > 0;
    return this.ready.length + this.singles.length === 0 && !isSwitching && this.link!.hasRoom;
  }

  get hasRoomForAlarm(): boolean {
    return this.link!.hasRoomForAlarm;
  }

  /** Positions that only wait for their batch to leave. They may be on disk, but are no backlog. */
  get waiting(): number {
    return Object.values(this.open).reduce((sum, { items, timer }) => sum + (timer ? items.length : 0), 0);
  }

  /** What was given and not answered is the outbox's to send again. */
  use(link: Channel | undefined): void {
    for (const { timer } of Object.values(this.open)) clearTimeout(timer);
    this.link = link;
    this.open = {};
    this.ready = [];
    this.singles = [];
    this.inFlight = 0;
    if (link) this.size.startOver(link);
  }

  publish(topic: string, payload: Payload, retain: Retain, answer: Answer, isStored = false): void {
    const kind = topic.endsWith("/live") ? "live" : topic.endsWith("/late") ? "late" : undefined;
    if (!kind || this.problem) return this.link!.publish(topic, payload, retain, answer);
    const { seconds, clock } = this.options;
    const waitMs = seconds > 1 ? 1000 * seconds : Math.min(1000 * seconds, UNSAVED_WAIT_MS);
    const batch = this.open[kind] ??= { kind, items: [], addedAt: 0 };
    if (isStored) batch.addedAt = clock.uptime();
    else batch.timer ??= setTimeout(() => this.seal(batch), waitMs);
    batch.items.push({ topic, payload: payload as string, retain, answer });
    if (batch.items.length >= this.size.lines) this.seal(batch);
  }

  /** Call with each of the outbox's ticks. */
  tick(): void {
    const { link, problem, options: { clock } } = this;
    const now = clock.uptime();
    for (const batch of Object.values(this.open)) {
      if (!batch.timer && now - batch.addedAt >= BACKLOG_PAUSE_MS) this.seal(batch);
    }
    this.send();
    if (!link?.hasRoom || !problem || this.inFlight > 0 || now - this.askedAt < ASK_AGAIN_MS) return;
    this.askedAt = now;
    link.publish(problem.topic, pack([]), false, (refused, isUnheard) => {
      if (!refused && !isUnheard) this.report(undefined);
    });
  }

  flush(): void {
    for (const batch of Object.values(this.open)) this.seal(batch);
  }

  private seal(batch: Batch): void {
    clearTimeout(batch.timer);
    delete this.open[batch.kind];
    this.ready.push(batch);
    this.send();
  }

  private send(): void {
    const { link, ready, singles } = this;
    // Batches in flight may come back too, and are older.
    if (this.problem && this.inFlight === 0) singles.push(...ready.splice(0).flatMap(({ items }) => items));
    while (link?.hasRoom && singles.length > 0 && this.inFlight === 0) {
      const { topic, payload, retain, answer } = singles.shift()!;
      link.publish(topic, payload, retain, answer);
    }
    if (this.problem || singles.length > 0) return;
    while (link?.hasRoom && ready.length > 0 && this.inFlight < this.size.maxInFlight) this.sendPacket(link);
  }

  /** Sends the oldest batch that is ready, or as many of its first lines as the broker is sure to take. */
  private sendPacket(link: Channel): void {
    const { ready, options: { topicPrefix, gateway, clock } } = this;
    const [batch] = ready;
    const topic = batchTopic(topicPrefix, gateway, batch.kind);
    const batchLines = batch.items.length;
    const { payload, lines } = this.size.packWhatFits(topic, batch.items.map((item) => item.payload));
    const items = batch.items.splice(0, lines);
    if (batch.items.length === 0) ready.shift();
    const sentAt = clock.uptime();
    this.inFlight++;
    link.publish(topic, payload, false, (refused, isUnheard) => {
      if (!refused) this.size.noteRoundTrip(batchLines, clock.uptime() - sentAt);
      if (refused && this.size.shrinksAfter(refused, lines, payload.length)) {
        // The outbox sends again what it is told was over a quota, and blames no topic.
        this.answerAll(items, refusal("quota", topic));
      } else if (isUnheard || (refused && !asksForPatience(refused))) {
        this.goSingly(items, { cause: refused ? "refused" : "unheard", topic });
      } else {
        this.answerAll(items, refused);
      }
    });
  }

  private answerAll(items: Item[], refused: Refusal | undefined): void {
    this.inFlight--;
    this.send();
    for (const item of items) item.answer(refused);
  }

  private goSingly(items: Item[], problem: BatchProblem): void {
    this.singles.push(...items);
    this.askedAt = this.options.clock.uptime();
    this.report(problem);
    this.flush();
    this.inFlight--;
    this.send();
  }

  private report(problem: BatchProblem | undefined): void {
    if (problem?.cause === this.problem?.cause) return;
    this.problem = problem;
    this.options.onChange();
  }
}
