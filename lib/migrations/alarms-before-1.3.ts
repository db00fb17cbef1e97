// Reads the alarms of releases 1.0.0 to 1.2.0, which had no file of incidents.
//
// They kept them in four places: the boats' file (1.0.0), `alarms.json`, the ended episodes, and the webhook's queue in
// `notices.json`. Each is emptied of its alarms once the table is saved. A crash may come in between, so an alarm gets the
// same id each time that it is read.

import { rm } from "node:fs/promises";
import * as v from "valibot";
import { checked, KeptFile, StoredDate, StoredMoment } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { parseJson } from "../base/text.ts";

/** 1.2.0 counted a boat's messages from its alarm's own, so the second was the first without the alarm. */
const MESSAGES_WHEN_CALM = 2;

const PLACE = {
  time: v.nullish(v.string(), null),
  lat: v.nullish(v.number(), null),
  lon: v.nullish(v.number(), null),
};
const OF_ZONE = {
  zone: v.string(),
  rule: v.string(),
  phase: v.string(),
  peakKmh: v.nullish(v.number()),
  limitKmh: v.nullish(v.number()),
};

/** 1.0.0 kept neither the place nor the delivery. */
const Alarm = v.object({
  imei: v.string(),
  alarm: v.string(),
  count: v.number(),
  at: StoredMoment,
  id: v.optional(v.string()),
  delivery: v.optional(v.string(), "waiting"),
  isAcknowledged: v.optional(v.boolean()),
  messagesSince: v.optional(v.number(), 0),
  ...PLACE,
});
const AlarmsFile = v.object({ format: v.literal(1), alarms: v.array(Alarm) });

/** An ended episode that 1.2.0 showed as a departure in the night. */
const Departure = v.object({
  imei: v.string(),
  asksSince: StoredMoment,
  leftAt: v.nullish(v.string()),
  ...OF_ZONE,
  ...PLACE,
});

const OF_BOAT = { at: StoredDate, imei: v.string(), id: v.nullish(v.string()), ...PLACE };
const BoatNotice = v.variant("about", [
  v.object({ about: v.literal("alarm"), alarm: v.string(), ...OF_BOAT }),
  v.object({ about: v.literal("zone"), hasEntered: v.optional(v.boolean()), ...OF_ZONE, ...OF_BOAT }),
]);
const NoticesFile = v.looseObject({
  format: v.literal(1),
  waiting: v.array(v.looseObject({ notice: v.unknown() })),
  /** When each open SOS was last told, by IMEI. */
  calls: v.record(v.string(), StoredMoment),
});

export interface EarlierSources {
  dataDir: string;
  /** From the first line of the boats' file. */
  alarmsOfBoatsFile: unknown[];
  /** Release 1.2.0 gave `asksSince` to each departure that nobody had acknowledged. */
  endedEpisodes: object[];
}

export interface EarlierAlarms {
  /** As incidents of format 1, the oldest first. */
  incidents: object[];
  /** Empties the old places. Call it once the table of incidents is saved. */
  remove(): Promise<void>;
}

/** The fields that tell one incident from another, among the rest. */
interface Found extends Record<string, unknown> {
  imei: string;
  kind: string;
  openedAt: number;
  event?: { zone: string; time: string | null } & Record<string, unknown>;
}

