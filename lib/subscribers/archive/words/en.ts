// What the archive says in its notices and on its page. Times come ready to show.

import { count as some, formatNumber as number } from "../../../base/text.ts";
import type { LinkProblem } from "../../../uplink/mqtt/link-problem.ts";

/** Every language has these keys. */
export type ArchiveWords = typeof english;

export const english = {
  offline: {
    "goodbye": (gateway: string, time: string): string =>
      `The gateway of ${gateway} was stopped at ${time}. Start it again.`,
    "last-will": (gateway: string, time: string): string =>
      `The gateway of ${gateway} is offline, and was last heard at ${time}. Check its power and its mobile link.`,
    "silence": (gateway: string, time: string): string =>
      `The gateway of ${gateway} has sent nothing since ${time}. Check its power and its mobile link.`,
  },
  missing: (gateway: string, count: number): string =>
    `The server lacks ${some(count, "message")} that ${gateway} has sent. ` +
    "Check that unpack is running, and that the broker's queue (max_queued_messages) is not full.",
  givenUp: (gateway: string, count: number): string =>
    `The server never got ${some(count, "message")} of ${gateway}, and has stopped waiting. New ones arrive again.`,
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
  release: (version: string): string => `release ${version}`,
  countMissing: (count: number): string => `${number(count)} missing`,
  countWaiting: (count: number): string => `${number(count)} waiting`,
  countDropped: (count: number): string => `${number(count)} dropped`,
  moreFindings: (count: number): string => `The table shows ${some(count, "more problem")}.`,
  totals: (archived: number, skipped: number): string =>
    `Since the start: ${some(archived, "message")} archived, ${number(skipped)} skipped.`,
  unwatched: (limit: number): string => `Marinas beyond the first ${number(limit)} are archived, but not watched.`,
  lost: (time: string): string => `The archive does not answer. What you see is from ${time}. Trying again…`,
};
