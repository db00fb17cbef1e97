// The tracker port. It accepts connections, and closes those that are idle, not allowed, or over the limit.

import type { Buffer } from "node:buffer";
import { type Address, bindHost, formatAddress, plainIp } from "../base/address.ts";
import { type Clock, everySecond, STALL_MS } from "../base/clock.ts";
import { listenError, messageOf } from "../base/errors.ts";
import type { Log } from "../base/log.ts";
import { Decoder } from "../protocol/decoder.ts";
import { type Server, serveTcp, type TcpHandlers, type TcpSocket } from "../base/runtime.ts";
import type { AllowList } from "./allow-list.ts";
import { Capacity } from "./capacity.ts";
import { Inbound, type Sink } from "./connection.ts";
import { Scheduler } from "./scheduler.ts";

const ADVICE_AT_LIMIT =
  "Closing those that never sent a valid message, or else the most silent. If they are not boats, set --allow-from.";

export interface ListenerOptions {
  idleSeconds: number;
  allowFrom: AllowList | undefined;
  acceptBadChecksum: boolean;
  sink: Sink;
  clock: Clock;
  log: Log;
}

export type CloseReason = "idle" | "not-allowed" | "connection-limit" | "no-memory";

export interface ListenerStatus {
  port: number;
  connections: number;
  connectionLimit: number;
  accepted: number;
  /** Connections that the gateway closed. */
  closed: Record<CloseReason, number>;
}

export class Listener {
  private server: Server | undefined;
  private port = 0;
  /** Oldest first. */
  private connections = new Set<Inbound>();
  private scheduler: Scheduler;
  private capacity = new Capacity();
  private accepted = 0;
  private checkedAt = 0;
  private closed: Record<CloseReason, number> = { "idle": 0, "not-allowed": 0, "connection-limit": 0, "no-memory": 0 };
  private stopTicking: (() => void) | undefined;

  constructor(private options: ListenerOptions) {
    this.scheduler = new Scheduler(options.sink, options.clock);
  }

  /** Returns the port, which the system picks when asked for 0. */
  async listen(address: Address): Promise<number> {
    const handlers: TcpHandlers<Inbound> = {
      open: (socket) => this.accept(socket),
      data: (connection, chunk) => this.receive(connection, chunk),
      close: (connection) => this.close(connection),
      cannotAccept: (error) => {
        this.options.log.complain(
          "accept",
          `Cannot accept a connection: ${messageOf(error)}. Closing another to make room.`,
        );
        this.closeLeastUseful();
      },
    };
    try {
      this.server = await bindHost(address.host, (host) => serveTcp(host, address.port, handlers));
    } catch (error) {
      throw listenError(error, "--listen", formatAddress(address));
    }
    this.checkedAt = this.options.clock.uptime();
    this.stopTicking = everySecond(() => this.closeIdle());
    this.port = this.server.port;
    return this.port;
  }

  /** Resumes the connections that the sink had no room for. */
  wake(): void {
    this.scheduler.wake();
  }

  status(): ListenerStatus {
    const { port, accepted, connections, capacity } = this;
    return {
      port,
      connections: connections.size,
      connectionLimit: capacity.limit,
      accepted,
      closed: { ...this.closed },
    };
  }

  /** All that has been read is in the sink when this returns. */
  stop(): void {
    this.stopTicking?.();
    this.server?.close();
    for (const connection of this.connections) this.close(connection);
    this.scheduler.drain();
  }

  private accept(socket: TcpSocket): Inbound | undefined {
    const { allowFrom, acceptBadChecksum, sink, clock, log } = this.options;
    const ip = plainIp(socket.remoteAddress ?? "");
    if (allowFrom && !allowFrom(ip)) {
      this.closed["not-allowed"]++;
      log.complain("not-allowed", `Refused a connection from ${ip}: it is not in --allow-from.`);
      return;
    }
    const limit = this.capacity.limitAt(this.connections.size, clock.uptime());
    while (this.connections.size >= limit) {
      log.complain("connection-limit", `At the limit of ${limit} connections. ${ADVICE_AT_LIMIT}`);
      this.closeLeastUseful();
    }
    const decoder = new Decoder({ acceptBadChecksum });
    this.accepted++;
    const connection = new Inbound(this.accepted, ip, socket, decoder, sink, clock);
    this.connections.add(connection);
    return connection;
  }

  private receive(connection: Inbound, chunk: Buffer): void {
    if (connection.isClosed) return;
    const wasKept = this.scheduler.receive(connection, chunk);
    if (wasKept) return;
    this.options.log.complain(
      "no-memory",
      `Dropped the connection from ${connection.ip}: all queues are full. Check the uplink and the disk.`,
    );
    this.close(connection, "no-memory");
  }

  /** The oldest connection that never sent a valid message, or else the one that has been silent for longest. */
  private leastUseful(): Inbound | undefined {
    let mostSilent: Inbound | undefined;
    for (const connection of this.connections) {
      if (!connection.hasSentValid) return connection;
      if (!mostSilent || connection.validAt < mostSilent.validAt) mostSilent = connection;
    }
    return mostSilent;
  }

  private closeLeastUseful(): void {
    const connection = this.leastUseful();
    if (connection) this.close(connection, "connection-limit");
  }

  private closeIdle(): void {
    const { clock, idleSeconds, sink } = this.options;
    const now = clock.uptime();
    // This runs every second. If it is late, the process has stalled, and what came meanwhile has not been read yet.
    const elapsed = now - this.checkedAt;
    const hasStalled = elapsed - 1000 > STALL_MS;
    this.checkedAt = now;
    for (const connection of this.connections) {
      if (hasStalled) connection.validAt = Math.min(now, connection.validAt + elapsed);
      if (now - connection.validAt < idleSeconds * 1000) continue;
      // A connection that we have stopped reading, for lack of room, is not idle.
      if (this.scheduler.isPaused(connection) && !sink.hasRoom(connection)) connection.validAt = now;
      else this.close(connection, "idle");
    }
  }

  private close(connection: Inbound, reason?: CloseReason): void {
    if (!this.connections.delete(connection)) return;
    if (reason) this.closed[reason]++;
    // Closing a socket may still deliver the bytes that it holds. They are wanted, unless earlier bytes were dropped.
    if (reason === "no-memory") connection.isClosed = true;
    connection.socket.close();
    // This marks it as closed in every case.
    this.scheduler.closed(connection);
  }
}
