// One connection to the tracker port. It hands its bytes to its own decoder a slice at a time, hands the reports to
// the sink, and tells the decoder when the sender has paused.

import type { Buffer } from "node:buffer";
import { type Clock, setDeadline } from "../base/clock.ts";
import type { Decoder } from "../protocol/decoder.ts";
import { MessageTexts } from "../protocol/message-texts.ts";
import type { Report } from "../protocol/report.ts";
import type { TcpSocket } from "../base/runtime.ts";

/** Bytes decoded at a time, before other connections are served. */
const SLICE_BYTES = 1024;
/** A message that may be complete is reported after this pause. */
const QUIET_MS = 600;
/** A sender that trickles bytes never pauses. Its wait for a pause is no longer renewed after this long. */
const MAX_HELD_MS = 3000;

export interface Sender {
  /** Counts from 1 and is never used again. */
  id: number;
  ip: string;
  /** Of the reports that the sink is being given. */
  texts: MessageTexts;
}

/** Where the reports of all connections go. */
export interface Sink {
  /** Returns whether any of the reports came from a valid message. `arrivedAt` is an uptime. */
  take(reports: Report[], sender: Sender, arrivedAt: number): boolean;
  /** While there is no room, the sender's bytes wait unread until `Listener.wake` is called. */
  hasRoom(sender: Sender): boolean;
}

/** One tracker's or centre's socket. Nothing is ever written to it. */
export class Inbound implements Sender {
  /** Uptime of its last valid message, or of its opening. */
  validAt: number;
  hasSentValid = false;
  /** No more bytes are taken from its socket. */
  isClosed = false;
  readonly texts = new MessageTexts();
  private unread: Buffer[] = [];
  /** How much of the first unread chunk has been decoded. */
  private offset = 0;
  private cancelTimer: (() => void) | undefined;
  /** Uptime at which the decoder began to wait for a pause. */
  private heldSince = 0;

  constructor(
    readonly id: number,
    readonly ip: string,
    readonly socket: TcpSocket,
    private decoder: Decoder,
    private sink: Sink,
    private clock: Clock,
  ) {
    this.validAt = clock.uptime();
    decoder.texts = this.texts;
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
    const isWaitingAlready = this.cancelTimer !== undefined;
    if (isWaitingAlready && uptime - this.heldSince >= MAX_HELD_MS) return;
    if (!isWaitingAlready) this.heldSince = uptime;
    this.cancelQuiet();
    this.cancelTimer = setDeadline(() => {
      this.cancelTimer = undefined;
      if (!this.hasUnread) this.deliver(this.decoder.quiet(this.clock.now()), this.heldSince);
    }, QUIET_MS);
  }

  private cancelQuiet(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
  }

  private deliver(reports: Report[], arrivedAt: number): void {
    const hadValidMessage = reports.length > 0 && this.sink.take(reports, this, arrivedAt);
    this.texts.clear();
    if (!hadValidMessage) return;
    this.validAt = arrivedAt;
    this.hasSentValid = true;
  }
}
