// A day's file is a series of whole gzip members, one for each sync, so `zcat` can read it at any moment.
//
// Each member states its own length in an extra field of its header, which gzip's readers pass over (RFC 1952, 2.3.1.1).
// So the last whole member can be found from the end of a file, without unpacking the day.

import { Buffer } from "node:buffer";
import { readSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";

/** The archive stops reading once this much text waits for a sync. */
export const MAX_MEMBER_TEXT = 256 * 1024;
/** Holds the largest torn member and the whole one before it, even at three bytes a character. */
const TAIL_BYTES = 8 * MAX_MEMBER_TEXT;
/** The members that begin within so many bytes are unpacked together. */
const READ_BYTES = 8 * 1024;

const GZIP_MAGIC = Buffer.of(0x1f, 0x8b, 8);
/** The byte after the magic, as other programs write it: with no optional field, or with a file name. */
const USUAL_FLAGS = [0, 8];
const PLAIN_HEADER_BYTES = 10;
/** With an extra field, no time, from Unix. The field has 8 bytes: its name "LV", its size, and the length. */
const SIGNATURE = Buffer.of(...GZIP_MAGIC, 4, 0, 0, 0, 0, 0, 3, 8, 0, 0x4c, 0x56, 4, 0);
const HEADER_BYTES = SIGNATURE.length + 4;

export function packMember(text: string): Buffer {
  const body = gzipSync(text).subarray(PLAIN_HEADER_BYTES);
  const member = Buffer.concat([SIGNATURE, Buffer.alloc(4), body]);
  member.writeUInt32LE(member.length, SIGNATURE.length);
  return member;
}

/** The size of an open file without its torn end. What another program has packed is taken to be whole. */
export function wholeSize(file: number, size: number): number {
  const start = Math.max(0, size - TAIL_BYTES);
  const tail = readBytes(file, start, size - start);
  const end = endOfLastWholeMember(tail);
  if (end !== undefined) return isGzip(tail.subarray(end)) ? size : start + end;

  // The only member is torn.
  const tornAt = tail.indexOf(SIGNATURE);
  if (tornAt >= 0) return start + tornAt;

  // Not even the header of the first member reached the disk.
  const hasUsualHeader = tail.indexOf(GZIP_MAGIC) === 0 && USUAL_FLAGS.includes(tail[GZIP_MAGIC.length]);
  const isOfAnotherProgram = start > 0 || hasUsualHeader;
  return isOfAnotherProgram ? size : 0;
}

/** The text of each member from `start` on, for as long as they are ours. It throws at one that is damaged. */
export function* membersFrom(file: number, start: number): Generator<string> {
  for (let at = start;;) {
    const header = readBytes(file, at, HEADER_BYTES);
    if (header.length < HEADER_BYTES || header.indexOf(SIGNATURE) !== 0) return;
    const length = Math.min(header.readUInt32LE(SIGNATURE.length), TAIL_BYTES);
    yield gunzipSync(readBytes(file, at, length)).toString();
    at += length;
  }
}

export function readBytes(file: number, start: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  return bytes.subarray(0, readSync(file, bytes, 0, length, start));
}

/**
 * Unpacks the next few members, which begin at `start` and end by `end`. Nothing if one is damaged, or if another
 * program packed it.
 */
export function readMembers(file: number, start: number, end: number): { text: Buffer; end: number } | undefined {
  const some = readBytes(file, start, Math.min(READ_BYTES, end - start));
  let length = 0;
  while (length + HEADER_BYTES <= some.length && SIGNATURE.equals(some.subarray(length, length + SIGNATURE.length))) {
    length += Math.max(HEADER_BYTES, some.readUInt32LE(length + SIGNATURE.length));
  }
  if (length === 0 || length > Math.min(TAIL_BYTES, end - start)) return;
  try {
    const text = gunzipSync(readBytes(file, start, length), {
      chunkSize: 12 * length,
      maxOutputLength: 4 * TAIL_BYTES,
    });
    return { text, end: start + length };
  } catch {
    return undefined;
  }
}

function endOfLastWholeMember(tail: Buffer): number | undefined {
  let at = tail.lastIndexOf(SIGNATURE);
  while (at >= 0) {
    const end = at + HEADER_BYTES <= tail.length ? at + tail.readUInt32LE(at + SIGNATURE.length) : Infinity;
    if (end <= tail.length && isGzip(tail.subarray(at, end))) return end;
    at = tail.subarray(0, at).lastIndexOf(SIGNATURE);
  }
}

function isGzip(bytes: Buffer): boolean {
  if (bytes.length < HEADER_BYTES || bytes.indexOf(GZIP_MAGIC) !== 0) return false;
  try {
    gunzipSync(bytes, { maxOutputLength: 32 * TAIL_BYTES });
    return true;
  } catch {
    return false;
  }
}
