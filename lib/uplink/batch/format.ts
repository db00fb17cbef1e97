// A batch is gzip of JSON lines, each the message that would have gone alone, on <prefix>-batch/<gateway>/<kind>.

import { gunzipSync, gzipSync } from "node:zlib";

export const MAX_LINES = 1000;
/** Twice what a full batch can unpack to. */
const MAX_UNPACKED_BYTES = 2 * 1024 * 1024;

export type BatchKind = "live" | "late";

/** Why batches are of no use just now. */
export interface BatchProblem {
  cause: "unheard" | "refused";
  topic: string;
}

export function batchTopic(prefix: string, gateway: string, kind: BatchKind | "+"): string {
  return `${prefix}-batch/${gateway}/${kind}`;
}

export function pack(lines: string[]): Uint8Array {
  return gzipSync(lines.length > 0 ? `${lines.join("\n")}\n` : "");
}

/** Nothing if it is no gzip, or unpacks to too much. */
export function unpack(payload: Uint8Array | string): string[] | undefined {
  try {
    const lines = gunzipSync(payload, { maxOutputLength: MAX_UNPACKED_BYTES }).toString().match(/[^\r\n]+/g) ?? [];
    return lines.length <= 10 * MAX_LINES ? lines : undefined;
  } catch {
    return undefined;
  }
}
