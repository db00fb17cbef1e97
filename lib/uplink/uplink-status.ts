// The uplink's part of `/api/status`.

import type { Clock } from "../base/clock.ts";
import type { Batcher } from "./batch/batcher.ts";
import type { BatchProblem } from "./batch/format.ts";
import type { MessageIds } from "./message-ids.ts";
import { type Broker, brokerName } from "./mqtt/broker.ts";
import type { Refusal } from "./mqtt/channel.ts";
import type { DataUse } from "./mqtt/data-meter.ts";
import type { LinkProblem } from "./mqtt/link-problem.ts";
import type { Link } from "./mqtt/link.ts";
import type { Outbox } from "./outbox/outbox.ts";
import { BYTES_PER_MESSAGE, type Spool, type SpoolStatus } from "./spool/spool.ts";
import type { UplinkWatch } from "./trend.ts";

const TOPICS_NAMED = 20;

export interface UplinkStatus {
  state: "connecting" | "connected" | "down";
  secondsInState: number;
  broker: string;
  protocol: "5" | "3.1.1" | null;
  problem: LinkProblem | null;
  /** The broker's last refusal, while it still holds messages back. */
  refusal: Refusal | null;
  /** Up to 20 of the topics that it refuses. */
  refusedTopics: string[];
  connections: number;
  /** Publishes a second that the broker was found to take, while that holds the gateway back. */
  quota: number | null;
  /** Why positions go singly in spite of --batch. */
  batchProblem: BatchProblem | null;
  data: DataUse;
  lastId: string | null;
  delivered: number;
  /** Unacknowledged messages on disk, and those that a failing disk leaves in memory. */
  backlog: number;
  secondsToDrain: number | null;
  secondsToFill: number | null;
  dropped: number;
  spool: SpoolStatus;
}

export interface StatusSources {
  broker: Broker;
  clock: Clock;
  link: Link;
  outbox: Outbox;
  spool: Spool;
  batcher: Batcher | undefined;
  watch: UplinkWatch;
  ids: MessageIds;
  backlog: number;
  /** The last refusal of a boat's message. */
  refusal: Refusal | undefined;
  /** That of the status, or of the last will. */
  statusRefusal: Refusal | undefined;
}

export function uplinkStatus(sources: StatusSources): UplinkStatus {
  const { broker, clock, link, outbox, spool, batcher, statusRefusal, watch: { growth }, ids, backlog } = sources;
  // The status topic comes first, so that it is never left out.
  const refusedTopics = [...(statusRefusal ? [statusRefusal.topic] : []), ...outbox.refused.names(TOPICS_NAMED)];
  return {
    state: link.protocol ? "connected" : link.problem ? "down" : "connecting",
    secondsInState: Math.floor((clock.uptime() - link.changedAt) / 1000),
    broker: brokerName(broker.url),
    protocol: link.protocol ?? null,
    problem: link.problem ?? null,
    refusal: sources.refusal ?? statusRefusal ?? null,
    refusedTopics: refusedTopics.slice(0, TOPICS_NAMED).sort(),
    connections: link.connections,
    quota: link.quota,
    batchProblem: batcher?.problem ?? null,
    data: link.meter.read(),
    lastId: ids.last,
    delivered: outbox.delivered,
    backlog,
    secondsToDrain: growth < 0 && backlog > 0 ? Math.ceil(backlog / -growth) : null,
    secondsToFill: growth > 0 && backlog > 0 ? Math.floor(spool.room / BYTES_PER_MESSAGE / growth) : null,
    dropped: spool.dropped,
    spool: spool.status(),
  };
}
