// Turns a run of text into reports: the lexer finds its marks, the binder groups them into messages, each message
// gets its margins, and a reader takes what it says. All other text is rejected.
//
// A message is reported as soon as its fix is certain. It stays open as `told` until the next begins, since an
// alarm's word may still follow.

import { bind, type Group } from "./binder.ts";
import { Complaints } from "./complaints.ts";
import type { Context, Frame } from "./format.ts";
import { type End, isTlt, lex, type Mark, newMark, opensSanav } from "./lexer.ts";
import { divide, followerOf, type Habit, habitOf, headOf, isHeadless } from "./margins.ts";
import { readSentence } from "./nmea.ts";
import { type Bound, extrasOf, looseExtras, readMessage } from "./reader.ts";
import { reject } from "./reject.ts";
import { alarmAt, noteAlarmOfMessage, type Reject, type Report } from "./report.ts";
import { explainRubbish, goesOnPastLineEnd, isFiller } from "./rubbish.ts";
import { hasLowBattery, isInCrc } from "./tk-tail.ts";
import { tlt } from "./tlt.ts";

const PLAIN_LINE = /^\d{15},\$G[A-Z]RMC,[\d.,ADENSVW]*\*[\dA-F]{2}$/;
/** A line that ends like this goes on in the next, as the specification's TK example does. */
const AWAITING_LABEL =
  /(?:(?<!\$)[A-Z]{2}RMC,[^*]*\*\w\w\s{0,4}|\*\w\w\s{0,4},(?:\s{0,8}[FL],(?:[\w !-]{0,30},)?)?\s{0,6})$/;
/** After this a label may come yet, and show that the number before the sentence was only an id. */
const LEADS_TO_LABEL = /^,(?:[FL](?:,[^,]*){0,2})?$|(?<![a-z])i(?:m(?:e(?:i ?:? ?\d*)?)?)?$/i;

/** The message that was reported last, while more of it may come. */
interface Told {
  mark: Mark;
  habit: Habit;
  /** Its fix, and then its alarms. */
  reports: Report[];
  isSanav: boolean;
  endsInLabel: boolean;
}

export class Runs {
  private reports: Report[] = [];
  private told: Told | undefined;
  private frame: Frame | undefined;
  private complaints = new Complaints();
  private isLineStart = true;
  private lastImei: string | undefined;
  private wasCentre = false;
  /** A pause has left marks that could be grouped in two ways. */
  private hasPaused = false;
  /** The last message may have had a head, so the next may have one too. */
  private isUnsure = false;
  /** The run is the far end of something already reported as too long. */
  private overflowed = false;

  constructor(readonly context: Context) {}

  get isHolding(): boolean {
    return this.frame !== undefined || this.complaints.isHolding;
  }

  collect(): Report[] {
    return this.reports.splice(0);
  }

  /** Returns false if the line end is part of a message. */
  endLine(line: string, lineEnd: string): boolean {
    if (goesOnPastLineEnd(line) || (this.told?.mark.closes !== undefined && isInCrc(line))) return false;
    if (line === "##") this.refuse(line, false, lineEnd);
    else if (line !== "" && !this.readPlainLine(line)) return this.read(line, "line", lineEnd) > 0;
    this.forgetLine();
    return true;
  }

  /** Nearly all traffic is the specification's own line, which needs no binding. */
  private readPlainLine(line: string): boolean {
    if (this.told || this.frame || !PLAIN_LINE.test(line)) return false;
    const imei = this.lastImei = line.slice(0, 15);
    const fix = readSentence({ nmea: line.slice(16), imei, format: "centre", cut: false }, this.context);
    this.reports.push(...this.complaints.ofMessage([fix]));
    return this.wasCentre = true;
  }

  /** Returns how much of the run is no longer needed, as `makeRoom` and `read` do. */
  pause(run: string): number {
    const used = this.read(run, "quiet");
    this.isUnsure = false;
    this.hasPaused = run.includes("RMC,", used);
    if (!this.overflowed && !this.told) this.reports.push(...this.complaints.ofProtocol(run.slice(used)));
    this.reports.push(...this.frame?.overdue() ?? [], ...this.complaints.overdue());
    return used;
  }

