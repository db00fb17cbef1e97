// What a word that a tracker sends beside its sentence means: an alarm, the ignition, or nothing that we know. One
// table serves all formats, since firmwares borrow from each other. This file alone says whether a field is an alarm.

import type { AlarmName } from "./report.ts";

const MAX_WORD_LENGTH = 32;

/**
 * By a word's letters alone, in lower case: "Geo1 out" is "geoout". A word under `always` can only be an alarm. One
 * under `orName` could be a boat's name or someone's initials too.
 */
const ALARM_WORDS: Record<AlarmName, { always: string; orName?: string }> = {
  "sos": { always: "sos help helpme panic" },
  "low-battery": {
    always: "lowbattery batterylow lowbat lowbatt lowpower lowexternvoltage lowextvol blp clp",
    orName: "lp",
  },
  "power-cut": { always: "powercut psd", orName: "def" },
  "moved": { always: "moved movement movein moveout towed", orName: "move tow" },
  "vibration": { always: "vibration vib", orName: "shake shock" },
  "overspeed": { always: "overspeed", orName: "speed" },
  "geofence": { always: "geofence geofencein geofenceout geoin geoout gfin gfout", orName: "geo stockade os rs" },
};
/** Why a report was sent, when nothing is the matter. */
const ROUTINE = "auto autostart autolow autostop beltup call dist nilalarm nilalarms poll rmc sms store timer tracker";

export interface Meaning {
  alarm?: AlarmName;
  ignition?: boolean;
  /** The word itself, if we do not know it. */
  word?: string;
}

/** Where a field stands: in its format's own place for a status, or anywhere else, where a name may stand too. */
export type Place = "status" | "anywhere";

interface Entry {
  meaning: Meaning;
  couldBeName: boolean;
}

const TABLE = new Map<string, Entry>();
function enter(words: string, meaning: Meaning, couldBeName = false): void {
  for (const word of words.split(" ")) TABLE.set(word, { meaning, couldBeName });
}
enter(ROUTINE, {});
enter("accon accstart", { ignition: true });
enter("accoff accstop", { ignition: false });
for (const [alarm, { always, orName }] of Object.entries(ALARM_WORDS)) {
  enter(always, { alarm: alarm as AlarmName });
  if (orName) enter(orName, { alarm: alarm as AlarmName }, true);
}

/** `SOS=1` or `"sos": true`. Its groups are the name and the value. */
const NAMED_VALUE = /^\W*([a-z][\w -]*?)["']?\s*[=:]\s*["']?([-+]?\w.*?)[\s"'}\]]*$/i;
/** The value of one of these is a status: `alarm=SOS`. */
const STATUS_NAMES = /^(?:alarm|alert|event|status)$/i;
const ON = /^(?:0*1|on|true|yes|active)$/i;
/** `NO SOS`, `SOS cancelled` or `SOS 0`, but not `SOS no fix`. */
const DENIED =
  /(?<![a-z])(?:no|not|non|off|false|none|cancel\w*|clear\w*|reset|end|ended)(?![a-z]|\W*(?:fix|gps|signal))|[a-z][ _-]?0$/i;
/** These show that a word is an alarm and no name, and change nothing else: `move!`, `shock alarm`. */
const EMPHASIS = /!|(?:alarm|alert)s?(?![a-z])|(?<![a-z])on\W*$/gi;
/** Beside these, a call for help is no name: `SOS button`. */
const OF_A_CALL =
  /(?<![a-z])(?:key|button|pressed|call|emergency|please|man overboard|no (?:fix|gps|signal))(?![a-z])/gi;
const CALL_FOR_HELP = /(?<![a-z])(?:sos|help)(?![a-z])/i;
const PHONE_NUMBER = /\+\d(?:[ -]?\d){6,}|\d{7,}/g;

