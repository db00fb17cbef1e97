// Reads messages from the history's file, for the page's tracks, for `export` and for sending again.

import type { Job } from "../base/job.ts";
import type { Message } from "../uplink/outbox/message.ts";
import type { Chore, HistoryFile, Period, Search } from "./history-file.ts";
import { allLines, groupOf, isOfSpans, linesOfBoat, unpack } from "./part.ts";
import type { Saved } from "./saved.ts";

/** We wrote the message ourselves, and its part has a checksum, so its shape is not checked again. */
type Stored = Message & Saved;

/** A period only chooses the parts to unpack. Their messages from outside it come too, and the caller leaves those out. */
export interface Wanted extends Omit<Search, "boatGroups"> {
  /** Without it, every boat. */
  imeis?: string[];
}

/** What is read from. A boat whose erasure is among the `chores` is already left out. */
export interface Source {
  file: HistoryFile;
  chores: Chore[];
  /** The newest part to read. Parts that are written meanwhile are left out. */
  lastId: number;
}

/** Gives `take` the messages, in the order of writing. Returns how many could not be read. */
export function* readHistory(source: Source, wanted: Wanted, take: (message: Saved) => void): Job<number> {
  const { imeis } = wanted;
  let unreadable = 0;
  for (const lot of source.file.search({ ...wanted, boatGroups: imeis?.map(groupOf) }, 0, source.lastId)) {
    yield;
    for (const { id, messages: count } of lot) {
      const messages = messagesOfPart(source, id, imeis);
      if (messages) messages.forEach(take);
      else unreadable += count;
      yield;
    }
  }
  return unreadable;
}

/** Nothing if the part is damaged. */
export function messagesOfPart({ file, chores }: Source, id: number, imeis?: string[]): Stored[] | undefined {
  const packed = file.linesOf(id);
  if (!packed) return [];
  const messages = messagesIn(packed, imeis);
  const erased = chores.flatMap((chore) => chore.kind === "erase" && id <= chore.lastId ? [chore] : []);
  return erased.length > 0 ? messages?.filter((message) => !isOfSpans(message, erased)) : messages;
}

/** Nothing if the bytes are damaged. */
export function messagesIn(packed: Uint8Array, imeis?: string[]): Stored[] | undefined {
  const text = unpack(packed);
  if (!text) return undefined;
  const lines = imeis ? imeis.flatMap((imei) => linesOfBoat(text, imei)) : allLines(text);
  return lines.map((line) => JSON.parse(line));
}

export function arrivedIn({ from, to }: Period, { receivedAt }: Message): boolean {
  const arrival = Date.parse(receivedAt);
  return arrival >= from && arrival <= to;
}
