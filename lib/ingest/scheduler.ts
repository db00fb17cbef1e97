// Shares the time for decoding among connections. A connection with more than one slice of bytes to decode has its
// socket paused, and joins a queue in which each gets one slice at a time. The queue is served for a moment in each turn
// of the event loop.

import type { Buffer } from "node:buffer";
import { setImmediate } from "node:timers";
import type { Clock } from "../base/clock.ts";
import type { Inbound, Sink } from "./connection.ts";

/** How long the queue is served in one turn of the event loop. */
const TURN_MS = 2;
/** Received and not yet decoded, over all connections. */
const MAX_UNREAD_BYTES = 16 * 1024 * 1024;
/**
 * A connection that closes while it waits no longer counts towards the listener's limit, so it counts as these bytes.
 */
const CLOSED_BYTES = 4096;

export class Scheduler {
  private unreadBytes = 0;
  private ready: Inbound[] = [];
  private waitingForRoom: Inbound[] = [];
  /** The connections in either list. */
  private paused = new Set<Inbound>();
  private isScheduled = false;

  constructor(private sink: Sink, private clock: Clock) {}

  isPaused(connection: Inbound): boolean {
    return this.paused.has(connection);
  }

  /** False if there is no memory for the chunk, and the connection's unread bytes were thrown away. */
  receive(connection: Inbound, chunk: Buffer): boolean {
    connection.receive(chunk);
    this.unreadBytes += chunk.length;
    if (!this.paused.has(connection)) this.decodeSlice(connection);
    // Past the bound, this connection's bytes cannot wait in the queue. They are decoded now or dropped.
    while (this.unreadBytes > MAX_UNREAD_BYTES && connection.hasUnread) {
      if (!this.decodeSlice(connection)) {
        this.unreadBytes -= connection.discardUnread();
        return false;
      }
    }
    if (connection.hasUnread && !this.paused.has(connection)) {
      connection.socket.pause();
      this.paused.add(connection);
      this.ready.push(connection);
      this.schedule();
    }
    return true;
  }

  /** What a closed connection has sent is still decoded. */
  closed(connection: Inbound): void {
    connection.isClosed = true;
    if (this.paused.has(connection)) this.unreadBytes += CLOSED_BYTES;
    else connection.finish();
  }

  wake(): void {
    if (this.waitingForRoom.length === 0) return;
    this.ready = this.ready.concat(this.waitingForRoom);
    this.waitingForRoom = [];
    this.schedule();
  }

  /** Decodes all that is unread, room or no room. */
  drain(): void {
    this.ready = [];
    this.waitingForRoom = [];
    for (const connection of this.paused) {
      while (connection.hasUnread) this.unreadBytes -= connection.decodeSlice();
      this.release(connection);
    }
  }

  /** Decodes one slice. Returns false if the sink has no room for its reports. */
  private decodeSlice(connection: Inbound): boolean {
    if (!this.sink.hasRoom(connection)) return false;
    this.unreadBytes -= connection.decodeSlice();
    return true;
  }

  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    setImmediate(() => this.serveQueue());
  }

  private serveQueue(): void {
    this.isScheduled = false;
    const deadline = this.clock.uptime() + TURN_MS;
    while (this.ready.length > 0 && this.clock.uptime() < deadline) {
      const connection = this.ready.shift()!;
      if (!connection.hasUnread) this.release(connection);
      else if (this.decodeSlice(connection)) this.ready.push(connection);
      else this.waitingForRoom.push(connection);
    }
    if (this.ready.length > 0) this.schedule();
  }

  private release(connection: Inbound): void {
    this.paused.delete(connection);
    if (!connection.isClosed) return connection.socket.resume();
    this.unreadBytes -= CLOSED_BYTES;
    connection.finish();
  }
}
