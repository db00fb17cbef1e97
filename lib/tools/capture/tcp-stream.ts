// Puts one direction of a TCP connection back in order.

import type { Packet } from "./packet.ts";

/** A missing segment is given up when this many wait behind it. */
const MAX_WAITING = 1024;
/** With no SYN to go by, the stream begins at the lowest of its first segments. */
const SEGMENTS_TO_FIND_START = 16;
/** A sequence number further off than this belongs to another connection on the same ports. */
const MAX_WINDOW = 16 * 1024 * 1024;
/** What a waiting segment costs beside its data. */
const SEGMENT_OVERHEAD = 100;

export interface StreamSink {
  /** Called before any data, if the stream is seen from its first byte. */
  open(): void;
  /** `time` is when the text's packet was recorded. */
  data(text: string, time: number | undefined): void;
  loss(): void;
  finish(bySender: boolean): void;
}

interface Segment {
  sequence: number;
  data: string;
  time: number | undefined;
}

/** How far `a` is after `b`, where the numbers wrap at 2^32. */
const distance = (a: number, b: number): number => (a - b) | 0;

export class TcpStream {
  /** The memory that waiting segments take. */
  waitingBytes = 0;
  private waiting: Segment[] = [];
  /** The sequence numbers of the SYN, of the FIN and of the next byte to deliver, where they are known. */
  private syn: number | undefined;
  private fin: number | undefined;
  private next: number | undefined;
  /** A finished stream is kept, so that a repeat of one of its packets is not taken for a new connection. */
  private isFinished = false;

  constructor(private sink: StreamSink) {}

  /** False for a packet of a later connection that has the same addresses and ports. */
  owns({ sequence, isSyn, data }: Packet): boolean {
    const here = this.next ?? this.waiting[0]?.sequence ?? sequence;
    if (Math.abs(distance(sequence, here)) > MAX_WINDOW) return false;
    // After the end, only an empty packet or a repeat of earlier bytes is this stream's.
    if (this.isFinished) return !isSyn && (data === "" || distance(sequence, here) < 0);
    if (!isSyn) return true;
    // A SYN is this stream's if it was captured after the stream's first data, or is a repeat.
    return this.next === undefined ? distance(here, sequence) >= 0 : sequence === this.syn;
  }

  add({ sequence, isSyn, isFin, data }: Packet, time: number | undefined): void {
    if (this.isFinished) return;
    if (isSyn && this.next === undefined) {
      this.syn = sequence;
      this.next = sequence + 1;
      this.sink.open();
    }
    const start = isSyn ? sequence + 1 : sequence;
    if (isFin) this.fin = start + data.length;
    if (data !== "") this.insert({ sequence: start, data, time });
    this.deliver();
    if (this.waiting.length >= (this.next === undefined ? SEGMENTS_TO_FIND_START : MAX_WAITING)) this.skip();
    if (this.fin !== undefined && this.next !== undefined && distance(this.next, this.fin) >= 0) this.finish();
  }

  /** Gives up on everything that is missing so far. */
  flush(): void {
    while (this.waiting.length > 0) this.skip();
  }

  finish(): void {
    if (this.isFinished) return;
    this.flush();
    const lacksEnd = this.fin !== undefined && this.next !== undefined && distance(this.fin, this.next) > 0;
    if (lacksEnd) this.sink.loss();
    this.sink.finish(this.fin !== undefined && !lacksEnd);
    this.isFinished = true;
  }

  private insert(segment: Segment): void {
    const { sequence, data } = segment;
    const before = this.waiting.findLastIndex((other) => distance(other.sequence, sequence) <= 0);
    const twin = this.waiting[before];
    if (twin && distance(twin.sequence, sequence) === 0 && twin.data.length >= data.length) return;
    this.waiting.splice(before + 1, 0, segment);
    this.waitingBytes += data.length + SEGMENT_OVERHEAD;
  }

  /** Gives up on the bytes before the first waiting segment. */
  private skip(): void {
    if (this.next !== undefined) this.sink.loss();
    this.next = this.waiting[0].sequence;
    this.deliver();
  }

  private deliver(): void {
    while (this.next !== undefined && this.waiting.length > 0 && distance(this.waiting[0].sequence, this.next) <= 0) {
      const { sequence, data, time } = this.waiting.shift()!;
      this.waitingBytes -= data.length + SEGMENT_OVERHEAD;
      const fresh = data.slice(distance(this.next, sequence));
      this.next = (this.next + fresh.length) >>> 0;
      if (fresh !== "") this.sink.data(fresh, time);
    }
  }
}
