// Keeps the status topic true: on connecting, each minute, and soon after a change.

import type { Clock } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import { VERSION } from "../base/version.ts";
import { asksForPatience, type Channel, type Refusal } from "./mqtt/channel.ts";
import type { UplinkStatus } from "./uplink-status.ts";

const EVERY_MS = 60_000;
/** Changes are looked for this often, and never sooner after a status. */
const MIN_INTERVAL_MS = 5000;
const RETRY_MS = { first: 1000, most: 30_000 };
/** Findings about a boat. A flood of alarms must not fill a slow link with statuses. */
const MAX_OF_BOATS = 20;

/** The least that a subscriber needs. A finding's other fields may hold a name, or text from a file. */
export interface Headline {
  kind: string;
  level: string;
  imei?: string;
}

/** How the rest of the gateway is doing. */
export interface Outlook {
  findings: Headline[];
  /** The number of boats that have fallen silent. */
  silent: number;
}

export interface StatusOptions {
  topic: string;
  gateway: string;
  clock: Clock;
  log: Log;
  outlook(): Outlook;
  uplink(): UplinkStatus;
}

export class StatusTopic {
  refusal: Refusal | undefined;
  private wait = EVERY_MS;
  private sentAt = -Infinity;
  private lookedAt = -Infinity;
  private gist = "";

  constructor(private options: StatusOptions) {}

  /** The broker keeps the will from the moment we connect, so it cannot hold figures. */
  get will(): { topic: string; payload: string } {
    const { topic, gateway } = this.options;
    const figures = { time: null, lastId: null, backlog: null, dropped: null };
    return { topic, payload: JSON.stringify({ state: "offline", gateway, version: VERSION, ...figures }) };
  }

  /** Call once a second. */
  review(channel: Channel): void {
    const uptime = this.options.clock.uptime();
    if (uptime - this.sentAt >= this.wait) return void this.publish(channel, "online");
    if (uptime - this.lookedAt < MIN_INTERVAL_MS) return;
    this.lookedAt = uptime;
    if (this.read().gist !== this.gist) this.publish(channel, "online");
  }

  /** Resolves with whether the broker took it, which may be never. */
  publish(channel: Channel | undefined, state: "online" | "offline"): Promise<boolean> {
    if (!channel) return Promise.resolve(false);
    const { topic, clock, log } = this.options;
    const { fields, gist } = this.read();
    this.gist = gist;
    this.lookedAt = this.sentAt = clock.uptime();
    return new Promise((resolve) => {
      channel.publish(topic, JSON.stringify({ state, ...fields }), true, (refusal) => {
        const retry = this.refusal ? Math.min(2 * this.wait, RETRY_MS.most) : RETRY_MS.first;
        this.wait = refusal ? retry : EVERY_MS;
        this.refusal = asksForPatience(refusal) ? undefined : refusal;
        if (this.refusal) log.complain("status", this.refusal.message);
        resolve(!refusal);
      });
    });
  }

  /** `gist` is the part whose change is worth a status of its own. */
  private read(): { fields: object; gist: string } {
    const { gateway, clock } = this.options;
    const { lastId, backlog, dropped, spool: { damaged: damagedSpools, problem } } = this.options.uplink();
    const ofRun = { gateway, version: VERSION, time: new Date(clock.now()).toISOString(), lastId, backlog };
    const ofSpool = { dropped, damagedSpools, disk: problem?.code ?? "ok", diskCause: problem?.cause };
    const outlook = this.options.outlook();
    const findings = outlook.findings.filter(({ imei }, index) => !imei || index < MAX_OF_BOATS)
      .map(({ kind, level, imei }) => ({ kind, level, imei }));
    const gist = JSON.stringify([damagedSpools, problem?.cause, findings]);
    return { fields: { ...ofRun, ...ofSpool, silent: outlook.silent, health: findings[0].level, findings }, gist };
  }
}
