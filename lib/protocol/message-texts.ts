// The text of the messages that a decoder has just read in a known format. It is kept beside their reports and not in
// them, because a report's fields are published, and this text may hold a phone number or a password.

import type { Frame, Message } from "./format.ts";
import type { Report } from "./report.ts";

export class MessageTexts {
  /** Each message's first report, and its text. Two lists cost less for each fix than a map. */
  private reports: Report[] = [];
  private texts: string[] = [];
  /** A record of a frame is shown after that frame's header. */
  private header: { frame: Frame; text: string } | undefined;

  add({ reports, frame }: Message, text: string): void {
    if (frame && frame !== this.header?.frame) {
      this.header = { frame, text };
    } else if (reports.length > 0) {
      this.reports.push(reports[0]);
      this.texts.push(frame ? this.header!.text + text : text);
    }
  }

  of(report: Report): string | undefined {
    return this.texts[this.reports.indexOf(report)];
  }

  clear(): void {
    this.reports = [];
    this.texts = [];
    if (this.header?.frame.isClosed) this.header = undefined;
  }
}
