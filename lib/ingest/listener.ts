// The tracker port: who gets in, and who has to go.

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
import { Turns } from "./turns.ts";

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
  private turns: Turns;
  private capacity = new Capacity();
  private accepted = 0;
  private checkedAt = 0;
  private closed: Record<CloseReason, number> = { "idle": 0, "not-allowed": 0, "connection-limit": 0, "no-memory": 0 };
  private stopTicking: (() => void) | undefined;

  constructor(private options: ListenerOptions) {
    this.turns = new Turns(options.sink, options.clock);
  }

  /** Returns the port, which the system picks when asked for 0. */
  async listen(address: Address): Promise<number> {
    const handlers: TcpHandlers<Inbound> = {
      open: (socket) => this.accept(socket),
      data: (connection, chunk) => this.receive(connection, chunk),
      close: (connection) => this.close(connection),
      cannotAccept: (error) => {
        this.options.log.complain("accept", `Cannot accept a connection: ${messageOf(error)}. Making room.`);
        this.makeRoom();
      },
    };
    try {
      this.server = await bindHost(address.host, (host) => serveTcp(host, address.port, handlers));
    } catch (error) {
      throw listenError(error, "--listen", formatAddress(address));
    }
    this.checkedAt = this.options.clock.uptime();
    this.stopTicking = everySecond(() => this.closeIdle());
    return this.port = this.server.port;
  }

  /** Resumes the connections that the sink had no room for. */
  wake(): void {
    this.turns.wake();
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
    this.turns.drain();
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
    while (this.connections.size >= limit) this.makeRoom();
    const decoder = new Decoder({ acceptBadChecksum, patient: true });
    const connection = new Inbound(++this.accepted, ip, socket, decoder, sink, clock);
    this.connections.add(connection);
    return connection;
  }

  private receive(connection: Inbound, chunk: Buffer): void {
    if (connection.isClosed || this.turns.receive(connection, chunk)) return;
    this.options.log.complain("no-memory", `Dropped the connection from ${connection.ip}: all queues are full.`);
    this.close(connection, "no-memory");
  }

  /** Closes the oldest connection that never sent a sound message, or else the one silent for longest. */
  private makeRoom(): void {
    let victim: Inbound | undefined;
    for (const connection of this.connections) {
      if (!victim || !connection.hasBeenSound || connection.soundAt < victim.soundAt) victim = connection;
      if (!connection.hasBeenSound) break;
    }
    if (!victim) return;
    const advice = "Closing the least useful ones. If they are not boats, set --allow-from.";
    this.options.log.complain("connection-limit", `At the limit of ${this.capacity.limit} connections. ${advice}`);
    this.close(victim, "connection-limit");
  }

  private closeIdle(): void {
    const { clock, idleSeconds, sink } = this.options;
    const now = clock.uptime();
    // Messages that came during a stall of this process are not read yet.
    const stall = now - this.checkedAt - 1000;
    this.checkedAt = now;
    for (const connection of this.connections) {
      if (stall > STALL_MS) connection.soundAt = Math.min(now, connection.soundAt + stall + 1000);
      if (now - connection.soundAt < idleSeconds * 1000) continue;
      // Silence of our own making does not count.
      if (this.turns.isPaused(connection) && !sink.hasRoom(connection)) connection.soundAt = now;
      else this.close(connection, "idle");
    }
  }

  private close(connection: Inbound, reason?: CloseReason): void {
    if (!this.connections.delete(connection)) return;
    if (reason) this.closed[reason]++;
    // What its socket still holds has no room either, and would come after a gap.
    connection.isClosed = reason === "no-memory";
    connection.socket.close();
    this.turns.closed(connection);
  }
}
