// What a person can be told. Plain data, so that it can be saved; it is put into words as it leaves.

import type { AlarmPlace } from "../alarms/alarms.ts";
import type { AlarmName } from "../protocol/report.ts";
import type { ZoneReport } from "../zones/zone.ts";

/** Those that `--notify` picks from. */
export const KINDS = ["sos", "alarm", "zone", "health"] as const;
export type Kind = typeof KINDS[number];

/** `at` is the gateway's date when it came to know. */
export type Notice =
  & { at: number }
  & (
    | { about: "alarm"; imei: string; alarm: AlarmName; id: string | null; isReminder: boolean } & AlarmPlace
    | { about: "zone"; id: string; hasEntered?: boolean }
      & Pick<ZoneReport, "imei" | "zone" | "rule" | "phase" | "time" | "lat" | "lon" | "peakKmh" | "limitKmh">
    | { about: "trouble"; finding: string; text: string; isOver: boolean }
    | Summary
    | { about: "test" }
  );

/** What was too much to tell one by one. */
export interface Summary {
  about: "summary";
  at: number;
  counts: Partial<Record<Kind, number>>;
}

export function kindOf(notice: Notice): Kind | "test" {
  switch (notice.about) {
    case "alarm":
      return notice.alarm === "sos" ? "sos" : "alarm";
    case "zone":
      return "zone";
    case "trouble":
      return "health";
    case "summary":
      return KINDS.find((kind) => notice.counts[kind])!;
    case "test":
      return "test";
  }
}
