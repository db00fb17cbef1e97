// Turns the bytes of one connection into reports.
//
// The input is offered to the formats at each line end and each `stop`. A format claims a message that
// ends there; whatever stood before it is then read in the same way, and what nobody claims is rejected.
// Stops depend only on bytes already seen, so the reports do not depend on how TCP split the input.

import { centre } from "./centre.ts";
import type { Context, Ending, Format, Frame, Message, Piece, Trailer } from "./format.ts";
import { reject } from "./reject.ts";
import type { Reject, Report } from "./report.ts";
import { explainRubbish, goesOnPastLineEnd, isFiller, nameOtherProtocol } from "./rubbish.ts";
import { sanav } from "./sanav.ts";
import { tk } from "./tk.ts";
import { tlt } from "./tlt.ts";

const FORMATS: Format[] = [tlt, sanav, tk, centre];

export const MAX_MESSAGE_BYTES = 1024;

const STOPS = new RegExp([...new Set(FORMATS.flatMap(({ stop }) => stop?.source ?? [])), "[\r\n]"].join("|"), "g");

/** A sentence cut after its "*" takes the next IMEI's first digits for its checksum. */
const NO_LINE_END: Trailer = { measure: () => ({ length: 0, certain: false }) };

export class Decoder {
  private context: Context;
  private reports: Report[] = [];
  /** Input since the last message: at most MAX_MESSAGE_BYTES between calls. */
  private pending = "";
  /** Stops before this offset of `pending` have been tried. */
  private tried = 0;
  private trailer: Trailer | undefined;
  private frame: Frame | undefined;
  /** `pending` is the far end of something already reported as too long. */
  private overflowed = false;
  /** What `quiet` has reported of the message that `pending` begins with. */
  private early: Report[] | undefined;
  private earlyLength = 0;
  /** The other protocol that is being spoken. Its traffic needs no more complaints. */
  private otherProtocol: string | undefined;
  private patient: boolean;

  /**
   * A centre's line that has come up to its checksum may yet go on to an "imei:". A `patient` decoder waits for
   * one more byte, `quiet` or `end`. Otherwise it reports the line at once, for a caller that has no timer.
   */
  constructor({ acceptBadChecksum = false, patient = false } = {}) {
    this.patient = patient;
    this.context = { now: 0, acceptBadChecksum };
  }

  /** Takes the next bytes, as Latin-1 text. `now` is the wall clock. */
  push(text: string, now: number): Report[] {
    this.context.now = now;
    const input = this.pending + text;
    let start = 0;
    let from = this.tried;
    for (;;) {
      STOPS.lastIndex = from;
      const stop = STOPS.exec(input);
      const isLineEnd = stop?.[0].length === 1;
      const end = !stop ? input.length : isLineEnd ? stop.index : STOPS.lastIndex;
      // The far half is kept: a sound message may follow the rubbish with no line end between.
      for (; end - start > MAX_MESSAGE_BYTES; start += MAX_MESSAGE_BYTES / 2) {
        this.overflow(input.slice(start, start + MAX_MESSAGE_BYTES));
      }
      if (!stop) break;
      from = stop.index + stop[0].length;
      const next = isLineEnd ? stop[0] : input[from] ?? (this.patient ? undefined : "");
      if (this.offer(input.slice(start, end), isLineEnd ? "line" : "stop", next)) start = from;
      else if (from < input.length) start += this.releaseFirst(input.slice(start, end));
      else {
        // It is offered again when its next byte has come.
        from = stop.index;
        break;
      }
    }
    this.pending = input.slice(start);
    this.tried = Math.max(0, from - start);
    return this.collect();
  }

  /** Whether `quiet` could have something to report. */
  get isWaiting(): boolean {
    return this.pending !== "" || this.frame !== undefined;
  }

  /** Reports what can be said without the bytes that a sender who has paused may yet add. */
  quiet(now: number): Report[] {
    this.context.now = now;
    const piece = this.pieceOf(this.pending, "quiet");
    const message = this.claim(piece);
    if (message) {
      const told = this.accept(piece, message);
      // The message stays pending, so that the rest of it is not taken for rubbish.
      const kept = piece.text.slice(message.start);
      this.tried = Math.max(0, this.tried - (this.pending.length - kept.length));
      this.pending = kept;
      this.trailer = undefined;
      this.overflowed = false;
      this.early = told;
      this.earlyLength = kept.length;
    } else if (!this.overflowed && !this.early) {
      this.complainOfProtocol(piece.text);
    }
    this.reports.push(...this.frame?.overdue() ?? []);
    return this.collect();
  }

  /** Reports what is left at the end of the input. */
  end(now: number): Report[] {
    this.context.now = now;
    this.offer(this.pending, "cut", "");
    this.pending = "";
    this.tried = 0;
    this.leaveFrame();
    return this.collect();
  }