  finish(run: string): void {
    this.read(run, "cut");
    this.leaveFrame();
    this.reports.push(...this.complaints.overdue());
  }

  /** Deals with at least something of a run that is as long as any may be. */
  makeRoom(run: string): number {
    const used = this.read(run, "full");
    if (used > 0) return used;
    const message = `No message ends within ${run.length} bytes. Check the sender's protocol and line ends.`;
    this.complain(run, () => reject("too-long", message, run));
    [this.told, this.isLineStart, this.overflowed] = [undefined, false, true];
    // The far half is kept: a sound message may follow the rubbish with no line end between.
    return run.length / 2;
  }

  /** Reports all in the run that is settled. */
  read(text: string, end: End, lineEnd = ""): number {
    const { told, isLineStart, lastImei } = this;
    const isFinal = end === "line" || end === "cut";
    const marks = lex(text, end, { told: told?.mark, isLineStart, isInFrame: !!this.frame, imei: lastImei });
    const groups = bind(text, marks, end, this.hasPaused, told?.habit.layout);
    if (end === "line" && groups.length > 0 && !isMessage(groups.at(-1)!) && AWAITING_LABEL.test(text)) return 0;

    // The next head begins at `from`. All before `done` is reported, and all before `used` can be let go.
    let [from, done, used, count] = [0, 0, 0, 0];
    for (let index = 0; index < groups.length; index++) {
      const [group, following] = [groups[index], groups[index + 1]];
      const [first, last, next] = [group.marks[0], group.marks.at(-1)!, marks[count += group.marks.length]];
      if (!isFinal && !this.isSettled(text, group, marks.slice(count), end)) break;
      // Its tail depends on the layout of the next, unless that has no head.
      if (end === "stop" && next && !following && !isHeadless(text, next)) break;
      const head = headOf(text.slice(from, first.start), first);
      const habit = first.kind === "told" ? told!.habit : habitOf(text, group, head);
      const atEnd = end === "line" ? end : "unknown";
      const follower = next ? followerOf(text, next, following, habit, this.isUnsure) : atEnd;
      const { tail, doubt } = divide(isTlt(first) ? "" : text.slice(last.free, next?.start), habit, follower);
      if (next && (isFinal || following)) this.isUnsure = doubt !== "" && !isFiller(doubt);
      from = last.free + tail.length + doubt.length;

      if (!isMessage(group) && !group.rivals) {
        // It is rejected together with what follows it, unless that would be a long wait.
        if (end === "full" || end === "quiet") [used, this.told] = [from, undefined];
        continue;
      }
      if (first.start - head.length > done) this.refuse(text.slice(done, first.start - head.length), true, "");
      done = from;
      if (group.rivals) {
        this.reports.push(ambiguous("sentence", group.rivals, text.slice(first.start, from)));
        [used, this.told] = [from, undefined];
        continue;
      }
      const nextImei = next?.kind === "label" ? next.imei : following?.imei;
      // Between two messages of one boat, it does not matter whose a word is.
      const [own, unplaced] = nextImei === group.imei ? [tail + doubt, ""] : [tail, doubt];
      const isCut = end !== "line" || next !== undefined;
      this.take({ imei: group.imei ?? "", text, marks: group.marks, head, tail: own, isCut }, habit);
      const isLost = (next || isFinal) && looseExtras("", unplaced).meanings.some(({ alarm }) => alarm);
      if (isLost) this.reports.push(ambiguous("alarm", [group.imei, nextImei], doubt));
      used = last.end;
    }
    if (isFinal) used = text.length;
    if (used > done) this.refuse(text.slice(done, used), end !== "line", lineEnd);
    if (isFinal) this.forgetLine();
    else if (used > 0) this.isLineStart = this.hasPaused = false;
    return used;
  }

  /** Whether a group can be reported before its line has ended. `later` are the marks after it. */
  private isSettled(text: string, { marks, imei }: Group, later: Mark[], end: End): boolean {
    const last = marks.at(-1)!;
    if (end === "full") return last.end <= text.length / 2;
    if (later.some(({ kind }) => kind !== "label")) return true;
    if (last.kind === "told") return later.length === 0 || later[0].imei !== undefined;
    if (last.kind === "label") return imei !== undefined && (marks.length > 1 || last.closes !== undefined);
    if (last.front === "record" || !last.isWhole || imei === undefined) return last.isWhole && last.front === "record";
    const isCentre = marks.every(({ kind }) => kind !== "label");
    return !isCentre || this.wasCentre || !LEADS_TO_LABEL.test(text.slice(last.end));
  }

