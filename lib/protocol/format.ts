// How a piece of text is offered to a TLT frame, and to the formats that releases exported. Text here is Latin-1.

import type { Report } from "./report.ts";

export interface Context {
  /** Wall clock, in milliseconds since 1970. */
  now: number;
  acceptBadChecksum: boolean;
}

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
  /** What is still to come after a line of `length` characters that it took whole. */
  afterLine?(length: number): Trailer | undefined;
}

/** An open group of messages that share a header. */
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