export function readAlarmsBefore130(sources: EarlierSources, log: Log): EarlierAlarms {
  const cost = "The alarms of the earlier release will not show on the page.";
  const alarmsFile = new KeptFile(sources.dataDir, "alarms.json", cost, log);
  const savedAlarms = alarmsFile.load((bytes) => checked(AlarmsFile, parseJson(bytes.toString())).alarms);
  const alarms = savedAlarms ?? thoseLike(Alarm, sources.alarmsOfBoatsFile);

  // In any other shape this file is the notifier's to read, or to set aside.
  const noticesFile = new KeptFile(sources.dataDir, "notices.json", cost, log);
  const [notices] = noticesFile.load((bytes) => thoseLike(NoticesFile, [parseJson(bytes.toString())])) ?? [];
  const untold = thoseLike(BoatNotice, notices?.waiting.map(({ notice }) => notice) ?? []);

  // `alarms.json` has the newest first.
  const found = [
    ...alarms.toReversed().map((alarm) => fromAlarm(alarm, notices)),
    ...thoseLike(Departure, sources.endedEpisodes).map(fromDeparture),
  ];
  for (const each of untold.map(fromNotice)) {
    const same = found.find((other) => isSameProblem(other, each));
    if (same) Object.assign(same, { isUntold: true, toldAt: undefined, messageId: same.messageId ?? each.messageId });
    else found.push(each);
  }

  async function remove(): Promise<void> {
    for (const episode of sources.endedEpisodes) Reflect.deleteProperty(episode, "asksSince");
    // If this fails, the next start finds that the table already has what the file holds.
    if (savedAlarms) await rm(alarmsFile.path).catch(() => {});
    if (untold.length === 0) return;
    const waiting = notices.waiting.filter(({ notice }) => !v.is(BoatNotice, notice));
    await noticesFile.save(JSON.stringify({ ...notices, waiting }));
  }
  return { incidents: found.map((each) => ({ ...each, id: `${each.imei}-${each.kind}-${each.openedAt}` })), remove };
}

function thoseLike<Schema extends v.GenericSchema>(schema: Schema, values: unknown[]): v.InferOutput<Schema>[] {
  return values.map((value) => v.safeParse(schema, value)).flatMap(({ success, output }) => success ? [output] : []);
}

function fromAlarm(alarm: v.InferOutput<typeof Alarm>, notices: v.InferOutput<typeof NoticesFile> | undefined): Found {
  const { imei, at, count, delivery, time, lat, lon } = alarm;
  return {
    imei,
    kind: alarm.alarm,
    openedAt: at.now,
    calledAt: at,
    calledAtFixTime: time ? Date.parse(time) : undefined,
    count,
    messageId: alarm.id,
    delivery,
    time,
    lat,
    lon,
    hasLapsed: alarm.messagesSince >= MESSAGES_WHEN_CALM,
    acknowledgement: alarm.isAcknowledged ? { at: null, from: null } : undefined,
    // Other alarms that were not waiting in the queue had been told as they came.
    toldAt: alarm.alarm === "sos" ? notices?.calls[imei] : notices && at,
  };
}

function fromDeparture(episode: v.InferOutput<typeof Departure>): Found {
  const { imei, zone, rule, phase, peakKmh, limitKmh, time, lat, lon, leftAt, asksSince: at } = episode;
  const event = { zone, rule, phase, time: leftAt ?? time, peakKmh, limitKmh };
  const times = { openedAt: at.now, calledAt: at, toldAt: at };
  return { imei, kind: "left-zone", ...times, count: 1, delivery: "delivered", event, time, lat, lon };
}

function fromNotice(notice: v.InferOutput<typeof BoatNotice>): Found {
  const { imei, at, id, time, lat, lon } = notice;
  const message = { messageId: id ?? undefined, delivery: id ? "delivered" : "not-forwarded" };
  const found = { imei, openedAt: at, calledAt: { now: at }, count: 1, ...message, isUntold: true, time, lat, lon };
  if (notice.about === "alarm") return { ...found, kind: notice.alarm };
  const { zone, rule, phase, peakKmh, limitKmh, hasEntered } = notice;
  const event = { zone, rule, phase, time, peakKmh, limitKmh, hasEntered };
  return { ...found, kind: phase === "end" ? "left-zone" : "in-zone", event };
}

function isSameProblem(one: Found, other: Found): boolean {
  return one.imei === other.imei && one.kind === other.kind && one.event?.zone === other.event?.zone &&
    one.event?.time === other.event?.time;
}
