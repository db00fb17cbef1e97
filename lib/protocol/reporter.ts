// Gathers the reports of one connection in their order. It keeps the open TLT frame, because whatever else arrives
// may end that frame, and it turns rubbish (text that is no message) into rejects.

import { Complaints } from "./complaints.ts";
import type { Frame } from "./format.ts";
import { reject } from "./reject.ts";
import type { Reject, Report } from "./report.ts";
import { explainRubbish, isFiller } from "./rubbish.ts";

export class Reporter {
  /** The open frame. Only this class changes it. */
  frame: Frame | undefined;
  private reports: Report[] = [];
  private complaints = new Complaints();
  /** A line has been rejected as too long. The rest of it gets no further reject. */
  private isInLongLine = false;

  /** Whether `senderPaused` could have something to report. */
  get isHolding(): boolean {
    return this.frame !== undefined || this.complaints.isHolding;
  }

  /** The reports since the last call. */
  collect(): Report[] {
    const { reports } = this;
    this.reports = [];
    return reports;
  }

  /** Takes reports as they are. */
  add(reports: Report[]): void {
    for (const report of reports) this.reports.push(report);
  }

  /** Takes the reports of a message that is part of no frame. */
  message(reports: Report[]): void {
    this.abandonFrame();
    this.addMessage(reports);
  }

  /** Takes the reports of a frame's header, record or end mark. */
  partOfFrame(frame: Frame, reports: Report[]): void {
    if (frame !== this.frame) this.abandonFrame();
    this.frame = frame.isClosed ? undefined : frame;
    this.addMessage(reports);
  }

  /** Takes text in which no message was found. `isCut` says that no line end came after it. */
  rubbish(text: string, isCut: boolean): void {
    // `##` is TLT's end mark, and ends the frame even where other text has hidden it from the frame.
    if (text.includes("##")) this.abandonFrame();
    if (!isFiller(text)) this.rejectRubbish(text, () => explainRubbish(text, isCut));
  }

  tooLong(text: string): void {
    const message = `No message ends within ${text.length} bytes. Check the sender's protocol and line ends.`;
    this.rejectRubbish(text, () => reject("too-long", message, text));
    this.isInLongLine = true;
  }

  /** Rejects the text only if it begins as another protocol does. */
  nameProtocol(text: string): void {
    if (!this.isInLongLine) this.add(this.complaints.ofProtocol(text));
  }

  lineEnded(): void {
    this.isInLongLine = false;
  }

  /** What was held back for the sender's next bytes must wait no longer. */
  senderPaused(): void {
    if (this.frame) this.add(this.frame.overdue());
    this.add(this.complaints.overdue());
  }

  senderLeft(): void {
    this.abandonFrame();
    this.add(this.complaints.overdue());
  }

  private addMessage(reports: Report[]): void {
    if (reports.length > 0) this.add(this.complaints.ofMessage(reports));
    this.isInLongLine = false;
  }

  /** `explain` is called only if a reject is wanted, since masking the secrets in a flood of rubbish is slow. */
  private rejectRubbish(text: string, explain: () => Reject): void {
    if (this.frame && !this.frame.survives(text)) this.abandonFrame();
    if (!this.isInLongLine) this.add(this.complaints.ofRubbish(text, explain));
  }

  private abandonFrame(): void {
    if (this.frame) this.add(this.frame.abandon());
    this.frame = undefined;
  }
}
