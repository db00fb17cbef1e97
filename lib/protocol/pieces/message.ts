// Reads one message in a layout that we do not know, once its boat is known. The specification allows any fields
// around `imei:` and the sentence, so each field is judged by what it says:
//
//   SOS;$GPRMC,…*58;imei:350000000000014;82%
//
// A damaged TK or Megastek message comes here too, and keeps its status and its battery.

import { type Extras, extrasInFields, withExtras } from "../extras.ts";
import type { Context } from "../format.ts";
import { readSentence, withDollar } from "../nmea.ts";
import { reject } from "../reject.ts";
import type { NoFix, Position, Reject, Report } from "../report.ts";
import { hasBattery, SIGNAL_AND_STATUS, tailFieldsOf, tkExtrasOf, type TkFields } from "../tk-fields.ts";
import type { Span } from "./divide.ts";

const ENDS_IN_SIGNAL = new RegExp(`${SIGNAL_AND_STATUS}$`);
/** With no fix, some TK units leave the sentence's field empty. */
const EMPTY_SENTENCE_FIELD = /,,[FL],/;

/** The message's fix, or the reason why it has none, and then its alarms. `isCut` says that no line end followed. */
export function readMessage(piece: string, span: Span, imei: string, isCut: boolean, context: Context): Report[] {
  const text = piece.slice(span.start, span.end);
  const extras = withTkFields(extrasInFields(text, imei), tkFieldsOf(piece, span));
  return withExtras(imei, readFix(text, span, imei, isCut, context), extras);
}

/** The extras in text that came after a message had been reported. That text may begin with a TK tail. */
export function extrasInRest(rest: string, imei: string): Extras {
  return withTkFields(extrasInFields(rest, imei), tailFieldsOf(rest));
}

function readFix(
  text: string,
  { parts }: Span,
  imei: string,
  isCut: boolean,
  context: Context,
): Position | NoFix | Reject {
  const sentence = parts.find(({ kind }) => kind === "sentence");
  if (!sentence) {
    if (EMPTY_SENTENCE_FIELD.test(text) && !text.includes("*")) return { type: "no-fix", imei };
    const message = "This message holds no readable RMC sentence. If this repeats, check the tracker's firmware.";
    return reject(isCut && !text.includes("*") ? "truncated" : "unrecognised", message, text, imei);
  }
  const isCentreLine = parts[0].kind === "number" && parts.length === 2;
  const cut = isCut && sentence === parts.at(-1);
  return readSentence({ nmea: withDollar(sentence.value), imei, format: isCentreLine ? "centre" : "tk", cut }, context);
}

/** The signal, status and tail around the message's last label. */
function tkFieldsOf(piece: string, { start, end, parts }: Span): TkFields {
  const place = parts.findLastIndex(({ kind }) => kind === "label");
  if (place < 0) return {};
  const label = parts[place];
  const tail = tailFieldsOf(piece.slice(label.end, end));
  // TK writes its label last. Around any other label, `F` or a number could mean anything, but `L:3.65V` is plain.
  if (place < parts.length - 1) return { batteryLevel: tail.batteryLevel };
  const signal = ENDS_IN_SIGNAL.exec(piece.slice(parts[place - 1]?.end ?? start, label.start))?.groups;
  return signal || hasBattery(tail) ? { ...tail, ...signal } : {};
}

/** A field in TK's own place for it counts before one that is judged only by what it says. */
function withTkFields(extras: Extras, fields: TkFields): Extras {
  const tk = tkExtrasOf(fields);
  return {
    telemetry: { ...extras.telemetry, ...tk.telemetry },
    lowSignal: fields.signal ? tk.lowSignal : extras.lowSignal,
    meanings: [...tk.meanings, ...extras.meanings],
  };
}
