// Turns the bytes of one connection into reports, by two rules:
//
// 1. A message in a known format is read where it starts, and needs no line end. See `find-message.ts`.
// 2. Any other text is read in pieces. A piece ends at a line end, a known message, a pause, the connection's close or
//    the size limit. If it names just one boat, all in it is that boat's. See `pieces/reader.ts`.
//
// Until the sender pauses, text is used up only when no later byte could change its reading. So the reports do not
// depend on how TCP split it. After a pause we report what has come, since no more may follow.

import { type Context, type Ending, isFinal, type Message, type Trailer } from "./format.ts";
import { findMessage, type Found } from "./find-message.ts";
import { isLineEnd, lineAt, MAX_MESSAGE_BYTES } from "./lines.ts";
import type { MessageTexts } from "./message-texts.ts";
import { PieceReader } from "./pieces/reader.ts";
import type { Report } from "./report.ts";
import { Reporter } from "./reporter.ts";

export { MAX_MESSAGE_BYTES };

/** A trailer is the bytes that end a message after all that we need of it, such as TK's CRC. */
const NO_TRAILER: Trailer = { length: 0, isCertain: false };

export class Decoder {
  /** If it is set, it is given the text of each message in a known format. */
  texts: MessageTexts | undefined;
  private context: Context;
  private reporter = new Reporter();
  private pieces: PieceReader;
  /** The text from `position` on is unread. Between calls that is all of it: a trailer and MAX_MESSAGE_BYTES at most. */
  private input = "";
  private position = 0;
  /** Whether the unread text begins at the start of a line, or after the end mark of a frame. */
  private startsLine = true;
  /** Measures the last message's trailer, if the unread text may begin with one. */
  private measureTrailer: Message["trailer"];

  constructor({ acceptBadChecksum = false } = {}) {
    this.context = { now: 0, acceptBadChecksum, lastImei: "" };
    this.pieces = new PieceReader(this.reporter, this.context);
  }

  /** Takes the next bytes, as Latin-1 text. `now` is our date, in milliseconds since 1970. */
  push(text: string, now: number): Report[] {
    // A large text is taken a slice at a time, so that no search for a line end is long.
    for (let start = 0; start < text.length; start += MAX_MESSAGE_BYTES) {
      this.input += text.slice(start, start + MAX_MESSAGE_BYTES);
      this.readAll("open", now);
    }
    return this.reporter.collect();
  }

  /** Whether `quiet` could have something to report. */
  get isWaiting(): boolean {
    return this.input !== "" || this.reporter.isHolding;
  }

  /** Call it when the sender has paused. It reports what can be said without the bytes that may yet come. */
  quiet(now: number): Report[] {
    this.readAll("pause", now);
    this.reporter.senderPaused();
    return this.reporter.collect();
  }

  /** Call it at the end of the input. It reports what is left. */
  end(now: number): Report[] {
    this.readAll("cut", now);
    this.reporter.senderLeft();
    return this.reporter.collect();
  }

  private readAll(ending: Ending, now: number): void {
    this.context.now = now;
    while (this.readNext(ending));
    this.input = this.input.slice(this.position);
    this.position = 0;
  }

  /** Reads one message or one piece. Returns whether there may be more to read now. */
  private readNext(inputEnding: Ending): boolean {
    // A trailer is measured anew each time, since more of it may have come.
    const trailer = this.measureTrailer?.(this.input.slice(this.position)) ?? NO_TRAILER;
    const start = this.position + trailer.length;
    if (isLineEnd(this.input, start)) return this.goToNextLine(start);
    const { text, ending, isFull } = lineAt(this.input, start, inputEnding);
    const startsLine = this.startsLine || trailer.isCertain;
    const line = { text, ending, startsLine, pausedAt: this.pieces.placeOfPause(text) };

    const found = findMessage(line, this.reporter.frame, this.context);
    if (found) {
      this.report(found);
      this.texts?.add(found.message, text.slice(found.start, found.start + found.message.length));
      this.moveTo(start + found.start + found.message.length);
      this.measureTrailer = found.message.trailer;
      this.startsLine = found.message.frame?.isClosed ?? false;
      return true;
    }
    if (isFull) {
      this.moveTo(start + this.pieces.readAtLimit(text));
      return true;
    }
    if (isFinal(ending)) {
      this.pieces.readToEnd(text, ending === "cut");
      return this.goToNextLine(start + text.length);
    }
    const used = ending === "pause" ? this.pieces.readAtPause(text) : 0;
    if (used > 0) this.moveTo(start + used);
    return false;
  }

  private report({ before, message: { reports, frame } }: Found): void {
    this.pieces.readBeforeMessage(before, frame?.imei ?? reports[0].imei);
    if (frame) {
      this.reporter.partOfFrame(frame, reports);
      this.context.lastImei = frame.imei;
    } else {
      this.pieces.reportMessage(reports);
    }
  }

  /** Moves past the line ends that stand at `end`. Returns whether any text is left. */
  private goToNextLine(end: number): boolean {
    this.moveTo(end);
    while (isLineEnd(this.input, this.position)) this.position++;
    this.startsLine = true;
    this.pieces.forget();
    this.reporter.lineEnded();
    return this.position < this.input.length;
  }

  private moveTo(position: number): void {
    this.position = position;
    this.startsLine = false;
    this.measureTrailer = undefined;
  }
}
