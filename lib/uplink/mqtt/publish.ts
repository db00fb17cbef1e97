import type { Answer, Payload, Retain } from "./channel.ts";
import type { Sending } from "./throttle.ts";

/** One sending of a message over a connection. The numbers are 0 until it leaves. */
export interface Publish extends Sending {
  topic: string;
  payload: Payload;
  retain: Retain;
  answer: Answer;
  /** Counts from 1 in a connection. */
  number: number;
  packetId: number;
}
