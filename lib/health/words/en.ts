// The findings of `health.ts` in English.

import type { Delivery, IncidentKind, Story } from "../../alarms/incident.ts";
import type { Finding, Waiting } from "../health.ts";
import { batchProblem } from "../../uplink/batch/words/en.ts";
import { historyProblem } from "../../history/words/en.ts";
import { LINK_PROBLEMS } from "../../uplink/mqtt/words/en.ts";
import { DISK_CAUSES } from "../../uplink/spool/words/en.ts";
import { count as some, formatDuration, formatNumber } from "../../base/text.ts";
import { clockOf } from "../../base/local-time.ts";
import { webhookProblem } from "../webhook-words/en.ts";
import { say, type Sayings } from "../../base/say.ts";

/** What is so, and what to do about it. */
export type Said = readonly [text: string, advice?: string];

export const INCIDENTS: Record<IncidentKind, string> = {
  "sos": "SOS",
  "low-battery": "Low battery",
  "power-cut": "Power cut",
  "moved": "Moved",
  "vibration": "Vibration",
  "overspeed": "Overspeed",
  "geofence": "Geofence",
  "left-zone": "Night departure",
  "lost-contact": "Lost contact",
  "in-zone": "Zone alarm",
};

export const NOT_LISTED = "The boat is not in the list";

export const DELIVERY: Record<Delivery, string> = {
  "delivered": "Delivered to the broker",
  "waiting": "Waiting: the broker does not have it yet",
  "not-forwarded": "Not forwarded: the boat is not in the registry",
};

export const duration = (seconds: number): string => formatDuration(seconds, "days");

export function departure(boat: string, { zone, time, after, isBack, isSilent }: Story, now?: number): string {
  const clock = (iso: string): string => clockOf(Date.parse(iso), now);
  const when = after ? `between ${clock(after)} and ${clock(time)}` : `at ${clock(time)}`;
  const since = isBack ? " and is back" : isSilent ? " and has fallen silent" : "";
  return `${boat} left ${zone} ${when}${since}`;
}

export function lostContact(boat: string, { zone, time, isBack }: Story, now?: number): string {
  const clock = clockOf(Date.parse(time), now);
  if (isBack) return `${boat} fell silent in ${zone} at ${clock}, and has been heard again`;
  return `${boat} has sent no valid fix from ${zone} since ${clock}`;
}

