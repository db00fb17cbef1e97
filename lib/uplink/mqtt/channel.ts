// What the outbox sees of the link.

/** Why the broker did not take a message. */
export interface Refusal {
  /** `too-large` concerns that message alone; the others, its topic. */
  code: "denied" | "refused" | "too-large";
  /** The same or finer. `quota` and `unanswered` ask only for a slower pace; `will` is the last will's topic. */
  cause: Refusal["code"] | "hangs-up" | "quota" | "unanswered" | "will";
  topic: string;
  /** The broker's own words, if it gave any. */
  detail: string | null;
  message: string;
}

/** "briefly" takes the place of the retained message, and is gone within a second. */
export type Retain = boolean | "briefly";

export type Payload = string | Uint8Array;

/** `isUnheard`: the broker took it, and says that nobody subscribes. */
export type Answer = (refusal?: Refusal, isUnheard?: boolean) => void;

/** One connection to the broker. */
export interface Channel {
  readonly hasRoom: boolean;
  /** Under a quota, a little is kept for alarms. */
  readonly hasRoomForAlarm: boolean;
  /** False under MQTT 3.1.1 and at QoS 0, where a broker may drop a message and answer as if it had taken it. */
  readonly canRefuse?: boolean;
  readonly maxPacketBytes?: number;
  /**
   * `answer` is called later, or never if the connection ends first. `isStored` says that the message is from the
   * backlog, so it may wait for a batch to fill.
   */
  publish(topic: string, payload: Payload, retain: Retain, answer: Answer, isStored?: boolean): void;
}

export function asksForPatience(refusal: Refusal | undefined): boolean {
  return refusal?.cause === "quota" || refusal?.cause === "unanswered";
}