  private take(message: Bound, habit: Habit): void {
    const { imei, text, marks } = message;
    const [first, last] = [marks[0], marks.at(-1)!];
    if (first.kind === "told") return this.takeLateAlarms(message);
    let reports: Report[];
    if (first.kind === "header") {
      this.leaveFrame();
      this.frame = tlt.match({ text: text.slice(first.at, first.end), ending: "line", startsWhole: true })?.frame;
      reports = [];
    } else if (first.front === "record") {
      const ending = message.isCut ? "cut" : "line";
      const record = this.frame?.match({ text: text.slice(first.start, first.end), ending, startsWhole: true });
      reports = record?.read(this.context) ?? [explainRubbish(text.slice(first.start, first.end), false)];
    } else {
      this.leaveFrame();
      reports = readMessage(message, this.context);
    }
    if (reports.length > 0) this.reports.push(...this.complaints.ofMessage(reports));
    const mark = newMark("told", 0, 0);
    [mark.imei, mark.closes, mark.front] = [imei, last.closes, isTlt(first) ? "record" : undefined];
    this.told = { mark, habit, reports, isSanav: opensSanav(text, first), endsInLabel: last.kind === "label" };
    this.lastImei = imei || this.lastImei;
    this.wasCentre = marks.length === 1 && first.front === "number";
    this.overflowed = false;
  }

  private takeLateAlarms(message: Bound): void {
    const { reports, isSanav, endsInLabel } = this.told!;
    const hasMore = message.tail !== "" || message.marks.length > 1;
    const meanings = hasMore ? extrasOf(message, isSanav).meanings : [];
    if (endsInLabel && hasLowBattery(message.text)) meanings.push({ alarm: "low-battery" });
    for (const { alarm } of meanings) {
      if (!alarm || reports.some((report) => report.type === "alarm" && report.alarm === alarm)) continue;
      if (reports.length > 0) noteAlarmOfMessage(reports[0], alarm);
      reports.push(alarmAt(message.imei, alarm, reports[0]));
      this.reports.push(reports.at(-1)!);
    }
  }

  /** Rejects each line of the text: it has several when a message was expected to go on and did not. */
  private refuse(text: string, isCut: boolean, lineEnd: string): void {
    const lines = text.split(/[\r\n]+/);
    if (goesOnPastLineEnd(lines[0]) && !this.overflowed) {
      this.reports.push(...this.complaints.ofProtocol(text + lineEnd));
    }
    lines.forEach((line, index) => {
      const ending = isCut && index === lines.length - 1 ? "cut" : "line";
      const inFrame = this.frame?.match({ text: line, ending, startsWhole: true });
      if (inFrame) this.reports.push(...inFrame.read(this.context));
      if (inFrame?.closesFrame) this.frame = undefined;
      else if (!inFrame && line.includes("##")) this.leaveFrame();
      if (!inFrame && !isFiller(line)) this.complain(line + lineEnd, () => explainRubbish(line, ending === "cut"));
    });
  }

  private complain(rubbish: string, explain: () => Reject): void {
    if (this.frame && !this.frame.survives(rubbish)) this.leaveFrame();
    if (!this.overflowed) this.reports.push(...this.complaints.ofRubbish(rubbish, explain));
  }

  private leaveFrame(): void {
    if (this.frame) this.reports.push(...this.frame.abandon());
    this.frame = undefined;
  }

  private forgetLine(): void {
    this.told = undefined;
    this.isLineStart = true;
    this.hasPaused = this.isUnsure = this.overflowed = false;
  }
}

function isMessage({ imei, marks }: Group): boolean {
  return imei !== undefined || marks[0].front === "record";
}

function ambiguous(what: "sentence" | "alarm", boats: (string | undefined)[], text: string): Report {
  const names = [boats[0], boats[1]].map((imei) => imei ?? "another boat").join(" or to ");
  const message = `This ${what} could belong to ${names}. Set the sender to end each message with a line end.`;
  return reject("missing-imei", message, text);
}
