// A TLT frame is a header, any number of records, and an end mark:
//
//   #357671030917956#V500#0000#AUTO#1<CR><LF>
//   #4e443da6$GPRMC,142026.000,A,4526.1838,N,01220.2798,E,0.00,173.26,020113,,,A*6F<CR><LF>
//   ##<CR><LF>
//
// The header has the IMEI, a user name, a password, a status and the number of records. A record has a prefix (here a
// cell id) and a sentence. Each record is reported as it arrives, since the end mark may never come.

import { IMEI } from "../base/imei.ts";
import type { Context, Format, Frame, Message, Piece } from "./format.ts";
import { CHECKSUM, PLAIN_RMC, readSentence, SENTENCE } from "./nmea.ts";
import { reject } from "./reject.ts";
import { alarmAt, type AlarmName, noteAlarmOfMessage, type Report } from "./report.ts";
import { type Meaning, meaningOf } from "./words.ts";

/** Some senders put these in the place of a line end. */
const SEPARATORS = String.raw`(?:[ \t\0,;|&]|\\[rn])*`;

/** A `#` that is not the first of an end mark. */
const RECORD_START = String.raw`${SEPARATORS}#(?!#[$#]|#$)[ \t]*`;
/** A cell id, a battery reading or nothing. */
const PREFIX = String.raw`\w{0,16}`;
/** Some models write the whole cell after the prefix: `#222,10,4E44,3DA6`. */
const CELL = String.raw`[ \t]*(?:#(?:\d*,\d*(?:,[\dA-Fa-f]*){2})?)?`;
/** All of a record before its sentence. */
export const RECORD_FRONT = new RegExp(`^${RECORD_START}${PREFIX}${CELL}$`);
const RECORD = new RegExp(`^${RECORD_START}(${PREFIX})${CELL}(${SENTENCE})?$`);
const END_MARK = new RegExp(`^${SEPARATORS}##${SEPARATORS}$`);

/** A character of a header's field, which does not begin another message's sentence or label. */
const CHARACTER = String.raw`(?:(?!RMC,|imei:|IMEI:)[^#\r\n])`;
/** Mictrack models put five short fields before the status. */
const MICTRACK_FIELDS = String.raw`(?:(?:[^#\r\n]{0,7}#){5})?`;
/** A further field is refused: the text could be a broken header that has run into the next boat's. */
const NO_FURTHER_FIELD = String.raw`(?=[^#\d]|$|##|${RECORD_START}${PREFIX}${CELL}\$)`;
/** Pattern for a header. Its groups are the IMEI, the status and the number of records. */
export const HEADER = String.raw`#(${IMEI})#${CHARACTER}*#${CHARACTER}*#${MICTRACK_FIELDS}(${CHARACTER}{0,64})` +
  String.raw`#(\d{1,6})${NO_FURTHER_FIELD}`;
const HEADER_AT_END = new RegExp(String.raw`${HEADER}[ \t]*$`);

/** A header and a record as in the sample, with the same groups as above. These are much quicker to match. */
const PLAIN_HEADER = new RegExp(String.raw`^#(${IMEI})#\w*#\w*#(\w{0,64})#(\d{1,6})$`);
const PLAIN_RECORD = new RegExp(String.raw`^#(${PREFIX})(\$${PLAIN_RMC})$`);

/** In other formats these words are routine. Only in TLT do they tell whether the ignition is on. */
const IGNITION = new Map([["AUTO", true], ["AUTOSTART", true], ["AUTOLOW", false], ["AUTOSTOP", false]]);

/** The frame that the line opens, if it is a header written as in the sample, with nothing beside it. */
export function frameOfPlainHeader(line: string): TltFrame | undefined {
  const found = PLAIN_HEADER.exec(line);
  return found ? new TltFrame(found) : undefined;
}

/** `match` recognises any header, and gives the frame that it opens. That frame recognises the rest. */
export const tlt = { stop: CHECKSUM, match: matchHeader } satisfies Format;

function matchHeader({ text, ending }: Piece): Message & { frame: TltFrame } | undefined {
  // Until its line has ended, the number of records may gain a digit.
  if (ending !== "line" && ending !== "cut") return;
  const found = HEADER_AT_END.exec(text);
  return found ? { start: found.index, read: () => [], frame: new TltFrame(found) } : undefined;
}

