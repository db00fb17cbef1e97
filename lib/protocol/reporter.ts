// Gathers the reports of one connection in their order. It keeps the open TLT frame, because whatever else arrives
// may end that frame, and it turns rubbish (text that is no message) into rejects.

import { Complaints } from "./complaints.ts";
import type { Context } from "./format.ts";
import { reject } from "./reject.ts";
import type { Reject, Report } from "./report.ts";
import { explainRubbish, goesOnPastLineEnd, isFiller } from "./rubbish.ts";
import type { TltFrame } from "./tlt.ts";

export class Reporter {
  /** The open TLT frame. Only this class changes it. */
  frame: TltFrame | undefined;
  private reports: Report[] = [];
  private complaints = new Complaints();
  /** Text has been rejected as too long. Until it ends, the rest of it gets no further reject. */
  private isInLongText = false;

  constructor(private context: Context) {}

  /** Whether `release` could have something to report. */
  get isHolding(): boolean {
    return this.frame !== undefined || this.complaints.isHolding;
  }

  /** The reports since the last call. */
  collect(): Report[] {
    const { reports } = this;
    this.reports = [];
    return reports;
  }

  /** Takes the reports of a message in any format but TLT. */
  message(reports: Report[]): void {
    this.leaveFrame();
    this.add(this.complaints.ofMessage(reports));
    this.isInLongText = false;
  }

  /** Takes the frame that a TLT header has opened. */
  openFrame(frame: TltFrame | undefined): void {
    this.leaveFrame();
    this.frame = frame;
    this.isInLongText = false;
  }

  /** Takes the reports of a record of the open frame. */
  record(reports: Report[]): void {
    this.add(this.complaints.ofMessage(reports));
    this.isInLongText = false;
  }

  /** Takes the end mark, `##`. Outside a frame it means nothing. */
  closeFrame(): void {
    if (this.frame) this.add(this.frame.close());
    this.frame = undefined;
  }

  /** Takes reports as they are. */
  add(reports: Report[]): void {
    for (const report of reports) this.reports.push(report);
  }

  /**
   * Takes text in which no message was found. `lineEnd` is the byte that ended it, or "" if `isCut`. The text has
   * several lines when a message was expected to go on in the next line and did not.
   */
  leftOver(text: string, { isCut, lineEnd = "" }: { isCut: boolean; lineEnd?: string }): void {
    const lines = text.split(/[\r\n]+/);
    if (goesOnPastLineEnd(lines[0])) this.nameProtocol(text + lineEnd);
    for (const [place, line] of lines.entries()) this.leftOverLine(line, isCut && place === lines.length - 1, lineEnd);
  }

  tooLong(text: string): void {
    const message = `No message ends within ${text.length} bytes. Check the sender's protocol and line ends.`;
    this.rubbish(text, () => reject("too-long", message, text));
    this.isInLongText = true;
  }

  /** Rejects the text only if it begins as another protocol does. */
  nameProtocol(text: string): void {
    if (!this.isInLongText) this.add(this.complaints.ofProtocol(text));
  }

  lineEnded(): void {
    this.isInLongText = false;
  }

  /** The sender has paused, so what was held back for its next bytes must wait no longer. */
  release(): void {
    if (this.frame) this.add(this.frame.overdue());
    this.add(this.complaints.overdue());
  }

  /** The sender has gone. */
  finish(): void {
    this.leaveFrame();
    this.release();
  }

  private leftOverLine(line: string, isCut: boolean, lineEnd: string): void {
    // A frame's end mark, and a record with no sentence, are known only to the frame.
    const ofFrame = this.frame?.match({ text: line, ending: isCut ? "cut" : "line", startsWhole: true });
    if (ofFrame) {
      this.add(ofFrame.read(this.context));
      if (ofFrame.closesFrame) this.frame = undefined;
      return;
    }
    if (line.includes("##")) this.leaveFrame();
    if (!isFiller(line)) this.rubbish(line + lineEnd, () => explainRubbish(line, isCut));
  }

  /** `explain` is called only if a reject is wanted, since masking the secrets in a flood of rubbish is slow. */
  private rubbish(text: string, explain: () => Reject): void {
    if (this.frame && !this.frame.survives(text)) this.leaveFrame();
    if (!this.isInLongText) this.add(this.complaints.ofRubbish(text, explain));
  }

  private leaveFrame(): void {
    if (this.frame) this.add(this.frame.abandon());
    this.frame = undefined;
  }
}
