// Reads from a card that may have bad sectors, so that each costs only its own block.

import { Buffer } from "node:buffer";
import { closeSync, constants, openSync, readSync } from "node:fs";
import { codeOf } from "../../base/errors.ts";

const BLOCK = 4096;

/**
 * Zeros for what cannot be read, and beyond the end. It keeps no file open, as closing one later would undo
 * SQLite's lock on it.
 */
export function readAround(path: string, offset: number, length: number): Buffer {
  const first = offset - offset % BLOCK;
  const bytes = Buffer.alloc(Math.ceil((offset + length - first) / BLOCK) * BLOCK);
  let file: number;
  try {
    file = openSync(path, "r");
  } catch (error) {
    // These will not pass, so waiting would only hold up what lies behind.
    if (["EACCES", "EIO", "ENOENT"].includes(codeOf(error))) return Buffer.alloc(length);
    throw error;
  }
  for (let at = 0; at < bytes.length; at += BLOCK) {
    try {
      readSync(file, bytes, at, BLOCK, first + at);
    } catch {
      readPastCache(path, first + at)?.copy(bytes, at);
    }
  }
  closeSync(file);
  return bytes.subarray(offset - first, offset - first + length);
}

/** The kernel's cache may read many blocks as one, and fail them all for one bad sector. */
function readPastCache(path: string, offset: number): Buffer | undefined {
  const room = Buffer.alloc(2 * BLOCK);
  let file: number | undefined;
  try {
    file = openSync(path, constants.O_RDONLY | constants.O_DIRECT);
    // It takes aligned memory, and the only way to tell a buffer's address is to try.
    for (let start = 0; start < BLOCK; start += 8) {
      try {
        return room.subarray(start, start + readSync(file, room, start, BLOCK, offset));
      } catch (error) {
        if (codeOf(error) !== "EINVAL") return;
      }
    }
  } catch {
    // This file system has no direct reads.
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
