import type { Buffer } from "node:buffer";
import { type Clock, setDeadline } from "../base/clock.ts";
import type { Decoder } from "../protocol/decoder.ts";
import type { Report } from "../protocol/report.ts";
import type { TcpSocket } from "../base/runtime.ts";

/** Bytes decoded at a time, before other connections get their turn. */
const SLICE_BYTES = 1024;
/** A message that may be complete is reported after this pause. */
const QUIET_MS = 600;
/** A trickle of bytes puts that off for no longer than this. */
const MAX_HELD_MS = 3000;

export interface Sender {
  /** Counts from 1 and is never used again. */
  id: number;
  ip: string;
}

export interface Sink {
  /** Returns whether any of the reports came from a sound message. `arrivedAt` is an uptime. */
  take(reports: Report[], sender: Sender, arrivedAt: number): boolean;
  /** If not, the listener waits to be woken. */
  hasRoom(sender: Sender): boolean;
}

/** One tracker's or centre's socket. Nothing is ever written to it. */
export class Inbound implements Sender {
  /** Uptime of its last sound message, or of its opening. */
  soundAt: number;
  hasBeenSound = false;
  isClosed = false;
  private unread: Buffer[] = [];
  private offset = 0;
  private cancelTimer: (() => void) | undefined;
  private heldSince = 0;

  constructor(
    readonly id: number,
    readonly ip: string,
    readonly socket: TcpSocket,
    private decoder: Decoder,
    private sink: Sink,
    private clock: Clock,
  ) {
    this.soundAt = clock.uptime();
  }

  get hasUnread(): boolean {
    return this.unread.length > 0;
  }

  receive(chunk: Buffer): void {
    this.unread.push(chunk);
  }

  /** Decodes a slice of what is unread, and returns how many bytes of memory that frees. */
  decodeSlice(): number {
    const [chunk] = this.unread;
    const text = chunk.toString("latin1", this.offset, this.offset + SLICE_BYTES);
    this.offset += text.length;
    const reports = this.decoder.push(text, this.clock.now());
    const arrivedAt = this.clock.uptime();
    this.deliver(reports, arrivedAt);
    if (reports.length > 0) this.cancelQuiet();
    if (this.offset < chunk.length) return 0;
    this.unread.shift();
    this.offset = 0;
    if (!this.hasUnread && this.decoder.isWaiting) this.awaitQuiet(arrivedAt);
    return chunk.length;
  }

  /** Reports what the end of the input leaves. */
  finish(): void {
    this.cancelQuiet();
    this.deliver(this.decoder.end(this.clock.now()), this.clock.uptime());
  }

  /** Returns the bytes freed. */
  discardUnread(): number {
    return this.unread.splice(0).reduce((sum, chunk) => sum + chunk.length, 0);
  }

  private awaitQuiet(uptime: number): void {
    if (!this.cancelTimer) this.heldSince = uptime;
    else if (uptime - this.heldSince < MAX_HELD_MS) this.cancelQuiet();
    this.cancelTimer ??= setDeadline(() => {
      this.cancelTimer = undefined;
      if (!this.hasUnread) this.deliver(this.decoder.quiet(this.clock.now()), this.heldSince);
    }, QUIET_MS);
  }

  private cancelQuiet(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
  }

  private deliver(reports: Report[], arrivedAt: number): void {
    if (reports.length === 0 || !this.sink.take(reports, this, arrivedAt)) return;
    this.soundAt = arrivedAt;
    this.hasBeenSound = true;
  }
}
