// Reads the text of one connection that is in no known format. It comes in pieces, and a piece has one of four fates:
//
//   It names one boat.                      Every sentence and alarm in it is that boat's.
//   It names several.                       It is rejected. We do not guess whose each sentence is.
//   It names nobody and has no sentence.    It is the rest of the last message, if that was on the same line.
//   Anything else.                          It is rubbish.
//
// A line end, the next known message or the connection's close ends a piece for good. A pause or the size limit may
// fall inside a message, so there a piece ends after its last whole message, and the text after that stays unread.
// `whole.ts` says where that is. Unread text is given to this class again, with whatever has come after it.
//
// A pause leaves one of two things unread, and `keptAtPause` and `LastMessage` remember which:
// - Only fields, after a message that was whole. They are its rest, and a late alarm among them is its own.
// - The start of a message. That waits for its end. If a whole message comes instead, the start was broken off.

import { holdsAlarm, strayAlarmAtEnd } from "../extras.ts";
import type { Context } from "../format.ts";
import type { Report } from "../report.ts";
import type { Reporter } from "../reporter.ts";
import { isDecoration, rejectStrayAlarm } from "../rubbish.ts";
import { rejectSeveralBoats } from "./boats.ts";
import { afterOtherSeparator, type Span } from "./divide.ts";
import { LastMessage } from "./last-message.ts";
import { readMessage } from "./message.ts";
import { type Piece, pieceOf } from "./piece.ts";
import { countWholeAtEnd, countWholeAtLimit, countWholeAtPause, wasBrokenOffAt } from "./whole.ts";

export class PieceReader {
  /** The last message on this line. */
  private last: LastMessage | undefined;
  /** How much of the unread text had come at the last pause, and was kept because it was no whole message. */
  private keptAtPause = 0;

  constructor(private reporter: Reporter, private context: Context) {}

  /** Reports a message, in a known format or not, and remembers it, since the next piece may be its rest. */
  reportMessage(reports: Report[]): void {
    this.reporter.message(reports);
    this.remember(reports[0]);
    this.context.lastImei = reports[0].imei ?? "";
  }

  /** Where in the unread text the sender paused after the last message, if it did. */
  placeOfPause(text: string): number | undefined {
    return this.last?.placeOfPause(text);
  }

  /** Reads the text that stands before a known message of the boat `nextImei`. */
  readBeforeMessage(text: string, nextImei: string | undefined): void {
    if (text === "") return this.forget();
    if (!this.last && isDecoration(text)) {
      if (holdsAlarm(text)) this.reporter.add([rejectStrayAlarm(text, nextImei)]);
      return this.forget();
    }
    // Between two messages of one boat, it does not matter whose a word is. And a pause parts messages.
    const isSameBoat = nextImei !== undefined &&
      (text.includes(nextImei) || (this.last?.imei === nextImei && this.last.ownsRest(text)));
    const endsAtPause = this.placeOfPause(text) === text.length;
    const stray = isSameBoat || endsAtPause ? "" : strayAlarmAtEnd(text);
    this.readToEnd(text.slice(0, text.length - stray.length), true);
    if (stray) this.reporter.add([rejectStrayAlarm(stray, nextImei)]);
    this.forget();
  }

  /** Nothing that comes from now on can be more of the last message. */
  forget(): void {
    this.remember(undefined);
  }

  /** Reads a piece to which nothing can be added. `isCut` says that no line end came after it. */
  readToEnd(text: string, isCut: boolean): void {
    if (this.last?.ownsRest(text) || this.last?.isNamedAgainIn(text)) this.reporter.add(this.last.lateAlarms(text));
    else if (text !== "") this.readFinalPiece(text.slice(this.readBrokenOff(text)), isCut);
  }

  /** Reads the whole messages in the text. Returns how many characters are used up. */
  readAtPause(text: string): number {
    if (this.last?.ownsRest(text)) {
      this.reporter.add(this.last.lateAlarms(text));
      this.last.restAtPause = text;
      return 0;
    }
    const brokenOff = this.readBrokenOff(text);
    const piece = pieceOf(text.slice(brokenOff), this.last, this.context.lastImei);
    // A device that speaks another protocol may send nothing more until it gets an answer.
    if (!piece) this.reporter.nameProtocol(text);
    const count = piece ? countWholeAtPause(piece, this.keptAtPause, this.context.lastImei) : 0;
    const used = brokenOff + (piece ? this.readFirstMessages(piece, count) : 0);
    this.keptAtPause = text.length - used;
    return used;
  }

