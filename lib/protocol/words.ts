// What a tracker's status word means. One table serves all formats, since firmwares borrow from each other.

import type { AlarmName } from "./report.ts";

const MAX_WORD_LENGTH = 32;

/** By a word's letters alone, in lower case: "Geo1 out" is "geoout". */
const ALARM_WORDS: Record<AlarmName, string> = {
  "sos": "sos help helpme panic",
  "low-battery": "lowbattery batterylow lowbat lowbatt lowpower lowexternvoltage lowextvol blp clp",
  "power-cut": "powercut psd def",
  "moved": "move moved movement movein moveout tow towed",
  "vibration": "vibration vib shake shock",
  "overspeed": "overspeed speed",
  "geofence": "geofence geofencein geofenceout geo geoin geoout stockade os rs",
};
const ALARMS = new Map(
  Object.entries(ALARM_WORDS).flatMap(([alarm, words]) => words.split(" ").map((word) => [word, alarm as AlarmName])),
);
const IGNITION = new Map([["accon", true], ["accstart", true], ["accoff", false], ["accstop", false]]);
/** Why a report was sent, when nothing is the matter. */
const ROUTINE = new Set(
  "auto autostart autolow autostop beltup call dist nilalarm nilalarms poll rmc sms store timer tracker".split(" "),
);

export interface Meaning {
  alarm?: AlarmName;
  ignition?: boolean;
  /** The word itself, if we do not know it. */
  word?: string;
}

export function meaningOf(text: string): Meaning {
  const letters = text.toLowerCase().replace(/[^a-z]/g, "");
  if (ROUTINE.has(letters) || text.trim() === "") return {};
  if (IGNITION.has(letters)) return { ignition: IGNITION.get(letters) };
  const alarm = ALARMS.get(letters) ?? ALARMS.get(letters.replace(/(?:alarm|alert)s?$/, ""));
  if (alarm) return { alarm };
  // It goes to the broker, so it may hold no phone number.
  const word = text.trim().replace(/\+\d(?:[ -]?\d){6,}|\d{7,}/g, "***").replace(/[^ -~]/g, "?").slice(
    0,
    MAX_WORD_LENGTH,
  );
  // A call for help among other words is taken at its worst.
  return /(?<![a-z])(?:sos|help)(?![a-z])/i.test(text) ? { alarm: "sos", word } : { word };
}
