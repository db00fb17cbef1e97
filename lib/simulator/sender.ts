// One connection that sends as the specification asks: whole messages, up to ten a packet, and nothing read.

import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { type Address, formatAddress } from "../address.ts";
import { codeOf } from "../errors.ts";
import type { Log } from "../log.ts";

const MESSAGES_A_PACKET = 10;
/** Kept while the gateway is away; the oldest go first. */
const MAX_QUEUED = 10_000;
const RETRY_MS = 1000;

export class Sender {
  sent = 0;
  private queue: string[] = [];
  private socket: Socket | undefined;
  private retryAt = 0;

  constructor(private to: Address, private log: Log) {}

  /** Rejects if it cannot connect. */
  async connect(): Promise<void> {
    const socket = this.socket = connect({ ...this.to, noDelay: true });
    const forget = (): void => {
      if (this.socket === socket) this.socket = undefined;
    };
    socket.on("error", forget).on("end", forget).on("close", forget).resume();
    await once(socket, "connect");
  }

  add(message: string): void {
    if (this.queue.push(message) > MAX_QUEUED) this.queue.shift();
  }

  /** Connects again first, if the gateway has closed the connection. */
  flush(): void {
    const { socket, queue } = this;
    if (!socket && queue.length > 0 && performance.now() >= this.retryAt) {
      this.connect().then(() => this.flush(), (error) => {
        this.retryAt = performance.now() + RETRY_MS;
        this.log.complain("connect", `Cannot reach ${formatAddress(this.to)} (${codeOf(error)}). Trying again.`);
      });
    }
    while (socket && !socket.connecting && !socket.writableNeedDrain && queue.length > 0) {
      const packet = queue.splice(0, MESSAGES_A_PACKET);
      socket.write(packet.join(""), "latin1");
      this.sent += packet.length;
    }
  }

  close(): Promise<void> {
    return new Promise((resolve) => {
      const { socket } = this;
      if (!socket) return resolve();
      socket.setTimeout(RETRY_MS, resolve).on("close", () => resolve()).end(resolve);
    });
  }
}
