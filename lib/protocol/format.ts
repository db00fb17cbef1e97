// What a wire format provides to the decoder. Text here is Latin-1: one character for each byte.

import type { Report } from "./report.ts";

export interface Context {
  /** Wall clock, in milliseconds since 1970. */
  now: number;
  acceptBadChecksum: boolean;
}

/**
 * Why a piece ends where it does: a format's `stop` matched, the line ended, the sender paused, or
 * nothing more of it will come (the input ended, or another message began).
 */
export type Ending = "stop" | "line" | "quiet" | "cut";

/** The input from the end of the last message to a place where the next one could end. */
export interface Piece {
  /** Without its line end. */
  text: string;
  ending: Ending;
  /** False when bytes just before the piece were skipped, so its first field may have lost its front. */
  startsWhole: boolean;
  /** At a stop, the character after it. If none has come: undefined when it can be waited for, else empty. */
  next?: string;
}

/** A message that ends where its piece ends. */
export interface Message {
  /** Its offset in the piece. The decoder deals with what stands before it. */
  start: number;
  /** Called once, when the decoder has accepted the message. */
  read(context: Context): Report[];
  trailer?: Trailer;
  /** The frame that it opens or belongs to. A message outside the open frame ends that frame. */
  frame?: Frame;
  closesFrame?: boolean;
}

/** Bytes that follow a message which is already reported, and that mean nothing to us. */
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
  /**
   * Matches the last bytes of a message that may come with no line end. It must not span a line end,
   * and what follows a match must not be able to change it: that makes framing independent of splits.
   */
  stop?: RegExp;
  match(piece: Piece): Message | undefined;
  /** Whether a message that this line leaves unfinished may go on in the next. */
  continues?(line: string): boolean;
  /** In unclaimed text that holds several messages with no line end between them, where the first ends. */
  endOfFirst?(text: string): number | undefined;
}
