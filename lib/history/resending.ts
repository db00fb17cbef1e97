// Puts the messages that arrived in a period into the spool again. The progress is saved with the history's next write,
// so a restart goes on from there, and at worst sends some messages once more.

import type { Job } from "../base/job.ts";
import type { Message } from "../uplink/outbox/message.ts";
import type { Period, Resend } from "./history-file.ts";
import { arrivedIn, messagesOfPart, type Source } from "./reading.ts";

/** They share one sync of the spool. */
const MESSAGES_AT_ONCE = 1000;

/** The uplink, as the history sees it. */
export interface Spool {
  /** How many more messages it can take without dropping any. */
  readonly roomForMessages: number;
  /** Syncs them to the backlog, marked as sent again. False if the disk would not take them. */
  resend(messages: Message[]): boolean;
}

export function* countArrivals(source: Source, period: Period): Job<number> {
  let count = 0;
  for (const lot of source.file.search({ arrivals: period }, 0, source.lastId)) {
    yield;
    for (const { id, messages, firstArrival, lastArrival } of lot) {
      const isAllInside = firstArrival >= period.from && lastArrival <= period.to;
      if (isAllInside) {
        count += messages;
      } else {
        count += messagesOfPart(source, id)?.filter((message) => arrivedIn(period, message)).length ?? 0;
        yield;
      }
    }
  }
  return count;
}

/** False if the spool has no room just now. `onUnreadable` is told of each damaged part. */
export function* resend(chore: Resend, source: Source, spool: Spool, onUnreadable: () => void): Job<boolean> {
  let gathered: Message[] = [];
  const handOver = (upToId: number): boolean => {
    if (spool.roomForMessages < gathered.length || !spool.resend(gathered)) return false;
    gathered = [];
    chore.afterId = upToId;
    return true;
  };
  for (const lot of source.file.search({ arrivals: chore }, chore.afterId, chore.lastId)) {
    yield;
    for (const { id } of lot) {
      const messages = messagesOfPart(source, id);
      if (messages) gathered.push(...messages.filter((message) => arrivedIn(chore, message)));
      else onUnreadable();
      if (gathered.length >= MESSAGES_AT_ONCE && !handOver(id)) return false;
      yield;
    }
  }
  return handOver(chore.lastId);
}
