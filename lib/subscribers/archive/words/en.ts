// What the archive says in its notices and on its page. Times come ready to show.

import { count as some, formatNumber as number } from "../../../base/text.ts";
import type { LinkProblem } from "../../../uplink/mqtt/link-problem.ts";

/** Every language has these keys. */
export type ArchiveWords = typeof english;
export type Reason = keyof ArchiveWords["reasons"];

export const english = {
  offline: {
    "goodbye": (gateway: string, time: string): string =>
      `The gateway of ${gateway} was stopped at ${time}. Start it again.`,
    "last-will": (gateway: string, time: string): string =>
      `The gateway of ${gateway} is offline, and was last heard at ${time}. Check its power and its mobile link.`,
    "silence": (gateway: string, time: string): string =>
      `The gateway of ${gateway} has sent nothing since ${time}. Check its power and its mobile link.`,
  },
  period: (from: string, to: string): string => `from ${from} to ${to}`,
  missing: (gateway: string, count: number, period: string): string =>
    `The server lacks ${some(count, "message")} of ${gateway}, ${period}. ` +
    "Check that unpack is running, and that the broker's queue (max_queued_messages) is not full. " +
    'Then use "Send a period again" on the marina\'s page.',
  dismissed: (gateway: string): string => `A person has dismissed the missing messages of ${gateway}. They never came.`,
  nothingHeard: "The archive hears no gateway. If one is sending, check --topic-prefix, and that the ACL lets it read.",
  marinaIs: {
    alarm: (gateway: string): string => `${gateway} has an alarm`,
    attention: (gateway: string): string => `${gateway} needs attention`,
  },
  /** By the kind of the gateway's worst finding. */
  reasons: {
    "sos": "SOS",
    "power-cut": "a tracker has lost its power",
    "moved": "a boat has moved",
    "left-zone": "a boat has left at night",
    "lost-contact": "contact with a boat is lost",
    "unacknowledged": "an older alarm is not acknowledged",
    "alarms-unsaved": "it cannot save its alarms",
    "episodes-unsaved": "it cannot save its zone episodes",
    "link-down": "its link to the broker was down",
    "refusing": "the broker refuses its messages",
    "stalled": "the broker does not answer it",
    "falling-behind": "its backlog is growing",
    "batches-unused": "its batches are not in use",
    "disk": "its disk is full or failing",
    "dropped": "it has dropped messages",
    "damaged": "its spool was damaged",
    "history": "its history has a fault",
    "all-rejected": "it rejects all that the trackers send",
    "all-silent": "every boat is silent",
    "zone-silent": "the boats of a zone are silent",
    "no-fixes": "no tracker has a fix",
    "clock-not-set": "its clock is not set",
    "clock-behind": "its clock is behind",
    "clock-wrong": "its clock is wrong",
    "registry-stale": "its list of boats cannot be read",
    "zones-stale": "its zones cannot be read",
    "notify-failing": "its webhook is failing",
    "notify-limited": "its webhook's daily limit is reached",
  },
  dropped: (gateway: string, count: number): string =>
    `The gateway of ${gateway} has lost at least ${some(count, "message")} to a full or damaged spool. See its page.`,
  linkDown: ({ message }: LinkProblem): string => `The archive has no link to the broker: ${message}`,
  notSubscribed: "The archive is not subscribed at the broker yet. If this lasts, check --topic-prefix and the ACL.",
  diskFull: "The archive's disk is full. Free some space, or set --keep.",
  diskFailing: (detail: string): string => `The archive cannot write its file (${detail}). Check the disk and --dir.`,
  brokerQueues: "Meanwhile the broker queues the messages, up to its limit, and no marina is watched.",
  allWell: (marinas: number): string => `Archiving ${some(marinas, "marina")}.`,
  noMarinaYet: "No marina has been heard yet. If one is sending, check that the archive's user may read its topics.",

  title: "Archive",
  marinas: "Marinas",
  columns: { marina: "Marina", state: "State", heard: "Last heard" },
  states: {
    offline: "Offline",
    unknown: "Unknown",
    alarm: "Has an alarm",
    attention: "Needs attention",
    ok: "Online",
  },
  losses: "Missing messages",
  dismiss: "Dismiss",
  release: (version: string): string => `release ${version}`,
  countMissing: (count: number): string => `${number(count)} missing`,
  countWaiting: (count: number): string => `${number(count)} waiting`,
  countDropped: (count: number): string => `${number(count)} dropped`,
  moreFindings: (count: number): string => `Further down: ${some(count, "more problem")}.`,
  totals: (archived: number, skipped: number): string =>
    `Since the start: ${some(archived, "message")} archived, ${number(skipped)} skipped.`,
  forged: (count: number): string => `Refused as forged: ${number(count)}. The log names the topic.`,
  unwatched: (limit: number): string => `Marinas beyond the first ${number(limit)} are archived, but not watched.`,
  lost: (time: string): string => `The archive does not answer. What you see is from ${time}. Trying again…`,
};
