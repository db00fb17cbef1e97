// Stands between the outbox and the link, and sends positions together. To the outbox a position is in flight from the
// moment it is given here, so the promise is kept as for any other: if it waits long, it is saved.
//
// A batch that nobody would unpack is lost while all looks well. So when the broker says that nobody subscribes, or
// refuses the topic, those positions and the next go singly, until an empty batch finds that mended.

import type { Clock } from "../../base/clock.ts";
import { type Answer, asksForPatience, type Channel, type Payload, type Retain } from "../mqtt/channel.ts";
import { refusal } from "../mqtt/refusal.ts";
import { type BatchProblem, batchTopic, type Lane, MAX_LINES, pack } from "./format.ts";

/** Up to a second, a batch leaves so early that a healthy link answers before the outbox would save. */
const UNSAVED_WAIT_MS = 490;
const MAX_IN_FLIGHT = 2;
/** A batch is as many lines as the link carries in about a second, so that an SOS never waits long behind two. */
const LINES = { least: 16, first: 64 };
const ROUND_TRIP_MS = { quick: 700, slow: 2500 };
/** Stored positions wait for a full batch, as long as more keep coming. */
const BACKLOG_PAUSE_MS = 300;
const ASK_AGAIN_MS = 10_000;
/** Of a packet, beside its topic and payload. */
const HEADER_BYTES = 16;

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
  lane: Lane;
  items: Item[];
  /** Set by its first position that is not from the spool. */
  timer?: ReturnType<typeof setTimeout>;
  addedAt: number;
}

export class Batcher implements Channel {
  problem: BatchProblem | undefined;
  private link: Channel | undefined;
  private open: Partial<Record<Lane, Batch>> = {};
  private ready: Batch[] = [];
  private singles: Item[] = [];
  private inFlight = 0;
  private lines = LINES.first;
  private mostLines = MAX_LINES;
  private askedAt = -Infinity;

  constructor(private options: BatcherOptions) {}

  get canExpire(): boolean {
    return this.link!.canExpire;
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
    [this.link, this.open, this.ready, this.singles, this.inFlight] = [link, {}, [], [], 0];
    [this.lines, this.mostLines] = [LINES.first, MAX_LINES];
  }

  publish(topic: string, payload: Payload, retain: Retain, answer: Answer, isStored = false): void {
    const lane = topic.endsWith("/live") ? "live" : topic.endsWith("/late") ? "late" : undefined;
    if (!lane || this.problem) return this.link!.publish(topic, payload, retain, answer);
    const { seconds, clock } = this.options;
    const batch = this.open[lane] ??= { lane, items: [], addedAt: 0 };
    if (isStored) batch.addedAt = clock.uptime();
    else {batch.timer ??= setTimeout(() =>
        this.seal(batch), Math.min(1000 * seconds, seconds > 1 ? Infinity : UNSAVED_WAIT_MS));}
    if (batch.items.push({ topic, payload: payload as string, retain, answer }) >= this.lines) this.seal(batch);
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
    link.publish(
      problem.topic,
      pack([]),
      false,
      (refused, isUnheard) => refused || isUnheard || this.report(undefined),
    );
  }

  flush(): void {
    for (const batch of Object.values(this.open)) this.seal(batch);
  }

  private seal(batch: Batch): void {
    clearTimeout(batch.timer);
    delete this.open[batch.lane];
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
    while (
      link?.hasRoom && !this.problem && singles.length === 0 && ready.length > 0 && this.inFlight < MAX_IN_FLIGHT
    ) {
      this.sendBatch(link, ready.shift()!);
    }
  }

  private sendBatch(link: Channel, batch: Batch): void {
    const { topicPrefix, gateway, clock } = this.options;
    const { lane, items } = batch;
    const [topic, payload] = [batchTopic(topicPrefix, gateway, lane), pack(items.map((item) => item.payload))];
    if (items.length > 1 && payload.length + topic.length + HEADER_BYTES > (link.maxPacketBytes ?? Infinity)) {
      const half = this.lines = this.mostLines = Math.ceil(items.length / 2);
      return void this.ready.unshift({ ...batch, items: items.slice(0, half) }, { ...batch, items: items.slice(half) });
    }
    const sentAt = clock.uptime();
    this.inFlight++;
    link.publish(topic, payload, false, (refused, isUnheard) => {
      const isTooLong = refused?.cause === "too-large" && items.length > 1;
      const isBack = isUnheard || (refused && !isTooLong && !asksForPatience(refused));
      if (isTooLong) this.lines = this.mostLines = Math.min(this.mostLines, Math.ceil(items.length / 4));
      else if (!refused) this.resize(items.length, clock.uptime() - sentAt);
      if (isBack) {
        this.singles.push(...items);
        this.askedAt = clock.uptime();
        this.report({ cause: refused ? "refused" : "unheard", topic });
        this.flush();
      }
      this.inFlight--;
      this.send();
      if (isBack) return;
      for (const item of items) item.answer(isTooLong ? refusal("quota", item.topic) : refused);
    });
  }

  private resize(sent: number, roundTrip: number): void {
    if (roundTrip > ROUND_TRIP_MS.slow) this.lines = Math.max(LINES.least, Math.floor(Math.min(sent, this.lines) / 2));
    else if (roundTrip < ROUND_TRIP_MS.quick) this.lines = Math.max(this.lines, 2 * sent);
    this.lines = Math.min(this.lines, this.mostLines);
  }

  private report(problem: BatchProblem | undefined): void {
    if (problem?.cause === this.problem?.cause) return;
    this.problem = problem;
    this.options.onChange();
  }
}
