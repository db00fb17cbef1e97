// Which of a gateway's findings are troubles, and which of them are one and the same trouble.

import type { Finding } from "../health/health.ts";
import type { Survey } from "./troubles.ts";

/** A bad link passes from one of these findings to another, and is one trouble. */
const OF_THE_LINK: Finding["kind"][] = ["link-down", "connecting", "stalled", "falling-behind"];
/** Likewise when the boats fall silent. */
const OF_SILENCE: Finding["kind"][] = ["all-silent", "no-fixes", "zone-silent"];
/** These are found in what the trackers send, so only a tracker that is heard can show that one is over. */
const OF_TRACKERS: Finding["kind"][] = [...OF_SILENCE, "all-rejected", "clock-behind"];

export interface Health {
  findings: Finding[];
  /** A tracker's message was accepted in the last minute. */
  isTrackerHeard: boolean;
  /** A boat's fixes have lately agreed with our clock. That takes more than one message. */
  isClockRight: boolean;
  /** This run has lasted for every zone's `silenceMinutes`. Until then no silence in a zone can be found. */
  isZoneSilenceKnown: boolean;
}

/** A boat's incident has its own notice, and the webhook cannot be told that it takes nothing. */
export function surveyOf(health: Health, textOf: (finding: Finding) => string): Survey {
  const troubles = health.findings
    .filter((finding) => finding.level !== "ok" && !("imei" in finding) && !finding.kind.startsWith("notify-"))
    .map((finding) => ({ topic: topicOf(finding.kind), finding: finding.kind, text: textOf(finding) }));
  const unknownFindings: Finding["kind"][] = [];
  if (!health.isTrackerHeard) unknownFindings.push(...OF_TRACKERS);
  if (!health.isClockRight) unknownFindings.push("clock-wrong");
  if (!health.isZoneSilenceKnown) unknownFindings.push("zone-silent");
  return { troubles, unknownFindings };
}

function topicOf(kind: Finding["kind"]): string {
  if (OF_THE_LINK.includes(kind)) return "link";
  return OF_SILENCE.includes(kind) ? "all-silent" : kind;
}
