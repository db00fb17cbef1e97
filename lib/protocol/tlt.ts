// #357671030917956#V500#0000#AUTO#1<CR><LF>
// #4e443da6$GPRMC,142026.000,A,4526.1838,N,01220.2798,E,0.00,173.26,020113,,,A*6F<CR><LF>
// ##<CR><LF>

import { IMEI } from "../base/imei.ts";
import type { Context, Format, Frame, Message, Piece } from "./format.ts";
import { CHECKSUM, readSentence, SENTENCE } from "./nmea.ts";
import { reject } from "./reject.ts";
import { alarmAt, type AlarmName, noteAlarmOfMessage, type Report } from "./report.ts";
import { type Meaning, meaningOf } from "./words.ts";

const FIELD = String.raw`(?:(?!RMC,|imei:|IMEI:)[^#\r\n])`;
/** Some senders put these in the place of a line end. */
const SEPARATORS = String.raw`(?:[ \t\0,;|&]|\\[rn])*`;
/** A cell id, a battery reading or nothing; then perhaps a cell. */
const PREFIX = String.raw`${SEPARATORS}#(?!#[$#]|#$)[ \t]*(\w{0,16})[ \t]*(?:#(?:\d*,\d*(?:,[\dA-Fa-f]*){2})?)?`;

/**
 * Pattern for a header, with IMEI, status and count as groups. Mictrack models put five short fields before the
 * status. Any other number of fields is refused: it could be a broken header run together with the next boat's.
 */
export const HEADER = String.raw`#(${IMEI})#${FIELD}*#${FIELD}*#(?:(?:[^#\r\n]{0,7}#){5})?(${FIELD}{0,64})#(\d{1,6})` +
  String.raw`(?=[^#\d]|$|##|${PREFIX.replace("(\\w", "(?:\\w")}\$)`;
const WHOLE_HEADER = new RegExp(String.raw`${HEADER}[ \t]*$`);
export const RECORD_FRONT = new RegExp(`^${PREFIX}$`);
const RECORD = new RegExp(`^${PREFIX}(${SENTENCE})?$`);
const END_MARK = new RegExp(`^${SEPARATORS}##${SEPARATORS}$`);

/** Only here do these tell of the ignition. */
const IGNITION = new Map([["AUTO", true], ["AUTOSTART", true], ["AUTOLOW", false], ["AUTOSTOP", false]]);

export const tlt: Format = { stop: CHECKSUM, match: matchHeader };

function matchHeader({ text, ending }: Piece): Message | undefined {
  if (ending !== "line" && ending !== "cut") return;
  const header = WHOLE_HEADER.exec(text);
  if (!header) return;
  const [line, imei, status, count] = header;
  return { start: header.index, read: () => [], frame: new TltFrame(imei, status, Number(count), line) };
}

class TltFrame implements Frame {
  private records = 0;
  /** Waits for the first record, to be reported with its place. */
  private alarm: AlarmName | undefined;
  private meaning: Meaning;

  constructor(private imei: string, status: string, private announced: number, private header: string) {
    this.meaning = { ignition: IGNITION.get(status.trim().toUpperCase()), ...meaningOf(status) };
    this.alarm = this.meaning.alarm;
  }

  match({ text, ending }: Piece): Message | undefined {
    if (ending === "quiet") return;
    if (END_MARK.test(text)) {
      return { start: 0, frame: this, closesFrame: true, read: () => this.close({ type: "no-fix", imei: this.imei }) };
    }
    const record = RECORD.exec(text);
    if (!record) return;
    const [, prefix, nmea] = record;
    // Either could be what is left of another boat's header.
    if (nmea === undefined ? ending === "cut" || /^\d{5}/.test(prefix) : /#.*#/.test(nmea)) return;
    return { start: 0, frame: this, read: (context) => this.readRecord(prefix, nmea, ending === "cut", context) };
  }

  survives(rubbish: string): boolean {
    return this.records < this.announced && !rubbish.includes("#");
  }

  overdue(fix?: Report): Report[] {
    const { alarm } = this;
    this.alarm = undefined;
    return alarm ? [alarmAt(this.imei, alarm, fix)] : [];
  }

  abandon(): Report[] {
    if (this.announced === 0) return this.close({ type: "no-fix", imei: this.imei });
    const message = "This TLT header came without its records. If this repeats, check the mobile signal.";
    return this.close(reject("truncated", message, this.header, this.imei));
  }

  private close(ifEmpty: Report): Report[] {
    return this.records === 0 ? [this.withStatus(ifEmpty), ...this.overdue()] : [];
  }

  private readRecord(prefix: string, nmea: string | undefined, cut: boolean, context: Context): Report[] {
    const { imei } = this;
    this.records++;
    const fix: Report = nmea === undefined || nmea.startsWith("$WIFI,")
      ? { type: "no-fix", imei }
      : readSentence({ nmea: nmea.trimEnd(), imei, format: "tlt", cut }, context);
    if (fix.type === "position") {
      if (/^\d\d$/.test(prefix)) fix.batteryVolts = Number(prefix) / 10;
      if (/^\d{4}$/.test(prefix)) fix.batteryVolts = Number(prefix) / 1000;
      if (this.meaning.ignition !== undefined) fix.ignition = this.meaning.ignition;
    }
    return [this.withStatus(fix), ...this.overdue(fix)];
  }

  private withStatus(report: Report): Report {
    const { word, alarm } = this.meaning;
    if (alarm) noteAlarmOfMessage(report, alarm);
    return word === undefined ? report : Object.assign(report, { word });
  }
}