const FINDINGS: Sayings<Finding, Said> = {
  "sos": (
    { boat, seconds, delivery, hasServer = true },
  ) => [`SOS from ${boat}, ${duration(seconds)} ago.`, hasServer ? `${DELIVERY[delivery]}.` : undefined],
  "power-cut": ({ boat, seconds }) => [
    `The tracker of ${boat} lost its power, ${duration(seconds)} ago.`,
    "This may be a theft. Look at the boat, then acknowledge.",
  ],
  "moved": ({ boat, seconds }) => [
    `The tracker of ${boat} says that it was moved, ${duration(seconds)} ago.`,
    "This may be a theft. Look at the boat, then acknowledge.",
  ],
  "zone-silent": ({ silent, of }) => [
    `${formatNumber(silent)} of the ${formatNumber(of)} watched boats have fallen silent together.`,
    "Check the mobile network, the router and the pontoons' power. If those work, someone may be jamming the trackers.",
  ],
  "lost-contact": (finding) => [
    `${lostContact(finding.boat, finding)}.`,
    "A theft can begin with an unplugged or jammed tracker. Look at the boat, then acknowledge.",
  ],
  "left-zone": (finding) => [
    `${departure(finding.boat, finding)}.`,
    finding.after
      ? "It may have left during the hours when the zone is watched. Find out who took it, then acknowledge."
      : "It left during the hours when the zone is watched. Find out who took it, then acknowledge.",
  ],
  "unacknowledged": ({ of, boat, seconds, story }) => [
    `Nobody has acknowledged this alarm of ${boat}, from ${duration(seconds)} ago: ${INCIDENTS[of]}.` +
    (story ? ` ${(of === "left-zone" ? departure : lostContact)(boat, story)}.` : ""),
    "The phone no longer rings for it. Find out what happened, then acknowledge.",
  ],
  "alarms-unsaved": () => [
    "Alarms and acknowledgements cannot be saved, so a restart would lose them.",
    "Make room on the SD card, or replace it.",
  ],
  "notify-limited": ({ count, limit }) => [
    `${some(count, "notification waits", "notifications wait")} until midnight UTC. ` +
    `The rest of the service's ${formatNumber(limit)} messages for today are kept for an SOS or a theft.`,
    "Pick fewer kinds with --notify. If the service allows more, raise --notify-daily-limit.",
  ],
  "notify-failing": (finding) => {
    const [what, remedy] = webhookProblem(finding);
    return [`${what} ${some(finding.count, "notification is", "notifications are")} waiting.`, remedy];
  },
  "link-down": ({ problem, seconds, waiting }) => {
    const { cause, detail } = problem;
    const [what, remedy] = LINK_PROBLEMS[cause];
    const text = `Uplink down for ${duration(seconds)}: ${what}.${backlog(waiting)}`;
    return [text, detail ? `${remedy} The broker says: ${detail}` : remedy];
  },
  "connecting": ({ waiting }) => [`Connecting to the broker.${backlog(waiting)}`],
  "refusing": ({ waiting, refusal }) => [`The broker refuses some messages.${backlog(waiting)}`, refusal.message],
  "stalled": (
    { waiting },
  ) => [`The broker has stopped answering.${backlog(waiting)}`, "If this lasts, check the mobile link."],
  "falling-behind": ({ waiting, quota }) =>
    quota
      ? [
        `The boats send more than the broker takes, which is about ${formatNumber(quota)} a second.${backlog(waiting)}`,
        "Use --batch, send moored boats' fixes less often with --moored-interval, or have the broker's quota raised.",
      ]
      : [
        `Positions arrive faster than the uplink takes them.${backlog(waiting)}`,
        "If this lasts, check the mobile link's speed, or send moored boats' fixes less often with --moored-interval.",
      ],
  "batches-unused": batchProblem,
  "disk": ({ problem }) => DISK_CAUSES[problem.cause],
  "all-rejected": () => ["Every recent message was rejected.", "The page's recent rejects give the reasons."],
  "all-silent": ({ port }) => [
    "The boats that were sending have all gone silent.",
    `Check the router's public address, and that it forwards TCP port ${port} to this gateway.`,
  ],
  "no-fixes": () => ["Trackers are heard, but none has a GPS fix.", "Give their antennas open sky."],
  "clock-behind": ({ date }) => [
    `The gateway's clock says ${date}, far behind the boats' fixes, so the live topics stay empty.`,
    "Let the gateway reach a time server (NTP). If that date is right, the trackers' dates are wrong.",
  ],
  "clock-wrong": ({ seconds, isAhead }) => [
    `The gateway's clock is ${duration(seconds)} ${isAhead ? "ahead of" : "behind"} the boats' fixes.`,
    "Let the gateway reach a time server (NTP). If its clock is right, set the trackers to send UTC.",
  ],
  "clock-not-set": () => [
    "The gateway's clock is not set. Positions keep their own GPS time.",
    "Let the gateway reach a time server (NTP).",
  ],
  "dropped": (
    { count },
  ) => [
    `${some(count, "position was", "positions were")} dropped from a full or damaged spool.`,
    "The log gives the cause. If the spool was full, restore the uplink or raise --spool-limit.",
  ],
  "damaged": () => [
    "The spool was damaged, and what could be read was salvaged.",
    "If this happens again, replace the SD card.",
  ],
  "salvaging": ({ percent }) => [
    `A damaged spool is being salvaged: ${percent}% read so far. What it holds is sent as it is found.`,
    "If this happens again, replace the SD card.",
  ],
  "registry-stale": (
    { problem },
  ) => ["The registry cannot be read. The last good registry is still in force.", problem],
  "zones-stale": ({ problem }) => ["The zones cannot be read. The last good ones are still in force.", problem],
  "episodes-unsaved": () => [
    "Zone episodes in progress cannot be saved, so after a restart their end may never be reported.",
    "Check the SD card.",
  ],
  "trial": ({ count, sender, isBrokerConnected }) => [
    `Trial: ${some(count, "made-up position")} came from ${sender}${
      isBrokerConnected ? ", and the broker is connected" : ""
    }.`,
    "They were neither forwarded nor kept. To try the phone, run notify-test.",
  ],
  "history": historyProblem,
  "no-server": ({ hasHistory, spooled }) => [
    hasHistory
      ? "There is no server, so positions are kept only here."
      : "With no server or history, positions are not kept.",
    (spooled > 0 ? `The spool still holds ${some(spooled, "message")} for a server. ` : "") +
    "To send them to a server, set --broker.",
  ],
  "forwarding": ({ count, hasServer }) => [
    `${hasServer ? "Forwarding" : "Receiving"}. ${some(count, "boat")} heard in the last minute.`,
  ],
  "catching-up": ({ count }) => [`Catching up: ${formatNumber(count)} earlier positions still to send.`],
  "no-boat-yet": ({ port }) => [
    `Ready, but no boat was heard yet.`,
    `Trackers must send by TCP to port ${port} of this gateway.`,
  ],
  "quiet": ({ port }) => [
    `Ready, but no boat was heard in the last minute.`,
    `Trackers must send by TCP to port ${port} of this gateway.`,
  ],
};

export function inEnglish(finding: Finding): Said {
  const said = say<Finding, Said>(FINDINGS, finding);
  return "isUnlisted" in finding && finding.isUnlisted ? [`${said[0]} ${NOT_LISTED}.`, said[1]] : said;
}

function backlog({ count: amount, safety }: Waiting): string {
  const fate = {
    "safe": "safe on disk",
    "unsure": "waiting",
    "in-memory": "waiting in memory, where a power cut loses the backlog",
  }[safety];
  return amount === 0 ? "" : ` ${some(amount, "position is", "positions are")} ${fate}.`;
}
