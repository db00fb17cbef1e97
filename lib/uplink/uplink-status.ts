// The uplink's part of `/api/status`.

import type { BatchProblem } from "./batch/format.ts";
import type { Refusal } from "./mqtt/channel.ts";
import type { DataUse } from "./mqtt/data-meter.ts";
import type { LinkProblem } from "./mqtt/link-problem.ts";
import type { SpoolStatus } from "./spool/spool.ts";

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
