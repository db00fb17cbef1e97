// Works out why a broker refused a publish, or hung up. It only decides: publisher.ts and hang-up.ts act on the answer.
//
// Few brokers say which of their limits was broken. Many just close the connection, whether for a topic that their ACL
// denies or for a quota of publishes a second, and a bad mobile link closes connections too. So a hang-up often has two
// possible reasons. The topics that were unanswered then become "suspects", and the next connection sends each suspect
// alone, with nothing else in flight. If the broker hangs up again, the reason is known.

import type { Puback } from "./adapter/client.ts";
import type { Refusal } from "./channel.ts";
import { BrokerError, linkProblem } from "./link-problem.ts";
import { refusal } from "./refusal.ts";
import { LEAST_QUOTA, type Sending, type Throttle } from "./throttle.ts";

/** MQTT 5's reason codes. */
const CODE = {
  success: 0x00,
  noSubscribers: 0x10,
  unspecified: 0x80,
  implementationSpecific: 0x83,
  notAuthorised: 0x87,
  topicInvalid: 0x90,
  packetTooLarge: 0x95,
  rateTooHigh: 0x96,
  quotaExceeded: 0x97,
  payloadInvalid: 0x99,
  retainNotSupported: 0x9a,
  qosNotSupported: 0x9b,
};
const MEANS_SLOW_DOWN = [CODE.rateTooHigh, CODE.quotaExceeded];
const MAY_BE_ABOUT_A_PUBLISH = [
  CODE.unspecified,
  CODE.implementationSpecific,
  CODE.notAuthorised,
  CODE.topicInvalid,
  CODE.packetTooLarge,
  CODE.payloadInvalid,
  CODE.retainNotSupported,
  CODE.qosNotSupported,
];

/** A hang-up this soon after a refusal belongs to that refusal. */
const AFTER_REFUSAL_MS = 1000;
/** For this long after a topic was found to make the broker hang up, less evidence is needed against the next. */
const AFTER_BLAME_MS = 10_000;
/** A connection that ends this soon was likely ended by what it carried. */
const SHORT_CONNECTION_MS = 10_000;
/**
 * A longer connection was likely ended by the link. Each suspect costs the next connection a round trip of its own, so
 * only the oldest few are then suspected.
 */
const SUSPECTS_OF_A_LONG_CONNECTION = 4;

/** Nothing if the broker took the message. */
export function whyRefused({ code, name, detail }: Puback, topic: string): Refusal | undefined {
  if (code === CODE.success || code === CODE.noSubscribers) return undefined;
  if (code === CODE.packetTooLarge) return refusal("too-large", topic, detail);
  if (code === CODE.notAuthorised) return refusal("denied", topic, detail);
  if (MEANS_SLOW_DOWN.includes(code)) return refusal("quota", topic, detail);
  return refusal("refused", topic, detail, detail ?? `Publish error: ${name}`);
}

export function saysNobodySubscribes({ code }: Puback): boolean {
  return code === CODE.noSubscribers;
}

/** Whether an open connection ended as a broker ends one that sent what it does not like. */
export function looksLikeHangUp(cause: unknown): boolean {
  if (cause instanceof BrokerError) return MAY_BE_ABOUT_A_PUBLISH.includes(cause.code);
  return linkProblem(cause, 0).cause === "closed";
}

interface Sent extends Sending {
  payload: { length: number };
}

/** How things stood when a connection ended. */
export interface Evidence<Publish extends Sent> {
  /** The reason code of the broker's DISCONNECT, if it sent one. */
  code: number | undefined;
  wasHungUpOn: boolean;
  /** Oldest first. */
  unanswered: Publish[];
  /** The suspect that was in flight alone, if there was one. */
  suspect: Publish | undefined;
  /** The broker has hung up on that suspect before, when it was alone too. */
  hasFailedAlone: boolean;
  throttle: Throttle;
  connectedForMs: number;
  /** Infinity unless the broker's last answer was a refusal. */
  sinceRefusalMs: number;
  /** Since a hang-up was last found to be caused by a topic. */
  sinceBlameMs: number;
}

export type Verdict<Publish> =
  | { reason: "quota" }
  | { reason: "follows-refusal" }
  | { reason: "link" }
  | { reason: "too-large"; culprit: Publish }
  | { reason: "topic"; culprit: Publish }
  | { reason: "one-of-the-topics"; suspects: Publish[] }
  | { reason: "topic-or-link"; suspects: Publish[] }
  | { reason: "topic-or-quota"; suspects: Publish[] };

export function whyEnded<Publish extends Sent>(evidence: Evidence<Publish>): Verdict<Publish> {
  const { code, wasHungUpOn, unanswered, throttle } = evidence;

  // The broker said that we send too fast.
  if (code !== undefined && MEANS_SLOW_DOWN.includes(code)) return { reason: "quota" };

  // A timeout, or a goodbye such as "server shutting down", has nothing to do with what we sent.
  if (!wasHungUpOn) return { reason: "link" };

  // The refusal has been dealt with already. Mosquitto hangs up after each one when its max_queued_messages is 0.
  if (evidence.sinceRefusalMs < AFTER_REFUSAL_MS) return { reason: "follows-refusal" };

  // The broker had answered everything, so it objected to nothing.
  if (unanswered.length === 0) return { reason: "link" };

  // The broker said that a packet was too large. Whichever it meant, the largest is too large.
  if (code === CODE.packetTooLarge) return { reason: "too-large", culprit: largestOf(unanswered) };

  // A quota would not hit the same topic twice in a row.
  if (evidence.suspect && evidence.hasFailedAlone) return { reason: "topic", culprit: evidence.suspect };

  // Only one publish can have caused it. Its topic is to blame, unless the broker gave no reason and that publish left
  // when we were close to a known quota.
  const culprit = onlyCandidate(evidence);
  if (culprit && (code !== undefined || !throttle.wasNearQuota(culprit))) return { reason: "topic", culprit };

  const isShort = evidence.connectedForMs < SHORT_CONNECTION_MS;
  const suspects = isShort ? unanswered : unanswered.slice(0, SUSPECTS_OF_A_LONG_CONNECTION);

  // The broker has just hung up on one topic, and likely did so on another. Slowing down would hold up allowed boats.
  if (evidence.sinceBlameMs < AFTER_BLAME_MS) return { reason: "one-of-the-topics", suspects };

  // We were sending too slowly to break any quota.
  if (unanswered[0].sentInLastSecond < LEAST_QUOTA) return { reason: "topic-or-link", suspects };

  // It may be either, so the next connection both sends the suspects alone and goes more slowly.
  return { reason: "topic-or-quota", suspects };
}

function onlyCandidate<Publish extends Sent>(evidence: Evidence<Publish>): Publish | undefined {
  const { suspect, unanswered, sinceBlameMs } = evidence;
  if (suspect) return suspect;
  // With a broker that has just hung up on one topic, being the only one unanswered is evidence enough.
  return sinceBlameMs < AFTER_BLAME_MS && unanswered.length === 1 ? unanswered[0] : undefined;
}

function largestOf<Publish extends Sent>(publishes: Publish[]): Publish {
  return publishes.reduce((largest, each) => each.payload.length > largest.payload.length ? each : largest);
}
