// Learns from the end of a connection, so that the next one does not end for the same reason.

import { whyEnded } from "./diagnosis.ts";
import type { Lessons } from "./lessons.ts";
import { BrokerError } from "./link-problem.ts";
import type { Publisher } from "./publisher.ts";
import { refusal } from "./refusal.ts";

export interface Ending {
  cause: unknown;
  wasHungUpOn: boolean;
  /** Uptimes. */
  startedAt: number;
  endedAt: number;
}

/** A publish that caused the end is answered as refused. True if what we sent explains the end, so no back-off is needed. */
export function learnFromEnd(publisher: Publisher, lessons: Lessons, ending: Ending): boolean {
  const { cause, wasHungUpOn, startedAt, endedAt: now } = ending;
  const { unanswered, refusedAt = -Infinity } = publisher;
  const { throttle } = lessons;
  const [oldest] = unanswered;
  const goodbye = cause instanceof BrokerError ? cause : undefined;
  // A suspect is only ever in flight alone.
  const suspect = oldest && lessons.isSuspect(oldest.topic) ? oldest : undefined;
  const verdict = whyEnded({
    code: goodbye?.code,
    wasHungUpOn,
    unanswered,
    suspect,
    hasFailedAlone: suspect !== undefined && lessons.hasFailedAlone(suspect.topic),
    throttle,
    connectedForMs: now - startedAt,
    sinceRefusalMs: now - refusedAt,
    sinceBlameMs: now - lessons.blamedAt,
  });

  switch (verdict.reason) {
    case "link":
      return false;
    case "follows-refusal":
      return true;
    case "quota":
      throttle.slowDown(oldest ?? { sentAt: now, sentInLastSecond: throttle.noteSent(now) }, now);
      // A quota that lets nothing through is used up, and connecting again at once would not help.
      return publisher.hasDelivered;
    case "too-large":
      lessons.noteTooLarge(verdict.culprit.payload.length, now);
      verdict.culprit.answer(refusal("too-large", verdict.culprit.topic, goodbye?.detail));
      return true;
    case "topic":
      lessons.blame(verdict.culprit.topic, now);
      verdict.culprit.answer(refusal("hangs-up", verdict.culprit.topic, goodbye?.detail));
      return true;
    case "one-of-the-topics":
      lessons.suspect(verdict.suspects);
      return true;
    case "topic-or-link":
      lessons.suspect(verdict.suspects);
      return false;
    case "topic-or-quota":
      lessons.suspect(verdict.suspects);
      throttle.slowDown(oldest, now);
      return true;
  }
}
