// The empty batch that `unpack` sends itself. Its gzip header has a comment that says who sent it:
//
//   unpack 1798186430000 k3x9f2a1 unpack-5f0c11aa
//
// That is the time at which the sender started, a token, and its client id. To any other reader it is an empty batch.

import { Buffer } from "node:buffer";
import { batchTopic, pack } from "../../uplink/batch/format.ts";

const HEADER_BYTES = 10;
const FLAGS_AT = 3;
const HAS_COMMENT = 0x10;
const MAX_BYTES = 1024;
const COMMENT = /^unpack (\d{1,15}) (\w+) ([!-~]+)\0/;

export interface Check {
  startedAt: number;
  token: string;
  /** Percent-encoded, so that it is plain text. */
  clientId: string;
}

/** The documented ACL lets each user write to the batch topics under its own name. */
export function checkTopic(topicPrefix: string, username: string | undefined): string {
  const isFitForTopic = username && !/[/+#]/.test(username);
  return batchTopic(topicPrefix, isFitForTopic ? username : "unpack", "late");
}

export function packCheck({ startedAt, token, clientId }: Check): Buffer {
  const empty = pack([]);
  const comment = Buffer.from(`unpack ${startedAt} ${token} ${clientId}\0`);
  const batch = Buffer.concat([empty.subarray(0, HEADER_BYTES), comment, empty.subarray(HEADER_BYTES)]);
  batch[FLAGS_AT] = HAS_COMMENT;
  return batch;
}

/** Nothing for any other batch. */
export function readCheck(payload: Buffer): Check | undefined {
  if (payload[FLAGS_AT] !== HAS_COMMENT || payload.length > MAX_BYTES) return undefined;
  const [, startedAt, token, clientId] = COMMENT.exec(payload.toString("latin1", HEADER_BYTES)) ?? [];
  return clientId ? { startedAt: Number(startedAt), token, clientId } : undefined;
}
