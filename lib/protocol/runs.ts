// Turns the runs of one connection into reports. A run is the unread text up to a place where `decoder.ts` looks at it,
// such as a line end.
//
// A run that is one plain centre's line, TK message, TLT header or TLT record goes straight to that format's file.
// Any other run may hold dialects, damage or several messages, and takes four steps in `readInSteps`:
//   1. `findMarks` finds its marks: sentences, `imei:` labels and TLT headers.
//   2. `groupMarks` says which marks make one message, and so whose each sentence is.
//   3. `settledSpans` picks the groups that no later byte can change. It makes each a span, by adding the text before
//      it (its head) and after it (its tail). Text that could be either of two messages' is called disputed.
//   4. Each such message is read and reported, and the text between messages is rejected.
//
// Most methods return how many characters of the run they have used up. The rest comes again, with more after it.

import { type GroupedMessage, readMessage } from "./any-layout.ts";
import { readCentreLine } from "./centre.ts";
import { looseExtras } from "./extras.ts";
import type { Context, Piece } from "./format.ts";
import { groupMarks } from "./grouping/chains.ts";
import { type Group, isCentreLine, isMessage } from "./grouping/group.ts";
import { settledSpans, type Span } from "./grouping/spans.ts";
import { findMarks } from "./marks/lexer.ts";
import { isFinal, isTlt, type RunEnd } from "./marks/mark.ts";
import { reject } from "./reject.ts";
import type { Reject, Report } from "./report.ts";
import { lateAlarms, lengthOfTkTail, type Reported, REPORTED_RECORD, reportedMessage, reportedTk } from "./reported.ts";
import { Reporter } from "./reporter.ts";
import { explainRubbish, goesOnPastLineEnd } from "./rubbish.ts";
import { readTkMessage } from "./tk.ts";
import { isInCrc } from "./tk-tail.ts";
import { frameOfPlainHeader, tlt } from "./tlt.ts";

/** The specification's TK example breaks its line after the sentence. Some senders break it after the signal. */
const ENDS_IN_TK_SENTENCE = /(?<!\$)[A-Z]{2}RMC,[^*]*\*\w\w\s{0,4}$/;
const ENDS_IN_SIGNAL = /\*\w\w\s{0,4},(?:\s{0,8}[FL],(?:[\w !-]{0,30},)?)?\s{0,6}$/;

export class Runs {
  private reporter: Reporter;
  /** The message that was reported last, while more of it may come. */
  private reported: Reported | undefined;
  /** The IMEI of the last message, and whether that message was a centre's line. Both outlast a line end. */
  private lastImei = "";
  private lastWasCentreLine = false;
  /** Whether the next run begins at the start of a line. */
  private startsLine = true;
  /** An unread sentence has waited through a pause, which makes it less likely to belong with what comes next. */
  private hasPaused = false;
  /** The text before the last message could have been either message's, so we cannot tell how this sender writes. */
  private styleIsInDoubt = false;

  constructor(private context: Context) {
    this.reporter = new Reporter(context);
  }

  /** Whether a pause could bring a report even though no text is unread. */
  get isHolding(): boolean {
    return this.reporter.isHolding;
  }

  /** The reports since the last call. */
  collect(): Report[] {
    return this.reporter.collect();
  }

  /** The run ends at a line end. Returns false if that byte is part of a message, and nothing was used up. */
  atLineEnd(line: string, lineEnd: string): boolean {
    if (goesOnPastLineEnd(line)) return false;
    if (this.reported?.tkMessage !== undefined && isInCrc(line)) return false;
    if (line === "" || this.readPlainLine(line)) {
      this.startLine();
      return true;
    }
    return this.readInSteps(line, "line", lineEnd) > 0;
  }

  /** The run ends in a checksum or in a TK tail, where a message may be complete with no line end. */
  atStop(run: string): number {
    return this.readPlainRecord(run) ?? this.readPlainTk(run) ?? this.readInSteps(run, "stop");
  }

  /** For a caller that has no timer to notice pauses. Reports all that a pause would settle in the run. */
  withoutWaiting(run: string): number {
    return this.readInSteps(run, "quiet");
  }

