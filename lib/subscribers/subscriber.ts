// What `relay`, `unpack` and `archive` have in common. Each has a function that starts its parts, adds to `stops` what
// stops them, and gives a `Subscriber`. cli/serve-subscriber.ts does the rest.
//
// Each has a folder, wired by the file of the same name. Each keeps a lasting session at the broker (subscription.ts),
// acknowledges a message only once it is safe (inbox.ts), and takes none that belies its topic (forgery.ts).
// `relay` and `unpack` pass positions on through the gateway's outbox and spool.

import { setImmediate } from "node:timers";
import type { Broker } from "../uplink/mqtt/broker.ts";

export type SubscriberName = "relay" | "unpack" | "archive";

export interface SubscriberOptions {
  broker: Omit<Broker, "clientId">;
  clientId: string | undefined;
  topicPrefix: string;
  dataDir: string;
}

export interface Subscriber {
  /** Completes "lvts-gateway is ...", in the log's first line. */
  readonly job: string;
  /** Whether it is doing that job now. The heartbeat goes out only while it is. */
  readonly isWorking: boolean;
  /** The worst that is wrong now, with its remedy. */
  readonly problem: string | undefined;
  /** The totals of this run, in sentences. They can still be read after the stop. */
  readonly summary: string;
}

/** Returns what stops it. */
export function every(milliseconds: number, task: () => void): () => void {
  const timer = setInterval(task, milliseconds);
  return () => clearInterval(timer);
}

/** Gives a function that asks for the task. However often it is called in one turn, the task is done once, after it. */
export function afterThisTurn(task: () => void): () => void {
  let isAsked = false;
  return () => {
    if (isAsked) return;
    isAsked = true;
    setImmediate(() => {
      isAsked = false;
      task();
    });
  };
}
