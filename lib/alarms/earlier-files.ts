// Turns what releases 1.0.0 to 1.2.0 stored about alarms into incidents.
//
// They kept it in four places: the boats' file (1.0.0), `alarms.json`, the ended episodes, and the webhook's queue in
// `notices.json`. Each is emptied of its alarms once the table is saved. A start that finds some there again, after a
// crash or after the box has gone back to an earlier release for a while, takes only what the table lacks.

import { rmSync } from "node:fs";
import type { Instant, Moment } from "../base/clock.ts";
import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import type { KeptEpisode } from "../episodes/ended-episodes.ts";
import type { AlarmName } from "../protocol/report.ts";
import type { AlarmPlace, Delivery, Incident, ZoneEvent } from "./incident.ts";
import { isValidIncident, withKnownAge } from "./incidents-file.ts";
import type { Incidents } from "./incidents.ts";

/** 1.2.0 counted a boat's messages from its alarm's own, so the second was the first without the alarm. */
const MESSAGES_WHEN_LAPSED = 2;

interface EarlierAlarm extends AlarmPlace {
  imei: string;
  alarm: AlarmName;
  count: number;
  at: Moment;
  id?: string;
  delivery: Delivery;
  isAcknowledged?: boolean;
  messagesSince?: number;
}

type EarlierNotice =
  | { about: "alarm"; at: number; imei: string; alarm: AlarmName; id: string | null } & AlarmPlace
  | { about: "zone"; at: number; imei: string; id: string; lat: number; lon: number } & ZoneEvent
  | { about: "trouble" | "summary" };

interface EarlierNotices {
  waiting: { notice: EarlierNotice }[];
  /** When each open SOS was last told, by IMEI. */
  calls: Record<string, Moment>;
}

export interface EarlierSources {
  dataDir: string;
  /** From the first line of the boats' file. */
  alarmsOfBoatsFile: object[];
  endedEpisodes: KeptEpisode[];
}

type Found = Omit<Incident, "id">;

/** Fills the table. Returns what empties the old places: call that once the table is saved. */
export function takeEarlierAlarms(
  incidents: Incidents,
  sources: EarlierSources,
  moment: Instant,
  log: Log,
): () => Promise<void> {
  const cost = "The alarms of the earlier release will not show on the page.";
  const alarmsFile = new KeptFile(sources.dataDir, "alarms.json", cost, log);
  const noticesFile = new KeptFile(sources.dataDir, "notices.json", cost, log);
  const savedAlarms = alarmsFile.load((bytes) => readAlarms(bytes.toString()));
  const notices = noticesFile.load((bytes) => readNotices(bytes.toString()));
  const withoutPlace = { delivery: "waiting", time: null, lat: null, lon: null };
  const alarms = savedAlarms ??
    sources.alarmsOfBoatsFile.map((alarm) => ({ ...alarm, ...withoutPlace } as EarlierAlarm));
  const departures = sources.endedEpisodes.filter(({ asksSince }) => asksSince);
  const waiting = notices?.waiting.map(({ notice }) => notice) ?? [];

  // The file has the newest first, and the table is in the order of opening.
  const found = [...alarms.toReversed().map((alarm) => fromAlarm(alarm, notices)), ...departures.map(fromDeparture)];
  for (const untold of waiting.flatMap(fromNotice)) {
    const same = found.find((other) => isSameProblem(other, untold));
    if (same) Object.assign(same, { isUntold: true, toldAt: undefined, messageId: same.messageId ?? untold.messageId });
    else found.push(untold);
  }
  for (const each of found.filter(isValidIncident)) {
    const isInTable = incidents.ofBoat(each.imei).some((other) =>
      isSameProblem(other, each) && other.calledAt.now >= each.calledAt.now
    );
    if (!isInTable) incidents.restore(withKnownAge(each, moment), moment);
  }

  return async () => {
    for (const episode of departures) episode.asksSince = undefined;
    if (savedAlarms) removeQuietly(alarmsFile.path);
    const others = notices?.waiting.filter(({ notice }) => fromNotice(notice).length === 0) ?? [];
    if (notices && (others.length < waiting.length || Object.keys(notices.calls).length > 0)) {
      await noticesFile.save(JSON.stringify({ ...notices, waiting: others, calls: {} }));
    }
  };
}

function readAlarms(text: string): EarlierAlarm[] {
  const { format, alarms } = JSON.parse(text);
  const isValid = (alarm: EarlierAlarm): boolean => isValidIncident(fromAlarm(alarm, undefined));
  if (format !== 1 || !alarms.every(isValid)) throw new Error("it is damaged, or of a newer format");
  return alarms;
}

/** The notifier reads this file too, and it is the notifier that reports a damaged one. */
function readNotices(text: string): EarlierNotices | undefined {
  try {
    const notices = JSON.parse(text);
    const isValid = notices.format === 1 && notices.calls instanceof Object &&
      notices.waiting.every(({ notice }: { notice: EarlierNotice }) => typeof notice.about === "string");
    return isValid ? notices : undefined;
  } catch {
    return undefined;
  }
}

function fromAlarm(alarm: EarlierAlarm, notices: EarlierNotices | undefined): Found {
  const { imei, at, count, delivery, time, lat, lon } = alarm;
  return {
    imei,
    kind: alarm.alarm,
    openedAt: at?.now,
    calledAt: at,
    calledAtFixTime: time ? Date.parse(time) : undefined,
    count,
    messageId: alarm.id,
    delivery,
    time,
    lat,
    lon,
    hasLapsed: (alarm.messagesSince ?? 0) >= MESSAGES_WHEN_LAPSED,
    acknowledgement: alarm.isAcknowledged ? { at: null, from: null } : undefined,
    // Other alarms that were not waiting in the queue had been told as they came.
    toldAt: alarm.alarm === "sos" ? notices?.calls[imei] : notices && at,
  };
}

function fromDeparture(episode: KeptEpisode): Found {
  const { imei, zone, rule, phase, peakKmh, limitKmh, time, lat, lon, leftAt } = episode;
  const at = episode.asksSince!;
  const event = { zone, rule, phase, time: leftAt ?? time, peakKmh, limitKmh };
  const place = { time, lat, lon };
  const kind = "left-zone";
  return { imei, kind, openedAt: at.now, calledAt: at, toldAt: at, count: 1, delivery: "delivered", event, ...place };
}

/** None for a notice that is not about one boat. */
function fromNotice(notice: EarlierNotice): Found[] {
  if (notice.about !== "alarm" && notice.about !== "zone") return [];
  const { imei, at, id, time, lat, lon } = notice;
  const delivery = id ? "delivered" : "not-forwarded";
  const found = { imei, openedAt: at, calledAt: { now: at }, count: 1, messageId: id ?? undefined, isUntold: true };
  if (notice.about === "alarm") return [{ ...found, kind: notice.alarm, delivery, time, lat, lon }];
  const { zone, rule, phase, peakKmh, limitKmh, hasEntered } = notice;
  const event = { zone, rule, phase, time: notice.time, peakKmh, limitKmh, hasEntered };
  return [{ ...found, kind: phase === "end" ? "left-zone" : "in-zone", delivery, time, lat, lon, event }];
}

function isSameProblem(one: Found, other: Found): boolean {
  return one.imei === other.imei && one.kind === other.kind && one.event?.zone === other.event?.zone &&
    one.event?.time === other.event?.time;
}

function removeQuietly(path: string): void {
  try {
    rmSync(path);
  } catch {
    // The next start finds that the table already has what the file holds.
  }
}
