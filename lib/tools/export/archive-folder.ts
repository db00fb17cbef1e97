// Reads the folder that `archive` writes. Where a day's index shows that a part holds nothing wanted, it gives the index's
// digest in place of the part, so that the report still covers every id and every status.

import { closeSync, createReadStream, fstatSync, openSync } from "node:fs";
import { setImmediate as pause } from "node:timers/promises";
import { HOUR_MS } from "../../base/clock.ts";
import { fileFault, UserError } from "../../base/errors.ts";
import { count, formatNumber } from "../../base/text.ts";
import { type Digest, indexedParts, type Part } from "../../subscribers/archive/files/day-index.ts";
import { dayPath, daysIn, indexPath } from "../../subscribers/archive/files/days.ts";
import { readMembers, wholeSize } from "../../subscribers/archive/files/members.ts";
import { type Chunks, openInput } from "../capture/input.ts";
import { type MessageReader, readMessages } from "./messages.ts";

const READS_BETWEEN_PAUSES = 100;

export interface Wanted {
  /** Both ends are included. */
  from: number;
  to: number;
  isEpisodes: boolean;
}

export interface FolderReader extends MessageReader {
  takeDigest(digest: Digest): void;
  tell(line: string): void;
}

export function isArchiveFolder(path: string): boolean {
  try {
    return daysIn(path).length > 0;
  } catch {
    return false;
  }
}

export async function readArchiveFolder(
  dir: string,
  wanted: Wanted,
  reader: FolderReader,
): Promise<{ isAllRead: boolean }> {
  const days = daysIn(dir);
  let daysRead = 0;
  let isAllRead = true;
  for (const day of days) {
    const path = dayPath(dir, day);
    const { parts, size } = surveyDay(dir, day, reader);
    const pieces = piecesOf(parts, size, wanted);
    for (const { start, end, digest } of pieces) {
      if (digest) reader.takeDigest(digest);
      else await readPiece(path, start, end, reader);
    }
    if (pieces.some(({ digest }) => !digest)) daysRead++;
    if (pieces.some(({ digest }) => digest)) isAllRead = false;
  }
  reader.tell(`"${dir}": read as an archive, from ${formatNumber(daysRead)} of its ${count(days.length, "day")}.`);
  return { isAllRead };
}

/** A piece with a digest need not be read. */
interface Piece {
  start: number;
  end: number;
  digest?: Digest;
}

/** The whole file, in order. */
function piecesOf(parts: Part[], size: number, wanted: Wanted): Piece[] {
  const pieces: Piece[] = [];
  let covered = 0;
  for (const part of parts) {
    const { start, end } = part;
    if (start > covered) pieces.push({ start: covered, end: start });
    pieces.push({ start, end, digest: mayHold(part, wanted) ? undefined : part });
    covered = end;
  }
  if (size > covered) pieces.push({ start: covered, end: size });
  return pieces;
}

function mayHold({ hours, episodesSince }: Digest, { from, to, isEpisodes }: Wanted): boolean {
  if (from === -Infinity && to === Infinity) return true;
  // An episode that began long ago may have had no end since, which only all the later ones can show.
  if (isEpisodes) return episodesSince !== null && episodesSince <= to;
  return hours.some(([first, last]) => first * HOUR_MS <= to && (last + 1) * HOUR_MS > from);
}

/** `size` ends at a whole member, so that a file that is growing can be read. */
function surveyDay(dir: string, day: string, reader: FolderReader): { parts: Part[]; size: number } {
  const path = dayPath(dir, day);
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    const parts = indexedParts(indexPath(dir, day), file);
    const { size } = fstatSync(file);
    const whole = parts.at(-1)?.end === size ? size : wholeSize(file, size);
    if (whole < size) {
      reader.tell(
        `"${path}": its last ${count(size - whole, "byte")} are being written, or are torn, and were not read.`,
      );
    }
    return { parts, size: whole };
  } catch (error) {
    throw new UserError(`Cannot read "${path}": ${fileFault(error)}.`);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

async function readPiece(path: string, start: number, end: number, reader: FolderReader): Promise<void> {
  try {
    await readMessages(textOf(path, start, end, reader.tell), reader);
  } catch (error) {
    // Only a fault of the file has a system call. One of the sorter's is another matter.
    if (!(error instanceof Object && "syscall" in error)) throw error;
    throw new UserError(`Cannot read "${path}": ${fileFault(error)}.`);
  }
}

/** Whole members are unpacked at once, which is much faster. From any fault on, a stream saves what it can. */
async function* textOf(path: string, start: number, end: number, tell: (line: string) => void): Chunks {
  const file = openSync(path, "r");
  try {
    for (let reads = 1; start < end; reads++) {
      const members = readMembers(file, start, end);
      if (!members) break;
      yield members.text;
      start = members.end;
      // Otherwise the timer that shows the progress would never run.
      if (reads % READS_BETWEEN_PAUSES === 0) await pause();
    }
  } finally {
    closeSync(file);
  }
  if (start === end) return;
  const { chunks } = await openInput(`"${path}"`, createReadStream(path, { start, end: end - 1 }), tell);
  yield* chunks;
}
