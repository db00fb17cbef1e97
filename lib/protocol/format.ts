// The types through which a piece of text is offered to a format. The decoder uses them for TLT, and earlier releases
// exported a `Format` for each of the others too. All text here is Latin-1: one character for each byte.

import type { Report } from "./report.ts";

/** What reading a sentence needs to know beside its text. */
export interface Context {
  /** Wall clock, in milliseconds since 1970. */
  now: number;
  acceptBadChecksum: boolean;
}

/** Why a piece ends: a message may be complete there, a line end came, the sender paused, or the input broke off. */
export type Ending = "stop" | "line" | "quiet" | "cut";

export interface Piece {
  /** Without its line end. */
  text: string;
  ending: Ending;
  /** False when bytes just before the piece were skipped, so its first field may have lost its front. */
  startsWhole: boolean;
}

/** A message that begins at `start` and ends where its piece ends. */
export interface Message {
  start: number;
  read(context: Context): Report[];
  /** The frame that it opens or belongs to. */
  frame?: Frame;
  closesFrame?: boolean;
}

/** Bytes that follow a message, and that mean nothing to us. */
export interface Trailer {
  /** How many characters at the front of `text` are the trailer, and whether that is certain. */
  measure(text: string): { length: number; certain: boolean };
  /** What is still to come after a line of `length` characters that it took whole. Only earlier releases call it. */
  afterLine?(length: number): Trailer | undefined;
}

/** An open series of records that share a header. */
export interface Frame {
  match(piece: Piece): Message | undefined;
  /** Whether the frame still holds after this unreadable text. */
  survives(rubbish: string): boolean;
  /** What must not wait any longer, now that the sender has paused. */
  overdue(): Report[];
  /** What is left to report when the frame ends without its closing mark. */
  abandon(): Report[];
}

export interface Format {
  /** Matches the last bytes of a message that may come with no line end. */
  stop?: RegExp;
  match(piece: Piece): Message | undefined;
}