  /** Reads text that is as long as any may be. Returns how many characters are used up, which is at least one. */
  readAtLimit(text: string): number {
    const piece = text.includes("RMC,") ? pieceOf(text, this.last, this.context.lastImei) : undefined;
    const used = piece ? this.readFirstMessages(piece, countWholeAtLimit(piece)) : 0;
    if (used > 0) return used;
    if (this.last?.ownsRest(text)) this.reporter.add(this.last.lateAlarms(text));
    this.reporter.tooLong(text);
    this.forget();
    // The far half is kept, because a message may have begun in it.
    return text.length / 2;
  }

  /** Reads the text that was kept at a pause, if it has turned out to be a piece by itself. Returns its length. */
  private readBrokenOff(text: string): number {
    const { keptAtPause, last, context: { lastImei } } = this;
    const piece = keptAtPause > 0 && !last?.sharesPiece ? pieceOf(text, last, lastImei) : undefined;
    if (!piece || !wasBrokenOffAt(keptAtPause, piece, lastImei)) return 0;
    this.readFinalPiece(text.slice(0, keptAtPause), true);
    this.forget();
    return keptAtPause;
  }

  private readFinalPiece(text: string, isCut: boolean): void {
    const piece = pieceOf(text, this.last, this.context.lastImei);
    if (!piece) return this.reporter.rubbish(text, isCut);
    const messages = piece.messages.slice(0, countWholeAtEnd(piece, isCut));
    if (messages.length > 0) this.report(piece, messages, isCut);
    this.reporter.rubbish(text.slice(messages.at(-1)?.end ?? 0), isCut);
  }

  /** Reads the first `count` messages, and leaves the others unread. Returns how many characters are used up. */
  private readFirstMessages(piece: Piece, count: number): number {
    if (count === 0) return 0;
    if (count === piece.messages.length) return this.readAllMessages(piece);
    const last = this.report(piece, piece.messages.slice(0, count), true);
    // What stays unread must name no other boat. If labels come first, it need not name any.
    last.sharesPiece = true;
    last.hasSpareLabel = !piece.isLabelLast;
    return piece.messages[count].start;
  }

  /**
   * Reads every message, and returns the end of the last part. The fields after that part are read with the last
   * message, but are not used up: they may be half a word, and so are read again as its rest.
   */
  private readAllMessages(piece: Piece): number {
    const { text, parts, messages } = piece;
    const lastSpan = messages.at(-1)!;
    const lastPart = parts.all.at(-1)!;
    // If the layout begins with a word, then the word in `…*58;SOS` may begin the next message, and must wait.
    const beginsWithWord = /[A-Za-z]/.test(text.slice(messages[0].start, parts.all[0].start));
    const end = (beginsWithWord ? afterOtherSeparator(text, lastSpan.parts, text.length) : undefined) ?? text.length;
    const last = this.report(piece, messages.with(-1, { ...lastSpan, end }), true);
    last.restAtPause = text.slice(lastPart.end, end);
    // A label that no sentence has needed may be the start of the next message.
    const names = lastSpan.parts.filter(({ value }) => value === lastPart.value);
    last.hasSpareLabel = lastPart.kind === "label" && (names.length > 1 || parts.sentences.length === 0);
    return lastPart.end;
  }

  /** Reads these messages of the piece, or rejects them if it names several boats. Returns the last of them. */
  private report({ text, parts, boats }: Piece, messages: Span[], isCut: boolean): LastMessage {
    const { start } = messages[0];
    // A pause may have cut a word of the last message in two, so that its end is at the start of this piece.
    const beforeFirst = text.slice(0, parts.all[0].start);
    if (this.last) this.reporter.add(this.last.lateAlarms(beforeFirst, beforeFirst.slice(start)));

    if (boats.length > 1) {
      const refusal = rejectSeveralBoats(boats, text.slice(start, messages.at(-1)!.end));
      this.reporter.message([refusal]);
      this.remember({ ...refusal, imei: undefined });
    } else {
      for (const message of messages) {
        this.reportMessage(readMessage(text, message, boats[0], isCut || message.end < text.length, this.context));
      }
    }
    return this.last!;
  }

  private remember(fix: Report | undefined): void {
    this.last = fix && new LastMessage(fix);
    this.keptAtPause = 0;
  }
}
