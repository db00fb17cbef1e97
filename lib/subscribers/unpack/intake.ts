// Takes batches in the order of their arrival, and gives their positions to the outbox by one of two ways.
//
// The positions of a fresh live batch are published as fast as the broker takes them, and touch the disk only if it is
// slow to answer. All others are synced to the spool, and leave for `late` at --backlog-rate. A live batch that has had
// to wait goes that way too, so that the queue builds up in our spool and not at the broker, which would drop its end.
//
// Invariant: a batch is acknowledged only when each of its positions has been taken by the broker or is synced.

import type { Clock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import type { Message } from "../../uplink/outbox/message.ts";
import type { Outbox } from "../../uplink/outbox/outbox.ts";
import type { Incoming } from "../../uplink/mqtt/adapter/client.ts";
import { readBatch } from "./batch-reader.ts";
import type { LiveSlots } from "./live-slots.ts";

const SOURCE = 1;
/** Of batches that are still packed. Beyond it nothing is read from the broker. */
const MAX_WAITING_BYTES = 16 * 1024 * 1024;
const OVERHEAD_BYTES = 512;
/** How long a live batch may wait, and behind how many others. Under a quota, waiting only makes it worse. */
const PATIENCE = { usual: { milliseconds: 15_000, batches: 200 }, underQuota: { milliseconds: 2000, batches: 8 } };
/** They share one sync. The rest wait for a later turn, so that timers and the broker's answers are not held up. */
const POSITIONS_A_TURN = 2000;

export interface Arrival {
  /** Nothing for a message that only has to be acknowledged, in order. */
  batch: Incoming | undefined;
  /** The inbox's mark, with which it is acknowledged. */
  mark: number;
  arrivedAt: number;
  /** False if it may have waited at the broker, or if another `unpack` leads. */
  mayBeLive: boolean;
}

export interface IntakeOptions {
  outbox: Outbox;
  slots: LiveSlots;
  topicPrefix: string;
  clock: Clock;
  log: Log;
}

export class Intake {
  readonly counts = { batches: 0, refused: 0 };
  /** Uptime at which live positions last went to the spool because the broker took them too slowly. */
  overflowedAt = -Infinity;
  private waiting: Arrival[] = [];
  private waitingBytes = 0;
  /** Whether the batches that wait do so for the broker, and not just for our own disk. */
  private waitsForBroker = false;
  /** What is left of the first waiting batch once it is unpacked, the next position last. */
  private current: { isLive: boolean; positions: Message[] } | undefined;
  /** Batches whose positions are all in the outbox, with the uptime at which the last was added. */
  private given: { mark: number; at: number }[] = [];

  constructor(private options: IntakeOptions) {}

  get hasRoom(): boolean {
    return this.waitingBytes < MAX_WAITING_BYTES;
  }

  add(arrival: Arrival): void {
    this.waiting.push(arrival);
    this.waitingBytes += bytesOf(arrival);
  }

  /** Gives the outbox what it has room for. True if it stopped only to end this turn, and should be called again. */
  proceed(isUnderQuota: boolean): boolean {
    const { outbox, clock } = this.options;
    const toSpool: Message[] = [];
    const marks: number[] = [];
    while (this.waiting.length > 0 && toSpool.length < POSITIONS_A_TURN) {
      const [arrival] = this.waiting;
      const current = this.current ??= this.unpack(arrival);
      if (current.isLive && !this.mayStillBeLive(arrival, isUnderQuota)) current.isLive = false;
      const isDone = current.isLive
        ? this.giveLive(arrival, current.positions)
        : this.gather(current.positions, toSpool);
      if (!isDone) break;
      this.current = undefined;
      this.waiting.shift();
      this.waitingBytes -= bytesOf(arrival);
      marks.push(arrival.mark);
    }
    if (this.waiting.length === 0) this.waitsForBroker = false;
    if (toSpool.length > 0) outbox.addToBacklog(toSpool, SOURCE);
    if (marks.length > 0) this.given.push({ mark: marks.at(-1)!, at: clock.uptime() });
    outbox.flush();
    return toSpool.length >= POSITIONS_A_TURN;
  }

  /** The mark up to which batches may be acknowledged, if that has moved on. */
  takeSafeMark(): number | undefined {
    if (this.given.length === 0) return undefined;
    const [oldestUnsaved] = this.options.outbox.unsaved;
    const unsafeFrom = oldestUnsaved?.arrivedAt ?? Infinity;
    let mark: number | undefined;
    while (this.given[0]?.at < unsafeFrom) mark = this.given.shift()!.mark;
    return mark;
  }

  private unpack({ batch, mayBeLive }: Arrival): { isLive: boolean; positions: Message[] } {
    if (!batch) return { isLive: false, positions: [] };
    const { topicPrefix, slots, log } = this.options;
    const { kind, positions, faults } = readBatch(batch, topicPrefix);
    this.counts.batches++;
    this.counts.refused += faults.length;
    for (const why of new Set(faults)) {
      log.complain(why.slice(0, 10), `A message on ${batch.topic.slice(0, 200)} was refused: ${why}.`);
    }
    // Its earlier positions must not be retained again after the retained one is cleared.
    if (kind === "live") positions.filter(({ forgotten }) => forgotten).forEach((position) => slots.forget(position));
    return { isLive: kind === "live" && mayBeLive, positions: positions.reverse() };
  }

  private mayStillBeLive({ arrivedAt }: Arrival, isUnderQuota: boolean): boolean {
    const { slots, clock } = this.options;
    const now = clock.uptime();
    const patience = isUnderQuota ? PATIENCE.underQuota : PATIENCE.usual;
    const isHeldUp = now - arrivedAt > patience.milliseconds || this.waiting.length > patience.batches || !this.hasRoom;
    if (isHeldUp && this.waitsForBroker) this.overflowedAt = now;
    return !isHeldUp && slots.isInTime(arrivedAt);
  }

  /** False if the outbox had no room for them all. */
  private giveLive({ arrivedAt }: Arrival, positions: Message[]): boolean {
    const { outbox, slots, clock } = this.options;
    const now = clock.uptime();
    while (positions.length > 0 && outbox.hasRoom(SOURCE)) {
      const position = positions.pop()!;
      if (position.forgotten) slots.forget(position);
      outbox.add(position, SOURCE, now, position.forgotten ? undefined : slots.open(position, arrivedAt));
    }
    this.waitsForBroker ||= positions.length > 0;
    return positions.length === 0;
  }

  /** False if they have to wait: with no disk, they would all stay in memory. */
  private gather(positions: Message[], toSpool: Message[]): boolean {
    if (positions.length > 0 && !this.options.outbox.canTakeBacklog(SOURCE)) return false;
    toSpool.push(...positions.reverse());
    return true;
  }
}

function bytesOf({ batch }: Arrival): number {
  return (batch?.payload.length ?? 0) + OVERHEAD_BYTES;
}