  /** The sender has paused. */
  atPause(run: string): number {
    const used = this.readInSteps(run, "quiet");
    const unread = run.slice(used);
    this.styleIsInDoubt = false;
    this.hasPaused = unread.includes("RMC,");
    // A device that speaks another protocol may send nothing more until it gets an answer.
    if (!this.reported) this.reporter.nameProtocol(unread);
    this.reporter.release();
    return used;
  }

  /** The run is as long as any may be. At least some of it is used up. */
  whenFull(run: string): number {
    const used = this.readInSteps(run, "full");
    if (used > 0) return used;
    this.reporter.tooLong(run);
    this.reported = undefined;
    this.startsLine = false;
    // The far half is kept: a valid message may follow the rubbish with no line end between.
    return run.length / 2;
  }

  /** The connection has closed. All of the run is used up. */
  atClose(run: string): void {
    this.readInSteps(run, "cut");
    this.reporter.finish();
  }

  /** Returns whether the line was a TLT end mark, the tail of a TK message, a centre's line or a TLT header. */
  private readPlainLine(line: string): boolean {
    if (line === "##") {
      this.reporter.closeFrame();
      return true;
    }
    // A line that is only the tail of the TK message that was reported has nothing more to report.
    if (this.reported) return lengthOfTkTail(this.reported, line) === line.length;
    return this.readPlainCentreLine(line) || this.readPlainHeader(line);
  }

  private readPlainCentreLine(line: string): boolean {
    const fix = readCentreLine(line, this.context);
    if (!fix) return false;
    this.reporter.message([fix]);
    this.lastImei = fix.imei!;
    this.lastWasCentreLine = true;
    return true;
  }

  private readPlainHeader(line: string): boolean {
    const frame = frameOfPlainHeader(line);
    if (!frame) return false;
    this.reporter.openFrame(frame);
    this.lastImei = frame.imei;
    this.lastWasCentreLine = false;
    return true;
  }

  /** Like `readPlainTk`, this gives the characters used up, or nothing if the run is not such a message. */
  private readPlainRecord(run: string): number | undefined {
    if (this.reported) return;
    const reports = this.reporter.frame?.readPlainRecord(run, this.context);
    if (!reports) return;
    this.reporter.record(reports);
    this.remember(REPORTED_RECORD, false);
    this.goOnInLine();
    return run.length;
  }

  /** TK's short form has no line end, so the run begins with the tail of the message before. */
  private readPlainTk(run: string): number | undefined {
    const start = this.reported ? lengthOfTkTail(this.reported, run) : 0;
    // While the sender's style is in doubt, the text between two messages must be divided by `readInSteps`.
    if (start === undefined || this.styleIsInDoubt) return;
    const message = readTkMessage(run.slice(start), this.context);
    if (!message) return;
    this.reporter.message(message.reports);
    this.remember(reportedTk(message), false);
    this.goOnInLine();
    return start + message.beforeTail.length;
  }

  private readInSteps(text: string, runEnd: RunEnd, lineEnd = ""): number {
    const { reported, startsLine, lastImei, hasPaused, lastWasCentreLine, styleIsInDoubt } = this;
    const startsInFrame = this.reporter.frame !== undefined;
    const marks = findMarks(text, runEnd, { reported, startsLine, startsInFrame, lastImei });
    const groups = groupMarks(text, marks, runEnd, { reportedLayout: reported?.style.layout ?? "", hasPaused });
    if (runEnd === "line" && goesOnInNextLine(text, groups)) return 0;
    const before = { reportedStyle: reported?.style, lastWasCentreLine, styleIsInDoubt };
    const settled = settledSpans({ text, runEnd, marks, groups }, before);
    this.styleIsInDoubt = settled.styleIsInDoubt;

    const used = this.reportSpans(text, settled.spans, runEnd, lineEnd);
    if (isFinal(runEnd)) this.startLine();
    else if (used > 0) this.goOnInLine();
    return used;
  }

