// The stream that the adapter and MQTT.js write to. It makes one write of all that a turn of the event loop gives.
// Otherwise each packet, and each part of the library's packets, would be a system call, and over a WebSocket a segment.

import { Buffer } from "node:buffer";
import { Duplex } from "node:stream";
import { setImmediate } from "node:timers";
import type { DataMeter } from "../data-meter.ts";

interface Filters {
  /** For the first packet out. */
  connect?(packet: Buffer): Buffer;
  /** Returns what the library is to read of it. */
  incoming(chunk: Buffer): Buffer | undefined;
}

export class Wire extends Duplex {
  private parts: Uint8Array[] = [];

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
    if (this.parts.length === 0) setImmediate(() => this.flush());
    this.parts.push(typeof part === "string" ? Buffer.from(part) : part);
    return true;
  }

  /** Relies on: the library corks around each packet and sets a callback to uncork, but with no `cork` does neither. */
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
    const batch = Buffer.concat(this.parts);
    this.parts = [];
    if (batch.length === 0 || !this.transport.writable) return;
    this.meter.countSent(batch.length);
    this.transport.write(this.filters.connect?.(batch) ?? batch);
    this.filters.connect = undefined;
  }
}
