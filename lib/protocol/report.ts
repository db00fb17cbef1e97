// What the decoder says about each message. These names are public: they appear on MQTT and in `decode`.

export type FormatName = "centre" | "tk" | "tlt";

export type Mode =
  | "autonomous"
  | "differential"
  | "estimated"
  | "manual"
  | "simulator"
  | "precise"
  | "rtk"
  | "rtk-float";

export type Flag =
  | "no-speed"
  | "no-course"
  | "odd-imei"
  | "low-signal"
  | "bad-checksum"
  | "week-rollover"
  | "future-time";

export type AlarmName = "sos" | "low-battery" | "power-cut" | "moved" | "vibration" | "overspeed" | "geofence";

export const REJECT_REASONS = [
  "bad-checksum",
  "missing-checksum",
  "missing-imei",
  "bad-field",
  "other-sentence",
  "other-protocol",
  "truncated",
  "too-long",
  "unregistered",
  "unrecognised",
] as const;

export type RejectReason = typeof REJECT_REASONS[number];

export type Field = "Latitude" | "Longitude" | "Hemisphere" | "Time" | "Date" | "Speed" | "Course" | "Mode";

/** What a tracker sends beside the sentence. A value that was not sent is left out. */
export interface Telemetry {
  satellites?: number;
  altitude?: number;
  batteryVolts?: number;
  batteryPercent?: number;
  ignition?: boolean;
}

export interface Position extends Telemetry {
  type: "position";
  imei: string;
  time: string;
  lat: number;
  lon: number;
  speedKnots: number | null;
  speedKmh: number | null;
  course: number | null;
  mode: Mode | null;
  format: FormatName;
  flags: Flag[];
  /** A status word that we do not know. */
  word?: string;
  nmea: string;
  magneticVariation?: number;
  /** Added in `boats/`, if the boat could not have got there. The decoder never sets it. */
  doubts?: "jump"[];
}

export interface Alarm {
  type: "alarm";
  imei: string;
  alarm: AlarmName;
  time: string | null;
  lat: number | null;
  lon: number | null;
}

export interface NoFix {
  type: "no-fix";
  imei: string;
  word?: string;
}

export interface Reject {
  type: "reject";
  reason: RejectReason;
  message: string;
  raw: string;
  imei?: string;
  word?: string;
  /** For `other-protocol`, its name. */
  protocol?: string;
  /** For `bad-field`, which. */
  field?: Field;
}

export type Report = Position | Alarm | NoFix | Reject;

/** An alarm has no flags to warn with, so it takes its place only from a fix that passed its checksum. */
export function alarmAt(imei: string, alarm: AlarmName, fix?: Report): Alarm {
  if (fix?.type !== "position" || fix.flags.includes("bad-checksum")) {
    return { type: "alarm", imei, alarm, time: null, lat: null, lon: null };
  }
  return { type: "alarm", imei, alarm, time: fix.time, lat: fix.lat, lon: fix.lon };
}

const NO_ALARMS: readonly AlarmName[] = Object.freeze([]);
/** Kept beside the reports and not in them, because a report's fields are published. */
const messageAlarms = new WeakMap<Report, readonly AlarmName[]>();

/**
 * The alarms of the message that a position, no-fix or reject came from. A whole TLT frame is one message, so each of
 * its records gives the alarm in the header, although that alarm is reported only once. A copy of a report has none.
 */
export function alarmsOfMessage(report: Report): readonly AlarmName[] {
  return messageAlarms.get(report) ?? NO_ALARMS;
}

/** Makes `alarmsOfMessage(report)` include this alarm. */
export function noteAlarmOfMessage(report: Report, alarm: AlarmName): void {
  messageAlarms.set(report, [...alarmsOfMessage(report), alarm]);
}
