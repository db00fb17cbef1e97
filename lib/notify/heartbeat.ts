// Tells a monitor that the command is doing its job, by regular GETs. The monitor rings when these stop, so it notices
// what no notice of ours could tell: a dead machine or a dead link.

import { type Clock, everySecond } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import type { WebhookFault } from "../health/health.ts";
import { get } from "./webhook.ts";

/** Uptime Kuma has no grace, and by default calls a check down after 60 s. This leaves room for a slow request. */
export const HEARTBEAT_MS = 50_000;
/** After a request that did not arrive. A monitor usually allows a minute or two of grace. */
const RETRY_MS = 20_000;

const CAUSES: Record<WebhookFault["cause"], [what: string, remedy: string]> = {
  unreachable: ["cannot be reached", "Check the network, and the host and port in LVTS_HEARTBEAT_URL."],
  certificate: ["has a certificate that cannot be verified", "Check that certificate, and this machine's clock."],
  silent: ["does not answer", "Check the network and the service."],
  redirect: ["answers with a redirect, which is not followed", "Put its final address in LVTS_HEARTBEAT_URL."],
  busy: ["asks for fewer requests", "Give each command a URL of its own."],
  quota: ["has used up its quota for today", "Check the service's limits."],
  refused: ["refuses the request, or knows no such check", "Check LVTS_HEARTBEAT_URL."],
  failing: ["reports a fault of its own", "Check the service."],
};

export class Heartbeat {
  /** An uptime. */
  private dueAt = 0;
  private request: AbortController | undefined;
  private isFailing = false;
  private stopTicking: (() => void) | undefined;

  constructor(private url: URL, private isWorking: () => boolean, private clock: Clock, private log: Log) {}

  start(): void {
    this.stopTicking = everySecond(() => this.tick());
  }

  stop(): void {
    this.stopTicking?.();
    this.request?.abort();
    this.request = undefined;
  }

  /** Resolves once its request, if one was due, has been answered. */
  async tick(): Promise<void> {
    const sentAt = this.clock.uptime();
    if (this.request || sentAt < this.dueAt || !this.isWorking()) return;
    this.request = new AbortController();
    const { fault } = await get(this.url, this.request);
    // It was stopped meanwhile.
    if (!this.request) return;
    this.request = undefined;
    // A monitor that has answered would answer the same again.
    const isWorthRetrying = fault !== undefined && (fault.status === null || fault.cause === "failing");
    this.dueAt = sentAt + (isWorthRetrying ? RETRY_MS : HEARTBEAT_MS);
    this.logOutcome(fault);
  }

  private logOutcome(fault: WebhookFault | undefined): void {
    if (fault) {
      const [what, remedy] = CAUSES[fault.cause];
      const status = fault.status ? ` (HTTP ${fault.status})` : "";
      this.log.complain("heartbeat", `The heartbeat's monitor ${what}${status}. ${remedy}`);
    } else if (this.isFailing) {
      this.log.state("The heartbeat gets through again.");
    }
    this.isFailing = fault !== undefined;
  }
}