  /** Reports each span that is a message, and rejects the text before, between and after them. */
  private reportSpans(text: string, spans: Span[], runEnd: RunEnd, lineEnd: string): number {
    // `used` can be less than `reportedUpTo`: a message's tail has been reported, but is read again as more may come.
    let reportedUpTo = 0;
    let used = 0;
    for (const span of spans) {
      if (isMessage(span.group) || span.group.rivals) {
        if (span.start > reportedUpTo) this.reporter.leftOver(text.slice(reportedUpTo, span.start), { isCut: true });
        used = this.reportSpan(text, span, runEnd);
        reportedUpTo = span.end;
      } else if (runEnd === "full" || runEnd === "quiet") {
        // Marks that make no message usually wait, to be rejected in one piece with the text after them. At a pause
        // or in a full run they cannot wait, and are rejected below.
        this.reported = undefined;
        used = span.end;
      }
    }
    if (isFinal(runEnd)) used = text.length;
    if (used > reportedUpTo) {
      this.reporter.leftOver(text.slice(reportedUpTo, used), { isCut: runEnd !== "line", lineEnd });
    }
    return used;
  }

  /** Returns how far the run is used up. A message's tail is not used up, because more of that tail may come. */
  private reportSpan(text: string, span: Span, runEnd: RunEnd): number {
    const { group: { imei, marks, rivals }, head, disputed, isFollowed, nextImei } = span;
    if (rivals) {
      this.reporter.add([ambiguous("sentence", rivals, text.slice(marks[0].frontStart, span.end))]);
      this.reported = undefined;
      return span.end;
    }
    // Between two messages of one boat, it does not matter whose a word is.
    const nextIsSameBoat = nextImei === imei;
    const tail = nextIsSameBoat ? span.tail + disputed : span.tail;
    this.reportMessage({ imei: imei ?? "", text, marks, head, tail, isCut: runEnd !== "line" || isFollowed }, span);

    const staysDisputed = !nextIsSameBoat && (isFollowed || isFinal(runEnd));
    if (staysDisputed && holdsAlarm(disputed)) this.reporter.add([ambiguous("alarm", [imei, nextImei], disputed)]);
    return marks.at(-1)!.end;
  }

  private reportMessage(message: GroupedMessage, { group, style }: Span): void {
    const first = message.marks[0];
    if (first.kind === "reported") return this.reporter.add(lateAlarms(this.reported!, message));
    if (isTlt(first)) {
      this.reportTlt(message);
      return this.remember(reportedMessage(message, undefined, style), false);
    }
    const reports = readMessage(message, this.context);
    this.reporter.message(reports);
    this.remember(reportedMessage(message, reports[0], style), isCentreLine(group));
  }

  private reportTlt({ text, marks: [mark], isCut }: GroupedMessage): void {
    const piece: Piece = {
      text: text.slice(mark.frontStart, mark.end),
      ending: isCut ? "cut" : "line",
      startsWhole: true,
    };
    if (mark.kind === "header") return this.reporter.openFrame(tlt.match(piece)?.frame);
    const record = this.reporter.frame?.match(piece);
    this.reporter.record(record ? record.read(this.context) : [explainRubbish(piece.text, false)]);
  }

  private remember(reported: Reported, wasCentreLine: boolean): void {
    this.reported = reported;
    // A TLT record has no IMEI of its own.
    if (reported.imei !== "") this.lastImei = reported.imei;
    this.lastWasCentreLine = wasCentreLine;
  }

  /** Some of a run has been used up, so the next run begins in the middle of a line. */
  private goOnInLine(): void {
    this.startsLine = false;
    this.hasPaused = false;
  }

  private startLine(): void {
    this.reported = undefined;
    this.startsLine = true;
    this.hasPaused = false;
    this.styleIsInDoubt = false;
    this.reporter.lineEnded();
  }
}

/** Whether the line ends in a sentence that has no boat yet, and whose label may stand in the next line. */
function goesOnInNextLine(line: string, groups: Group[]): boolean {
  const last = groups.at(-1);
  if (last === undefined || isMessage(last)) return false;
  return ENDS_IN_TK_SENTENCE.test(line) || ENDS_IN_SIGNAL.test(line);
}

function holdsAlarm(text: string): boolean {
  return looseExtras("", text).meanings.some(({ alarm }) => alarm);
}

function ambiguous(what: "sentence" | "alarm", [one, other]: (string | undefined)[], text: string): Reject {
  const boats = `${one ?? "another boat"} or to ${other ?? "another boat"}`;
  const message = `This ${what} could belong to ${boats}. Set the sender to end each message with a line end.`;
  return reject("missing-imei", message, text);
}
