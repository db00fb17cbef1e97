// The records and the end mark that follow a TLT header. `tlt.ts` shows a whole frame. These are records:
//
//   #4e443da6$GPRMC,…*6F                   a cell id before the sentence
//   #3980#222,10,4E44,3DA6$GPRMC,…*58      the battery, and then the whole cell
//
// Each record is reported as it arrives, since the end mark may never come.

import { anchored, type Answer, type Context, type Cursor, type Frame, isFinal, type Message } from "../format.ts";
import { readSentence } from "../nmea.ts";
import { ANY_BODY, ANY_NAME, WHOLE_BODY } from "../patterns.ts";
import { reject } from "../reject.ts";
import { alarmAt, type AlarmName, noteAlarmOfMessage, type Report } from "../report.ts";
import { type Meaning, meaningOf } from "../words.ts";

/** Some senders put these in the place of a line end, or write `\r\n` out as four characters. */
const SEPARATORS = String.raw`[ \t\0,;|&\\rn]*`;

/** Country, network, area and cell. No field before a comma is as long as an IMEI. */
const CELL = String.raw`\d{0,5},\d{0,5},[\dA-Fa-f]{0,7},[\dA-Fa-f]{0,16}`;

/** All of a record before its sentence. */
const RECORD_START = [
  SEPARATORS,
  // A `#` that is not the first of an end mark.
  String.raw`#(?!#[$#]|#$)[ \t]*`,
  String.raw`(?<prefix>\w{0,16})[ \t]*`,
  `(?:#(?:${CELL})?)?`,
].join("");

/** The same, with `(?<prefix>` turned into `(?:`. The header's pattern uses it, and each named field costs time. */
export const ANY_RECORD_START = RECORD_START.replace("<prefix>", ":");

const RECORD = anchored(RECORD_START, `(?<nmea>${ANY_NAME}${WHOLE_BODY})`);
/** Its sentence has no checksum, or is missing. */
const BROKEN_RECORD = anchored(RECORD_START, `(?<nmea>${ANY_NAME}${ANY_BODY})?`, String.raw`[ \t]*$`);
const END_MARK = anchored(SEPARATORS, "##");
/** `##222,10,4E44,3DA6$GPRMC,…` is a record with an empty prefix. This matches its start, as far as that has come. */
const CELL_AFTER_HASHES = anchored(String.raw`(?:[\dA-Fa-f,]*$|${CELL}\$)`);

/** In other formats these words are routine. Only in TLT do they tell whether the ignition is on. */
const IGNITION = new Map([["AUTO", true], ["AUTOSTART", true], ["AUTOLOW", false], ["AUTOSTOP", false]]);

export interface Header {
  text: string;
  imei: string;
  status: string;
  /** The number of records that it announces. */
  count: number;
}

export class TltFrame implements Frame {
  readonly imei: string;
  isClosed = false;
  private recordsRead = 0;
  private status: Meaning;
  private ignition: boolean | undefined;
  /** The header's alarm waits for the first record, so that it can be reported with a place. */
  private unreportedAlarm: AlarmName | undefined;

  constructor(private header: Header) {
    this.imei = header.imei;
    this.status = meaningOf(header.status);
    this.ignition = this.status.ignition ?? IGNITION.get(header.status.trim().toUpperCase());
    this.unreportedAlarm = this.status.alarm;
  }

  get hasAlarm(): boolean {
    return this.status.alarm !== undefined;
  }

  parse(cursor: Cursor): Answer {
    const message = this.parseEndMark(cursor) ?? this.parseRecord(cursor);
    if (message) return message;
    if (!isFinal(cursor.ending) && BROKEN_RECORD.test(cursor.text)) return "more";
    return this.parseBrokenRecord(cursor) ?? "not-mine";
  }

  /** Rubbish with a `#` could be another boat's broken header, whose records must not get this IMEI. */
  survives(rubbish: string): boolean {
    return this.expectsRecords && !rubbish.includes("#");
  }

  /** Reports the header's alarm now, if it is still waiting. After a pause there is no `fix`, and it has no place. */
  overdue(fix?: Report): Report[] {
    const alarm = this.unreportedAlarm;
    this.unreportedAlarm = undefined;
    return alarm ? [alarmAt(this.imei, alarm, fix)] : [];
  }

  abandon(): Report[] {
    if (this.recordsRead > 0 || !this.expectsRecords) return this.close();
    const message = "This TLT header came without its records. If this repeats, check the mobile signal.";
    return this.withStatus(reject("truncated", message, this.header.text, this.imei));
  }

  private get expectsRecords(): boolean {
    return this.recordsRead < this.header.count;
  }

  private parseRecord({ text, context }: Cursor): Message | undefined {
    const found = RECORD.exec(text);
    if (!found) return;
    const { prefix, nmea } = found.groups!;
    return { length: found[0].length, reports: this.readRecord(prefix, nmea, false, context), frame: this };
  }

  private parseEndMark({ text, ending }: Cursor): Message | undefined {
    if (!END_MARK.test(text)) return;
    const length = text.indexOf("##") + 2;
    const rest = text.slice(length);
    const isSurelyEnd = rest === "" && (isFinal(ending) || (ending === "pause" && !this.expectsRecords));
    if (!isSurelyEnd && CELL_AFTER_HASHES.test(rest)) return;
    return { length, reports: this.close(), frame: this };
  }

  private parseBrokenRecord(cursor: Cursor): Message | undefined {
    const { text, ending } = cursor.upToNextMessage();
    const found = isFinal(ending) ? BROKEN_RECORD.exec(text) : null;
    if (!found) return;
    const { prefix, nmea } = found.groups!;
    const couldBeBrokenHeader = nmea === undefined && (ending === "cut" || /^\d{5}/.test(prefix));
    if (couldBeBrokenHeader) return;
    return {
      length: text.length,
      reports: this.readRecord(prefix, nmea, ending === "cut", cursor.context),
      frame: this,
    };
  }

  private readRecord(prefix: string, nmea: string | undefined, cut: boolean, context: Context): Report[] {
    const { imei } = this;
    this.recordsRead++;
    if (nmea === undefined || nmea.startsWith("$WIFI,")) return this.withStatus({ type: "no-fix", imei });
    const fix = readSentence({ nmea, imei, format: "tlt", cut }, context);
    if (fix.type === "position") {
      // A prefix of two digits is the battery in tenths of a volt, and one of four is in millivolts.
      if (prefix.length === 2 && /^\d+$/.test(prefix)) fix.batteryVolts = Number(prefix) / 10;
      if (prefix.length === 4 && /^\d+$/.test(prefix)) fix.batteryVolts = Number(prefix) / 1000;
      if (this.ignition !== undefined) fix.ignition = this.ignition;
    }
    return this.withStatus(fix);
  }

  /** What is left to report at the frame's end. A frame with no record still shows that the boat is there. */
  private close(): Report[] {
    this.isClosed = true;
    return this.recordsRead === 0 ? this.withStatus({ type: "no-fix", imei: this.imei }) : [];
  }

  /** The report with what the header's status says, and then the header's alarm if that is still to be reported. */
  private withStatus(report: Exclude<Report, { type: "alarm" }>): Report[] {
    const { word, alarm } = this.status;
    if (word !== undefined) report.word = word;
    if (alarm) noteAlarmOfMessage(report, alarm);
    return this.unreportedAlarm ? [report, ...this.overdue(report)] : [report];
  }
}
