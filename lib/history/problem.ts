import type { DiskCause } from "../uplink/spool/words/en.ts";

export type HistoryProblem =
  /** New messages wait in memory. `lost` counts those for which it had no room. */
  | { cause: "unwritable"; disk: DiskCause | "locked"; lost: number }
  /** A new history was begun, and the old file has this name. */
  | { cause: "damaged"; keptAs: string }
  /** Some parts failed their checksum when they were read. */
  | { cause: "unreadable" }
  /** Lack of room has left only so many seconds. */
  | { cause: "cut-short"; seconds: number };

/** The history's part of `/api/status`. */
export interface HistoryStatus {
  /** When its oldest message arrived. Null while it has none. */
  from: string | null;
  bytes: number;
  problem: string | null;
  days: number;
  /** How many boats are still being erased. */
  erasing: number;
  /** Whether a period is still being put into the spool. */
  resending: boolean;
}