export function meaningOf(field: string, place: Place = "status"): Meaning {
  // Nearly every status is written just as in the table.
  const usual = place === "status" ? TABLE.get(field.toLowerCase()) : undefined;
  if (usual) return usual.meaning;
  const isEmpty = place === "status" ? field.trim() === "" : !/[a-z]/i.test(field);
  if (isEmpty) return {};
  const named = /[=:]/.test(field) ? NAMED_VALUE.exec(field) : null;
  if (!named) return meaningOfWord(field, place);
  const [, name, value] = named;
  if (STATUS_NAMES.test(name) && /[a-z]/i.test(value)) {
    return place === "status" ? meaningOf(value) : withoutUnknownWord(meaningOf(value));
  }
  // In `SOS 12:00` the colon is that of a time of day.
  if (/\d\d$/.test(name)) return meaningOfWord(field, place);
  return meaningOfSwitch(name, value, place) ?? (place === "status" ? { word: publishable(field) } : {});
}

/** Outside a status field, an unknown word could be a person's name, so it is not published. */
export function withoutUnknownWord({ word: _, ...known }: Meaning): Meaning {
  return known;
}

function meaningOfWord(field: string, place: Place): Meaning {
  const entry = entryOf(field, place);
  if (entry) {
    if (entry.couldBeName && place === "anywhere" && field.search(EMPHASIS) < 0) return {};
    if (entry.meaning.alarm && DENIED.test(field.trim())) return {};
    return entry.meaning;
  }
  if (place === "anywhere") return {};
  const word = publishable(field);
  // In a status, a call for help among other words is taken at its worst.
  return CALL_FOR_HELP.test(field) && !DENIED.test(field) ? { alarm: "sos", word } : { word };
}

/** Nothing if the name is not that of an alarm. */
function meaningOfSwitch(name: string, value: string, place: Place): Meaning | undefined {
  const entry = entryOf(name, place);
  const namesCallForHelp = place === "status" && CALL_FOR_HELP.test(name);
  const alarm = entry?.meaning.alarm ?? (namesCallForHelp ? "sos" : undefined);
  if (!alarm) return;
  // A call for help is on unless it is plainly off, since its value may be a count or a time.
  if (alarm === "sos") return isOff(value) ? {} : { alarm };
  // A speed of 1 is only a speed.
  if (alarm === "overspeed" && entry?.couldBeName) return {};
  return ON.test(value) ? { alarm } : {};
}

/**
 * Whether the value of a switch is "n", a denial, or zero. The next field may follow the zero at once, as in
 * `sos=0Speed`. A zero that only pads a number or a time of day, as in `SOS=01` or `SOS:08:15`, is not the value.
 */
function isOff(value: string): boolean {
  if (/^n\W*$/i.test(value) || DENIED.test(value) || Number(value) === 0) return true;
  const isPaddedNumber = /^(?:0+[1-9]|0x0*[1-9a-f])/i.test(value);
  const isTimeAfterMidnight = /^00:[0-5]\d/.test(value);
  return value.startsWith("0") && !isPaddedNumber && !isTimeAfterMidnight;
}

function entryOf(text: string, place: Place): Entry | undefined {
  const asWritten = lookUp(text);
  if (asWritten) return asWritten;
  const plain = text.replace(EMPHASIS, "");
  // In a status, these other words are kept, so that they are published as the `word`.
  return lookUp(place === "status" ? plain : plain.replace(OF_A_CALL, ""));
}

function lookUp(text: string): Entry | undefined {
  const letters = text.toLowerCase().replace(/[^a-z]/g, "");
  // Sanav puts a B before the word of a stored report.
  return TABLE.get(letters) ?? (/^\W*B[A-Z]{3}/.test(text) ? TABLE.get(letters.slice(1)) : undefined);
}

/** An unknown word goes to the broker, so it must be short and printable, and hold no phone number. */
function publishable(field: string): string {
  return field.trim().replace(PHONE_NUMBER, "***").replace(/[^ -~]/g, "?").slice(0, MAX_WORD_LENGTH);
}