  /** Returns whether the text is dealt with; if not, it will be offered again with more. */
  private offer(text: string, ending: Ending, next: string | undefined): boolean {
    // Two offers in three are the empty ends of a line.
    const piece = text === "" ? undefined : this.pieceOf(text, ending, next);
    const message = piece && this.claim(piece);
    if (piece && message) {
      this.accept(piece, message);
    } else if (ending === "stop" || (piece && ending === "line" && this.mayContinue(piece.text))) {
      return false;
    } else {
      if (piece) this.refuse(piece, next ?? "");
      this.trailer = this.trailer?.afterLine?.(text.length + 1);
    }
    this.overflowed = false;
    this.early = undefined;
    return true;
  }

  /** Messages that wait for a line end, and get none, must not add up to one that is too long. Returns its length. */
  private releaseFirst(text: string): number {
    const length = FORMATS.reduce((found, format) => found || (format.endOfFirst?.(text) ?? 0), 0);
    if (length > 0) this.offer(text.slice(0, length), "cut", "");
    return length;
  }

  private mayContinue(line: string): boolean {
    return goesOnPastLineEnd(line) || FORMATS.some((format) => format.continues?.(line));
  }

  private pieceOf(text: string, ending: Ending, next?: string): Piece {
    if (!this.trailer) return { text, ending, next, startsWhole: !this.overflowed };
    const { length, certain } = this.trailer.measure(text);
    return { text: text.slice(length), ending, next, startsWhole: certain };
  }

  private claim(piece: Piece): Message | undefined {
    let message = this.frame?.match(piece);
    for (let index = 0; !message && index < FORMATS.length; index++) message = FORMATS[index].match(piece);
    return message;
  }

  /** Returns all that has been reported of the message. */
  private accept(piece: Piece, message: Message): Report[] {
    if (message.start > 0) {
      const before: Piece = { ...piece, text: piece.text.slice(0, message.start), ending: "cut" };
      const earlier = this.claim(before);
      if (earlier) this.accept(before, earlier);
      else this.refuse(before, "");
      this.early = undefined;
    }
    if (message.frame !== this.frame) this.leaveFrame();
    const { early } = this;
    // An alarm's word may come after the pause at which its fix was reported.
    const isNews = (report: Report): boolean =>
      report.type === "alarm" && !early!.some((told) => told.type === "alarm" && told.alarm === report.alarm);
    const reports = early ? message.read(this.context).filter(isNews) : message.read(this.context);
    this.reports.push(...reports);
    this.frame = message.closesFrame ? undefined : message.frame;
    this.trailer = message.trailer ?? (piece.ending === "stop" ? NO_LINE_END : undefined);
    this.otherProtocol = undefined;
    this.overflowed = false;
    this.early = undefined;
    return early ? [...early, ...reports] : reports;
  }

  /** Rejects each line of the piece: it has several when a message was expected to continue and did not. */
  private refuse({ text, ending }: Piece, lineEnd: string): void {
    if (text === "") return;
    // The rest of a message that is reported needs no complaint, but a sentence after it does.
    if (text.includes("RMC,", this.earlyLength)) this.early = undefined;
    const lines = text.split(/[\r\n]+/);
    if (goesOnPastLineEnd(lines[0]) && !this.overflowed) this.complainOfProtocol(text + lineEnd);
    lines.forEach((line, index) => {
      const isLast = index === lines.length - 1;
      if (!isFiller(line)) this.complain(line + lineEnd, () => explainRubbish(line, isLast && ending === "cut"));
      else if (line.includes("#")) this.leaveFrame();
    });
  }

  private overflow(text: string): void {
    const message = `No message ends within ${MAX_MESSAGE_BYTES} bytes. Check the sender's protocol and line ends.`;
    this.early = undefined;
    this.complain(text, () => reject("too-long", message, text));
    this.overflowed = true;
    this.trailer = undefined;
  }

  private complain(rubbish: string, explain: () => Reject): void {
    if (this.frame && !this.frame.survives(rubbish)) this.leaveFrame();
    if (this.overflowed || this.early) return;
    this.complainOfProtocol(rubbish);
    if (this.otherProtocol === undefined) this.reports.push(explain());
  }

  private complainOfProtocol(text: string): void {
    const named = nameOtherProtocol(text);
    if (!named || named.message === this.otherProtocol) return;
    this.otherProtocol = named.message;
    this.reports.push(named);
  }

  private leaveFrame(): void {
    if (this.frame) this.reports.push(...this.frame.abandon());
    this.frame = undefined;
  }

  private collect(): Report[] {
    return this.reports.splice(0);
  }
}
