// The findings of `health.ts` in English.

import { formatDuration } from "../../duration.ts";
import type { Delivery } from "../../boats/alarms.ts";
import type { Finding, Waiting } from "../../health/health.ts";
import { LINK_PROBLEMS } from "../../mqtt/link-problem.ts";
import { DISK_CAUSES } from "../../spool/disk-problem.ts";
import { count, formatNumber } from "../../text.ts";

/** What is so, and what to do about it. */
export type Said = readonly [text: string, advice?: string];

export const DELIVERY: Record<Delivery, string> = {
  "delivered": "Delivered to the broker",
  "waiting": "Waiting: the broker does not have it yet",
  "not-forwarded": "Not forwarded: the boat is not in the registry",
};

const duration = (seconds: number): string => formatDuration(seconds, "days");

export function inEnglish(finding: Finding): Said {
  switch (finding.kind) {
    case "sos":
      return [`SOS from ${finding.boat}, ${duration(finding.seconds)} ago.`, `${DELIVERY[finding.delivery]}.`];
    case "link-down": {
      const { cause, detail } = finding.problem;
      const [what, remedy] = LINK_PROBLEMS[cause];
      const text = `Uplink down for ${duration(finding.seconds)}: ${what}.${waiting(finding.waiting)}`;
      return [text, detail ? `${remedy} The broker says: ${detail}` : remedy];
    }
    case "connecting":
      return [`Connecting to the broker.${waiting(finding.waiting)}`];
    case "refusing":
      return [`The broker refuses some messages.${waiting(finding.waiting)}`, finding.refusal.message];
    case "stalled":
      return [`The broker has stopped answering.${waiting(finding.waiting)}`, "If this lasts, check the mobile link."];
    case "falling-behind":
      return [
        `Positions arrive faster than the uplink takes them.${waiting(finding.waiting)}`,
        "If this lasts, check the mobile link's speed.",
      ];
    case "disk":
      return DISK_CAUSES[finding.problem.cause];
    case "all-rejected":
      return ["Every recent message was rejected.", "The page's recent rejects give the reasons."];
    case "all-silent":
      return [
        "The boats that were sending have all gone silent.",
        `Check the router's public address, and that it forwards TCP port ${finding.port} to this gateway.`,
      ];
    case "no-fixes":
      return ["Trackers are heard, but none has a GPS fix.", "Give their antennas open sky."];
    case "clock-behind":
      return [
        `The gateway's clock says ${finding.date}, far behind the boats' fixes, so the live topics stay empty.`,
        "Let the box reach a time server (NTP). If that date is right, the trackers' dates are wrong.",
      ];
    case "clock-not-set":
      return [
        "The gateway's clock is not set. Positions keep their own GPS time.",
        "Let the box reach a time server (NTP).",
      ];
    case "dropped":
      return [`${count(finding.count, "position was", "positions were")} dropped from a full or damaged spool.`];
    case "damaged":
      return [
        "The spool was damaged, and what could be read was salvaged.",
        "If this happens again, replace the SD card.",
      ];
    case "registry-stale":
      return ["The registry cannot be read. The last good registry is still in force.", finding.problem];
    case "zones-stale":
      return ["The zones cannot be read. The last good ones are still in force.", finding.problem];
    case "episodes-unsaved":
      return ["Open zone episodes cannot be saved, so after a restart they may get no end.", "Check the SD card."];
    case "forwarding":
      return [`Forwarding. ${count(finding.count, "boat")} heard in the last minute.`];
    case "catching-up":
      return [`Catching up: ${formatNumber(finding.count)} earlier positions still to send.`];
    case "no-boat-yet":
    case "quiet":
      return [
        `Ready, but no boat was heard ${finding.kind === "quiet" ? "in the last minute" : "yet"}.`,
        `Trackers must send by TCP to port ${finding.port} of this gateway.`,
      ];
  }
}

function waiting({ count: amount, safety }: Waiting): string {
  const fate = {
    "safe": "safe on disk",
    "unsure": "waiting",
    "in-memory": "waiting in memory, where a power cut loses the backlog",
  }[safety];
  return amount === 0 ? "" : ` ${count(amount, "position is", "positions are")} ${fate}.`;
}
