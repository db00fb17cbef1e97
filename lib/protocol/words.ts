// What a tracker's word means. One table serves all formats, since firmwares borrow from each other.

import type { AlarmName } from "./report.ts";

const MAX_WORD_LENGTH = 32;

/**
 * By a word's letters alone, in lower case: "Geo1 out" is "geoout". The first list can only be calls. The second
 * could be a boat's name or initials too.
 */
const ALARM_WORDS: Record<AlarmName, [calls: string, names?: string]> = {
  "sos": ["sos help helpme panic"],
  "low-battery": ["lowbattery batterylow lowbat lowbatt lowpower lowexternvoltage lowextvol blp clp", "lp"],
  "power-cut": ["powercut psd", "def"],
  "moved": ["moved movement movein moveout towed", "move tow"],
  "vibration": ["vibration vib", "shake shock"],
  "overspeed": ["overspeed", "speed"],
  "geofence": ["geofence geofencein geofenceout geoin geoout gfin gfout", "geo stockade os rs"],
};
/** Why a report was sent, when nothing is the matter. */
const ROUTINE = "auto autostart autolow autostop beltup call dist nilalarm nilalarms poll rmc sms store timer tracker";

export interface Meaning {
  alarm?: AlarmName;
  ignition?: boolean;
  /** The word itself, if we do not know it. */
  word?: string;
}

/** A dialect's own status field, or any other, where a name may stand. */
export type Place = "status" | "anywhere";

const TABLE = new Map<string, { meaning: Meaning; couldBeName: boolean }>();
function enter(words: string, meaning: Meaning, couldBeName = false): void {
  for (const word of words.split(" ")) if (word) TABLE.set(word, { meaning, couldBeName });
}
enter(ROUTINE, {});
enter("accon accstart", { ignition: true });
enter("accoff accstop", { ignition: false });
for (const [alarm, [calls, names = ""]] of Object.entries(ALARM_WORDS)) {
  enter(calls, { alarm: alarm as AlarmName });
  enter(names, { alarm: alarm as AlarmName }, true);
}

const NAMED_VALUE = /^\W*([a-z][\w -]*?)["']?\s*[=:]\s*["']?([-+]?\w.*?)[\s"'}\]]*$/i;
/** The value of one of these is a status. */
const STATUS_NAMES = /^(?:alarm|alert|event|status)$/i;
const ON = /^(?:0*1|on|true|yes|active)$/i;
const DENIED = /(?<![a-z])(?:no|not|non|off|false|none|cancel\w*|clear\w*|reset|end|ended)(?![a-z])|[a-z][ _-]?0$/i;
/** These say that a word is a call, and change nothing else. */
const EMPHASIS = /!|(?:alarm|alert)s?(?![a-z])|(?<![a-z])on\W*$/gi;
/** Beside these, a call for help is no name. */
const OF_A_CALL = /(?<![a-z])(?:key|button|pressed|call|emergency|please)(?![a-z])/gi;
const CALL_FOR_HELP = /(?<![a-z])(?:sos|help)(?![a-z])/i;

/** This alone says whether a field is an alarm. */
export function meaningOf(field: string, place: Place = "status"): Meaning {
  if (!(place === "status" ? /\S/ : /[a-z]/i).test(field)) return {};
  const [, name, value] = NAMED_VALUE.exec(field) ?? [];
  if (name !== undefined && STATUS_NAMES.test(name) && /[a-z]/i.test(value)) {
    const { word, ...known } = meaningOf(value);
    return word === undefined || place === "anywhere" ? known : { ...known, word };
  }
  const subject = name !== undefined && !/\d\d$/.test(name) ? name : field;
  const plain = subject.replace(EMPHASIS, "");
  const entry = lookUp(subject) ?? lookUp(place === "status" ? plain : plain.replace(OF_A_CALL, ""));
  const { alarm } = entry?.meaning ?? {};
  if (subject !== field && (alarm || CALL_FOR_HELP.test(subject))) {
    // A switch. Any count of calls for help is one, but a speed of 1 is only a speed.
    const isSos = alarm === "sos" || (!alarm && place === "status");
    const isOn = isSos ? !isOff(value) : ON.test(value) && !(entry?.couldBeName && alarm === "overspeed");
    return isOn && (alarm || isSos) ? { alarm: alarm ?? "sos" } : {};
  }
  if (subject === field && entry) {
    const isName = place === "anywhere" && entry.couldBeName && plain === field;
    return isName || (alarm && DENIED.test(field.trim())) ? {} : entry.meaning;
  }
  if (place === "anywhere") return {};
  // It goes to the broker, so it may hold no phone number.
  const word = field.trim().replace(/\+\d(?:[ -]?\d){6,}|\d{7,}/g, "***").replace(/[^ -~]/g, "?")
    .slice(0, MAX_WORD_LENGTH);
  // A call for help among other words is taken at its worst.
  return subject === field && CALL_FOR_HELP.test(field) && !DENIED.test(field) ? { alarm: "sos", word } : { word };
}

/**
 * Whether the value of a switch is "n", a denial, or zero. The next field may have run into the zero, as in
 * `sos=0Speed`. A zero that only pads a number or a time of day, as in `SOS=01` or `SOS:08:15`, is not the value.
 */
function isOff(value: string): boolean {
  if (/^n\W*$/i.test(value) || DENIED.test(value) || Number(value) === 0) return true;
  return value.startsWith("0") && !/^(?:0+[1-9]|0x0*[1-9a-f]|00:[0-5]\d)/i.test(value);
}

/** Sanav puts a B before the word of a stored report. */
function lookUp(text: string): { meaning: Meaning; couldBeName: boolean } | undefined {
  const letters = text.toLowerCase().replace(/[^a-z]/g, "");
  return TABLE.get(letters) ?? (/^\W*B[A-Z]{3}/.test(text) ? TABLE.get(letters.slice(1)) : undefined);
}
