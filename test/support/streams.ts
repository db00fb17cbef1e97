// Streams of several boats in every layout and line end, whole or damaged, with the truth about each message.

import * as fc from "fast-check";
import { crcBytes } from "../../lib/protocol/formats/tk.ts";
import { rmc } from "./wire.ts";

const PHONE = "+390410000000";
/** The start of the date in front of a TK message. */
const DATE = "2506141215";
const withCrc = (message) => message + crcBytes(message);
const LONG = "07,1.5,F:4.11V,1,146,30125,222,10,4E44,3DA6";

/** Each writes a message from its IMEI, sentence and word. Those that leave the word out can raise no alarm. */
export const LAYOUTS = {
  "centre": (imei, s) => `${imei},${s}`,
  "centre with a tail": (imei, s, word) => `${imei},${s},${word}`,
  "named twice": (imei, s) => `${imei},${s},imei:${imei}`,
  "labelled twice": (imei, s, word) => `imei:${imei},${s},${word},imei:${imei}`,
  "TK short": (imei, s) => withCrc(`2506141215,${PHONE},${s.slice(1)},F,imei:${imei},106`),
  "TK long": (imei, s, word) => `250614121500,${PHONE},${s.slice(1)},F,${word}, imei:${imei},${LONG}`,
  "TK long with $": (imei, s, word) => `250614121500,${PHONE},${s},F,${word}, imei:${imei},${LONG}`,
  "Megastek": (imei, s, word) =>
    `STX,359999999999999,${s},F,${word},imei:${imei},3/8,1.5,Battery=82%,,1,222,10,4E44,3DA6;7E`,
  "Sanav": (imei, s, word) => `imei:${imei}rmc:${s},${word}-4103mv`,
  "TLT": (imei, s, word) => `#${imei}#V500#7391#${word}#1\r\n#4e443da6${s}\r\n##`,
  "TLT on one line": (imei, s, word) => `#${imei}#V500#7391#${word}#1#4e443da6${s}##`,
  "label first": (imei, s) => `imei:${imei},${s}`,
  "label first, semicolons": (imei, s, word) => `imei:${imei};${s};${word}`,
  "label first, word last": (imei, s, word) => `imei:${imei},${s},${word}`,
  "label first, word between": (imei, s, word) => `imei:${imei},${word},${s}`,
  "word first": (imei, s, word) => `${word},imei:${imei},${s}`,
  "label last": (imei, s) => `${s},imei:${imei}`,
  "label last, word between": (imei, s, word) => `${s},${word},imei:${imei}`,
  "label last, word last": (imei, s, word) => `${s},imei:${imei},${word}`,
  "a name first": (imei, s) => `Sos Mare,${s},F,imei:${imei},106`,
};

/** The layouts that docs/wire-formats.md describes. */
const KNOWN = /^(?:centre|TK|Megastek|Sanav|TLT)/;

export const LINE_ENDS = ["\r\n", "\n", "\r", "\n\r", "", ";", ",", " ", "\t", "|", "\0", "\\r\\n"];
export const endsLine = (lineEnd) => /[\r\n]/.test(lineEnd);

const WORDS = { "AUTO": undefined, "Timer": undefined, "SOS": "sos", "LowBattery": "low-battery" };
const BOATS = ["350000000000014", "867530000000022", "123450000000030"];

const layout = fc.constantFrom(...Object.keys(LAYOUTS));
const knownLayout = layout.filter((name) => KNOWN.test(name));
const part = (layouts, boats) =>
  fc.record({ layout: layouts, imei: fc.constantFrom(...boats), word: fc.constantFrom(...Object.keys(WORDS)) });
const parts = (layouts, boats = BOATS) => fc.array(part(layouts, boats), { minLength: 1, maxLength: 14, size: "max" });
const inOneLayout = (boats) => layout.chain((name) => parts(fc.constant(name), boats));

/** A message is known by its fix's time, which is its place in the stream. */
function streamOf([sent, lineEnd]) {
  const messages = sent.map(({ layout, imei, word }, index) => {
    const second = String(index).padStart(2, "0");
    const sentence = rmc({ time: `1015${second}.000` });
    const text = LAYOUTS[layout](imei, sentence, word);
    const alarm = LAYOUTS[layout].length > 2 ? WORDS[word] : undefined;
    return { layout, imei, sentence, text, alarm, time: `2025-06-14T10:15:${second}.000Z` };
  });
  return { messages, lineEnd, wire: messages.map(({ text }) => text + lineEnd).join("") };
}

const lineEnd = fc.constantFrom(...LINE_ENDS);
const oneLayout = fc.tuple(inOneLayout(BOATS), lineEnd).map(streamOf);
export const mixed = fc.tuple(parts(layout), lineEnd).map(streamOf);
/** One tracker's stored fixes. */
export const oneBoat = fc.tuple(inOneLayout([BOATS[0]]), lineEnd).map(streamOf);
export const knownFormats = fc.tuple(parts(knownLayout), lineEnd).map(streamOf);
export const whole = fc.oneof(oneLayout, mixed, oneBoat, knownFormats);

