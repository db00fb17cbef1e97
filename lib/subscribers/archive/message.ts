// What the archive and `export` read of a message. Nothing in a message is trusted until it has been checked.

import { type Buffer, isUtf8 } from "node:buffer";
import { parseJson } from "../../base/text.ts";
import { gatewayName, type Saved } from "../../history/saved.ts";
import { isForged, type TopicParts } from "../forgery.ts";

export const MAX_MESSAGE_BYTES = 64 * 1024;

const ID = /^(.{1,64})-(\d{1,15})$/;

export type SkipReason = "not-json" | "too-large" | "forged";

/** The ids `<run>-<first>` to `<run>-<last>` were seen. With `last` below `first`, those up to it only exist. */
export interface IdRange {
  /** Empty where it is not known, as in a spool. */
  gateway: string;
  run: string;
  first: number;
  last: number;
}

/** `line` is the payload as it came, on one line. `topic` is unknown for what was queued under an earlier prefix. */
export function readPayload(
  payload: Buffer,
  topic?: TopicParts,
): { message: Saved; line: string } | { skipped: SkipReason } {
  if (payload.length > MAX_MESSAGE_BYTES) return { skipped: "too-large" };
  if (!isUtf8(payload)) return { skipped: "not-json" };
  const text = payload.toString();
  const message = parseJson(text);
  if (!(message instanceof Object) || Array.isArray(message)) return { skipped: "not-json" };
  if (topic && isForged(message, topic)) return { skipped: "forged" };
  // In valid JSON a line break can only stand between two values, where a space means the same.
  return { message, line: `${text.replace(/[\r\n]/g, " ")}\n` };
}

/** Every kind of message takes an id. A status takes none, but tells the last one given. */
export function idsOf({ id, lastId, gateway }: Saved): IdRange | undefined {
  const given = id ?? lastId;
  const found = typeof given === "string" ? ID.exec(given) : null;
  if (!found) return;
  const last = Number(found[2]);
  return { gateway: gatewayName(gateway), run: found[1], first: given === id ? last : last + 1, last };
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
