// The stream that MQTT.js writes to. The library writes a publish in seven parts, each of which would be a
// system call, and over a WebSocket a segment. This makes one write of all that a turn of the event loop gives.

import { Buffer } from "node:buffer";
import { Duplex } from "node:stream";
import { setImmediate } from "node:timers";
import type { DataMeter } from "../data-meter.ts";

export interface Filters {
  /** For the first packet out. */
  connect?(packet: Buffer): Buffer;
  /** Returns what the library is to read of it. */
  incoming(chunk: Buffer): Buffer | undefined;
}

export class Wire extends Duplex {
  private parts: (string | Uint8Array)[] = [];
  private bytes = 0;

  constructor(private transport: Duplex, private meter: DataMeter, private filters: Filters) {
    super({ allowHalfOpen: false });
    transport.on("data", (chunk: Buffer) => {
      meter.countReceived(chunk.length);
      const rest = filters.incoming(chunk);
      if (rest?.length && !this.push(rest)) transport.pause();
    });
    // What came before the end is still read: it may be the broker's reason.
    const end = (error?: Error): void => void setImmediate(() => this.destroy(error));
    transport.on("error", end).on("end", end).on("close", () => end());
  }

  /** What can wait here is bounded by the window of publishes. */
  override write(part: string | Uint8Array): boolean {
    if (this.parts.push(part) === 1) setImmediate(() => this.flush());
    this.bytes += typeof part === "string" ? Buffer.byteLength(part) : part.length;
    return true;
  }

  /** The library corks around each packet, and sets a callback to uncork. With no `cork` it does neither. */
  override cork = undefined as never;

  override _read(): void {
    this.transport.resume();
  }

  override _final(done: () => void): void {
    this.flush();
    this.transport.end(done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.transport.destroy();
    done(error);
  }

  private flush(): void {
    const batch = Buffer.allocUnsafe(this.bytes);
    let at = 0;
    for (const part of this.parts) {
      if (typeof part === "string") at += batch.write(part, at);
      else batch.set(part, (at += part.length) - part.length);
    }
    this.parts = [];
    this.bytes = 0;
    if (batch.length === 0 || !this.transport.writable) return;
    this.meter.countSent(batch.length);
    this.transport.write(this.filters.connect?.(batch) ?? batch);
    this.filters.connect = undefined;
  }
}
