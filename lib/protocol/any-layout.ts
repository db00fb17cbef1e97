// Reads a message in any layout but TLT's, once its marks (sentences and `imei:` labels) have been grouped and its
// boat is known. The specification allows any fields around a label, and real trackers use that freedom.
//
// Megastek has an id of the owner's choosing after STX or LOGSTX, and otherwise follows TK:
//   STX,Caigo2,$GPRMC,…*58,F,Help,imei:350000000000014,07,1.5,Battery=82%,,1,222,10,4E44,3DA6;7E<CR><LF>
// Sanav puts the label first, and its status and battery last:
//   imei:350000000000014rmc:$GPRMC,…*35,AUTO-4103mv<CR><LF>
// Others have no layout that we know:
//   SOS;$GPRMC,…*58;imei:350000000000014;82%<CR><LF>

import { type Extras, looseExtras, withExtras } from "./extras.ts";
import type { Context } from "./format.ts";
import { type Mark, opensSanav } from "./marks/mark.ts";
import { readSentence } from "./nmea.ts";
import { reject } from "./reject.ts";
import type { Report, Telemetry } from "./report.ts";
import { hasLowBattery, SIGNAL, telemetryOf } from "./tk-tail.ts";
import { meaningOf } from "./words.ts";

export interface GroupedMessage {
  imei: string;
  /** The text that the marks' offsets refer to. It may hold other messages too. */
  text: string;
  marks: Mark[];
  /** The message's own text before its first mark, and after its last. */
  head: string;
  tail: string;
  /** No line end came after it. */
  isCut: boolean;
}

/** The first field of the tail, without the battery that may end it. */
const SANAV_STATUS = /^,([^,;|&#\t\0\\]*?)(?:-?\d{3,5}mv|[,;|&#\t\0\\]|$)/i;

/** Its fix, or the reason why it has none, and then its alarms. */
export function readMessage(message: GroupedMessage, context: Context): Report[] {
  const { imei, marks, head, tail } = message;
  const fix = readFix(message, context);
  const hasExtras = marks.length > 1 || head !== "" || tail !== "";
  return hasExtras ? withExtras(imei, fix, extrasOf(message)) : [fix];
}

function readFix(message: GroupedMessage, context: Context): Report {
  const { imei, text, marks, isCut } = message;
  // With no RMC, a sentence of another kind is read, so that the reject can name it.
  const sentence = marks.find(({ kind }) => kind === "rmc") ?? marks.find(({ start }) => text[start] === "$");
  if (!sentence) return withoutSentence(message);
  const nmea = text.slice(sentence.start, sentence.end);
  const cut = isCut && sentence === marks.at(-1);
  if (marks.some(({ kind }) => kind === "label")) return readLabelled(imei, nmea, cut, context);
  return readSentence({ nmea, imei, format: "centre", cut }, context);
}

/** Reads the sentence of a message that has a label. `sentence` may lack its `$`. */
export function readLabelled(imei: string, sentence: string, cut: boolean, context: Context): Report {
  const nmea = sentence.startsWith("$") ? sentence : "$" + sentence;
  return readSentence({ nmea: nmea.trimEnd(), imei, format: "tk", cut }, context);
}

/** With no fix, some TK units leave the sentence's field empty: `,+390410000000,,L,, imei:…`. That is no fault. */
function withoutSentence({ imei, text, marks, head }: GroupedMessage): Report {
  const [first] = marks;
  const beforeSignal = (head + text.slice(first.frontStart, first.start)).replace(SIGNAL, "");
  if (marks.length === 1 && beforeSignal.endsWith(",")) return { type: "no-fix", imei };
  const message = "This TK message holds no readable RMC sentence. If this repeats, check the tracker's firmware.";
  return reject("unrecognised", message, head + text.slice(first.frontStart, marks.at(-1)!.end), imei);
}

/** `isSanav` is given for the far part of a message whose opening has been read already. */
export function extrasOf(message: GroupedMessage, isSanav = opensSanav(message.text, message.marks[0])): Extras {
  const tk = tkFieldsOf(message);
  const loose = looseExtras("", looseFieldsOf(message));
  const sanavStatus = isSanav ? SANAV_STATUS.exec(message.tail)?.[1] : undefined;
  const meanings = [meaningOf(tk.status ?? sanavStatus ?? "", "status"), ...loose.meanings];
  if (tk.hasLowBattery) meanings.push({ alarm: "low-battery" });
  return {
    telemetry: { ...loose.telemetry, ...tk.telemetry },
    lowSignal: tk.signal ? tk.signal === "L" : loose.lowSignal,
    meanings,
  };
}

/** What TK and Megastek write around a label: a signal and a status before it, and telemetry after it. */
interface TkFields {
  signal?: string;
  status?: string;
  telemetry?: Telemetry;
  hasLowBattery?: boolean;
}

function tkFieldsOf(message: GroupedMessage): TkFields {
  const { text, marks } = message;
  const fields: TkFields = {};
  for (const [place, mark] of marks.entries()) {
    if (mark.kind !== "label") continue;
    const after = text.slice(mark.end);
    fields.hasLowBattery ||= hasLowBattery(after);
    if (!mayFollowSignal(marks, place)) continue;
    if (!fields.signal) {
      const signal = SIGNAL.exec(gapBefore(message, place) + text.slice(mark.frontStart, mark.start));
      fields.signal = signal?.[1];
      fields.status = signal?.[2];
    }
    if (fields.signal || endsAsTk(marks)) fields.telemetry ??= telemetryOf(after);
  }
  return fields;
}

/** All of the message's text that has no known meaning, with a comma in the place of each mark. */
function looseFieldsOf(message: GroupedMessage): string {
  const { text, marks, tail } = message;
  let loose = "";
  for (const [place, mark] of marks.entries()) {
    if (hasOwnFront(message, mark)) continue;
    if (!mayFollowSignal(marks, place)) loose += gapBefore(message, place);
    else if (place > 0) loose += gapBefore(message, place).replace(SIGNAL, "");
    // What only looked like TK's date and phone number is two more fields.
    if (mark.front === "tk") loose += text.slice(mark.frontStart, mark.start);
    loose += ",";
  }
  return loose + tail;
}

/** A format's own front holds an id or a phone number. Neither it nor the text before it can raise an alarm. */
function hasOwnFront({ text, marks }: GroupedMessage, { front, start }: Mark): boolean {
  if (front === "number") return marks.length === 1;
  if (front === "tk") return endsAsTk(marks) || text[start] !== "$";
  return front === "megastek";
}

/** TK's signal stands before a label, but never before one that opens a message with a sentence. */
function mayFollowSignal(marks: Mark[], place: number): boolean {
  return marks[place].kind === "label" && (place > 0 || !marks.some(({ kind }) => kind === "rmc"));
}

function endsAsTk(marks: Mark[]): boolean {
  return marks.some(({ tkMessage }) => tkMessage !== undefined);
}

function gapBefore({ text, marks, head }: GroupedMessage, place: number): string {
  return place === 0 ? head : text.slice(marks[place - 1].freeFrom, marks[place].frontStart);
}
