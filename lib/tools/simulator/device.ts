// A made-up tracker or centre. Like the real ones it connects again when it must, and never sends twice.

import { type Address, formatAddress } from "../../base/address.ts";
import { codeOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { Sender } from "../../subscribers/relay/sender.ts";

/** Kept while the gateway is away; the oldest go first. */
const MAX_QUEUED = 10_000;
const RETRY_MS = 1000;

export class Device {
  sent = 0;
  private queue: string[] = [];
  private sender: Sender | undefined;
  private retryAt = 0;

  constructor(private to: Address, private log: Log) {}

  /** Rejects if it cannot connect. */
  async connect(): Promise<void> {
    const sender = new Sender(this.to, {
      take: (most) => this.queue.splice(0, most),
      onWritten: (count) => this.sent += count,
    });
    this.sender = sender;
    sender.ended.then(() => this.sender = undefined);
    if (!await sender.opened) throw await sender.ended;
  }

  add(message: string): void {
    this.queue.push(message);
    if (this.queue.length > MAX_QUEUED) this.queue.shift();
  }

  /** Connects again first, if the gateway has closed the connection. */
  flush(): void {
    if (this.queue.length === 0) return;
    if (this.sender) return this.sender.flush();
    if (performance.now() < this.retryAt) return;
    this.connect().catch((error) => {
      this.retryAt = performance.now() + RETRY_MS;
      this.log.complain("connect", `Cannot reach ${formatAddress(this.to)} (${codeOf(error)}). Trying again.`);
    });
  }

  async close(): Promise<void> {
    const { sender } = this;
    if (!sender) return;
    const timer = setTimeout(() => sender.end(), RETRY_MS);
    await sender.opened;
    sender.finish();
    await sender.ended;
    clearTimeout(timer);
  }
}