export class TltFrame implements Frame {
  readonly imei: string;
  private header: string;
  private recordsAnnounced: number;
  private recordsRead = 0;
  private status: Meaning;
  /** The header's alarm waits for the first record, so that it can be reported with a place. */
  private unreportedAlarm: AlarmName | undefined;
  private ignition: boolean | undefined;

  /** Takes the match of a header's pattern. */
  constructor([header, imei, status, count]: RegExpExecArray) {
    this.imei = imei;
    this.header = header;
    this.recordsAnnounced = Number(count);
    this.status = meaningOf(status);
    this.unreportedAlarm = this.status.alarm;
    this.ignition = this.status.ignition ?? IGNITION.get(status.trim().toUpperCase());
  }

  /** Nothing unless the text is a record written as in the sample, with nothing beside it. */
  readPlainRecord(text: string, context: Context): Report[] | undefined {
    const found = PLAIN_RECORD.exec(text);
    return found ? this.readRecord(found[1], found[2], false, context) : undefined;
  }

  /** Recognises any record, and the end mark. */
  match({ text, ending }: Piece): Message | undefined {
    if (ending === "quiet") return;
    if (END_MARK.test(text)) return { start: 0, frame: this, closesFrame: true, read: () => this.close() };
    const record = RECORD.exec(text);
    if (!record) return;
    const [, prefix, nmea] = record;
    const isCut = ending === "cut";
    if (couldBeBrokenHeader(prefix, nmea, isCut)) return;
    return { start: 0, frame: this, read: (context) => this.readRecord(prefix, nmea, isCut, context) };
  }

  /** Rubbish with a `#` could be another boat's broken header, whose records must not get this IMEI. */
  survives(rubbish: string): boolean {
    return this.recordsRead < this.recordsAnnounced && !rubbish.includes("#");
  }

  /** The header's alarm, unless it has been reported. It takes its place from `fix`. */
  overdue(fix?: Report): Report[] {
    const alarm = this.unreportedAlarm;
    this.unreportedAlarm = undefined;
    return alarm ? [alarmAt(this.imei, alarm, fix)] : [];
  }

  abandon(): Report[] {
    if (this.recordsRead > 0 || this.recordsAnnounced === 0) return this.close();
    const message = "This TLT header came without its records. If this repeats, check the mobile signal.";
    return this.withStatus(reject("truncated", message, this.header, this.imei));
  }

  /** What is left to report at the end mark. A frame with no record still shows that the boat is there. */
  close(): Report[] {
    return this.recordsRead === 0 ? this.withStatus({ type: "no-fix", imei: this.imei }) : [];
  }

  private readRecord(prefix: string, nmea: string | undefined, cut: boolean, context: Context): Report[] {
    const { imei } = this;
    this.recordsRead++;
    if (nmea === undefined || nmea.startsWith("$WIFI,")) return this.withStatus({ type: "no-fix", imei });
    const fix = readSentence({ nmea: nmea.trimEnd(), imei, format: "tlt", cut }, context);
    if (fix.type === "position") {
      // A prefix of two digits is the battery in tenths of a volt, and one of four is in millivolts.
      if (/^\d\d$/.test(prefix)) fix.batteryVolts = Number(prefix) / 10;
      if (/^\d{4}$/.test(prefix)) fix.batteryVolts = Number(prefix) / 1000;
      if (this.ignition !== undefined) fix.ignition = this.ignition;
    }
    return this.withStatus(fix);
  }

  /** The report with what the header's status says, and then the header's alarm if that is still to be reported. */
  private withStatus(report: Exclude<Report, { type: "alarm" }>): Report[] {
    const { word, alarm } = this.status;
    if (word !== undefined) report.word = word;
    if (alarm) noteAlarmOfMessage(report, alarm);
    return this.unreportedAlarm ? [report, ...this.overdue(report)] : [report];
  }
}

/** What looks like a record may be what is left of another boat's header. */
function couldBeBrokenHeader(prefix: string, nmea: string | undefined, isCut: boolean): boolean {
  if (nmea !== undefined) return /#.*#/.test(nmea);
  return isCut || /^\d{5}/.test(prefix);
}