/** One message loses its end and runs into the next, with or without its line end; or the stream loses its front. */
const damaged = fc.tuple(
  whole,
  fc.nat(),
  fc.nat(),
  fc.constantFrom("splice", "cut", "front"),
)
  .map(([stream, which, where, damage]) => {
    const { messages, lineEnd } = stream;
    const broken = messages[damage === "front" ? 0 : which % messages.length];
    const at = where % broken.text.length;
    const left = damage === "front" ? broken.text.slice(at) : broken.text.slice(0, at);
    const write = (message) =>
      message === broken ? left + (damage === "splice" ? "" : lineEnd) : message.text + lineEnd;
    return { ...stream, broken, left, damage, wire: messages.map(write).join("") };
  });

export const any = fc.oneof(whole, damaged);
export const onLines = any.filter(({ lineEnd, damage }) => endsLine(lineEnd) && damage !== "splice");

/** Each layout after each, with each line end, where one of the two boats calls for help. */
export function* everyPair() {
  for (const first of Object.keys(LAYOUTS)) {
    for (const second of Object.keys(LAYOUTS)) {
      for (const words of [["SOS", "AUTO"], ["AUTO", "SOS"]]) {
        const sent = [first, second].map((layout, index) => ({ layout, imei: BOATS[index], word: words[index] }));
        for (const lineEnd of LINE_ENDS) yield streamOf([sent, lineEnd]);
      }
    }
  }
}

/** Whether every message must be read, and none refused. */
export function mustBeRead({ messages, lineEnd }) {
  return endsLine(lineEnd) || messages.every(({ layout }) => KNOWN.test(layout));
}

/** The messages, each with its line end. */
export function packetsOf({ messages, lineEnd }) {
  return messages.map(({ text }) => text + lineEnd);
}

/** What a report says, as text: a fix or an alarm, whose it is, and of which message. */
export function claimsOf(reports) {
  return reports.filter(({ type }) => type === "position" || type === "alarm")
    .map(({ imei, time, alarm = "fix" }) => `${alarm} ${imei} ${time}`);
}

export function truthOf({ messages }) {
  return messages.flatMap((
    { imei, time, alarm },
  ) => [`fix ${imei} ${time}`, ...alarm ? [`${alarm} ${imei} ${time}`] : []]);
}

/** A message's alarm is true without its fix, and with another fix of its boat. */
export function isTrue(claim, { messages }) {
  const [what, boat, when] = claim.split(" ");
  return messages.some(({ imei, time, alarm }) => imei === boat && (what === "fix" ? time === when : alarm === what));
}

/** Whether the bytes hold a valid message that says so: by the specification, any fields may stand round a label. */
export function isValidByRule(claim, { messages, wire }) {
  const [what, boat, when] = claim.split(" ");
  const fields = String.raw`(?:(?!imei:\d|RMC,|\$)[^\r\n])*`;
  const times = what === "fix" ? when.slice(11, 19).replaceAll(":", "") : String.raw`\d*`;
  const sentence = String.raw`\$?GPRMC,${times}[^*\r\n]*\*\w\w`;
  const [label, number] = [String.raw`imei:${boat}(?:(?=${DATE})|(?!\d{1,14}\D))`, String.raw`${boat},(?=\$)`];
  const marks =
    `${label}(?:rmc:|[^\\w$\\r\\n]${fields})?${sentence}|${sentence}${fields}${label}|${number}${sentence}|` +
    String.raw`#${boat}#[^$]*(?:\$[^$]*)?#\w*[ \t]?${sentence}`;
  if (what === "fix") return messages.some(({ time }) => time === when) && new RegExp(marks).test(wire);
  const word = what === "sos" ? "(?:SOS|Sos(?! Mare))" : "LowBattery";
  const near =
    `${word}${fields}(?:${label}|${sentence}${fields}${label})|(?:${label}${fields}|${number})(?:${sentence})?${fields}${word}`;
  return new RegExp(near).test(wire);
}

/**
 * Whether the claim is that of a message whose IMEI was cut off, given to the boat of a message beside it with no line
 * end between them. docs/wire-formats.md lists this under "What cannot be told".
 */
export function isOfMessageWithoutImei(claim, { messages, broken, left, lineEnd, damage }) {
  if (!broken || new RegExp(`imei:${broken.imei}|^#${broken.imei}|^${broken.imei},`).test(left)) return false;
  const [what, boat, when] = claim.split(" ");
  const place = messages.indexOf(broken);
  const neighbours = !endsLine(lineEnd) ? messages : damage === "splice" ? [messages[place + 1]] : [];
  // What is left of "SOS" is "OS", which is Sanav's word for a geofence.
  const alarm = left.startsWith("OS-") ? "geofence" : broken.alarm;
  return (what === "fix" ? when === broken.time : what === alarm) &&
    neighbours.some((one) => one?.imei === boat);
}
