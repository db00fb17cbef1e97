// A notice as the webhook gets it: a title and a sentence for a person, and fields for a program.

import {
  type Incident,
  isTrackerAlarm,
  type Priority,
  priorityOf,
  storyOf,
  type ZoneEvent,
} from "../alarms/incident.ts";
import { isClockSet } from "../base/clock.ts";
import { clockOf, zoneName } from "../base/local-time.ts";
import type { Registry } from "../registry/registry.ts";
import { type IncidentNotice, kindOf, type Notice, priorityOfNotice } from "./notice.ts";
import { asPlainText } from "./plain-text.ts";
import { english, type NoticeWords } from "./words/en.ts";
import { italian } from "./words/it.ts";

export const WORDS: Record<"en" | "it", NoticeWords> = { en: english, it: italian };

/** A fix that is further than this from its alarm is shown with its own time. */
const FRESH_FIX_MS = 120_000;
/** Discord takes 2,000 characters, and ntfy 4,096 bytes. */
const MAX_NAMES_LENGTH = 1000;

export interface Setting {
  gateway: string;
  words: NoticeWords;
  registry: Registry;
  pageUrl?: URL;
  now: number;
}

export interface Body {
  text: string;
  title: string;
  priority: Priority;
  [field: string]: unknown;
}

/** `subject` is the title without the marina's name. The other fields go into the body as they are. */
type Content = { text: string; subject: string; time: string } & Record<string, unknown>;

export function bodyOf(notice: Notice, setting: Setting): Body {
  const gateway = ("gateway" in notice ? notice.gateway : undefined) ?? setting.gateway;
  const { text, subject, time, ...fields } = contentOf(notice, { ...setting, gateway });
  const url = setting.pageUrl && linkTo(setting.pageUrl, fields.imei);
  return {
    text: url ? `${text} ${url}` : text,
    title: `${gateway}: ${subject}`,
    kind: kindOf(notice),
    priority: priorityOfNotice(notice),
    reminder: notice.about === "incidents" && notice.purpose === "reminder",
    id: null,
    gateway,
    imei: null,
    time,
    lat: null,
    lon: null,
    ...fields,
    url,
  };
}

/** The boat's page, or for a notice that is not about one boat the first page. */
function linkTo({ href }: URL, imei: unknown): string {
  return `${href.replace(/\/$/, "")}/${imei ? `devices/${imei}` : ""}`;
}

function contentOf(notice: Notice, setting: Setting): Content {
  if (notice.about === "incidents") return aboutIncidents(notice, setting);
  const { gateway, words, now } = setting;
  const time = new Date(notice.at).toISOString();
  const clock = clockOf(notice.at, now);
  switch (notice.about) {
    case "trouble": {
      const { finding, isOver } = notice;
      const stage = isOver ? "over" : "trouble";
      const text = words[stage](gateway, clock, notice.text);
      return { text, subject: words.subjects[stage], time, finding, over: isOver };
    }
    case "summary": {
      const { sos = 0, ...others } = notice.counts;
      const count = Object.values(others).reduce((sum, each) => sum + each, sos);
      return { text: words.summary(gateway, clock, count, sos), subject: words.subjects.summary, time, count };
    }
    case "test":
      return { text: words.test(gateway, clock, zoneName()), subject: words.subjects.test, time };
  }
}

function aboutIncidents(notice: IncidentNotice, setting: Setting): Content {
  const { words } = setting;
  const { purpose, incidents: [first, ...others] } = notice;
  const content = others.length > 0 ? aboutGroup(notice, setting) : aboutOne(first, purpose, setting);
  const subject = words.incidents[first.kind];
  return {
    ...content,
    ...fieldsOfKind(first, others.length > 0),
    text: words.openings[purpose] + content.text,
    subject: purpose === "seen" ? words.subjects.seen(subject) : subject,
  };
}

/** A group may be about several zones, so it names none. */
function fieldsOfKind(incident: Incident, isGroup: boolean): object {
  if (isTrackerAlarm(incident)) return { alarm: incident.kind };
  const { kind, time, event } = incident;
  const { zone, rule, phase } = event!;
  // A lost contact is neither the start nor the end of an episode.
  const fields = kind === "lost-contact" ? { event: kind } : { event: kind, phase };
  if (isGroup) return fields;
  if (kind === "in-zone") return { zone, rule, ...fields };
  const { after, isBack, isSilent } = storyOf(kind, event!, time);
  return { zone, rule, ...fields, after, isBack, isSilent };
}

type Unheaded = { text: string; time: string } & Record<string, unknown>;

function aboutGroup({ incidents, dropped = 0 }: IncidentNotice, setting: Setting): Unheaded {
  const imeis = [...new Set(incidents.map(({ imei }) => imei))];
  const { kind } = incidents[0];
  let names = "";
  let named = 0;
  for (const imei of imeis) {
    const name = priorityOf(kind) === 5 ? boatWithContact(imei, setting) : shortName(imei, setting);
    if (named > 0 && names.length + name.length > MAX_NAMES_LENGTH) break;
    names += named > 0 ? `, ${name}` : name;
    named++;
  }
  const count = imeis.length + dropped;
  const text = setting.words.group(kind, count, named < count ? `${names}, …` : names);
  const time = new Date(Math.min(...incidents.map(({ openedAt }) => openedAt))).toISOString();
  return { text, time, count, imeis };
}

function aboutOne(incident: Incident, purpose: IncidentNotice["purpose"], setting: Setting): Unheaded {
  const { imei, kind, messageId = null, lat, lon, event } = incident;
  const what = event ? eventText(incident, event, setting) : alarmText(incident, setting);
  const contact = priorityOf(kind) === 5 && purpose !== "seen" && contactOf(imei, setting);
  const parts = purpose === "seen" ? [what] : [what, contact, placeText(incident, setting)];
  const time = event?.time ?? incident.time ?? new Date(incident.calledAt.now).toISOString();
  return { text: parts.filter(Boolean).join(", "), id: messageId, imei, time, lat, lon };
}

function alarmText(incident: Incident, setting: Setting): string {
  const { words, now } = setting;
  return words.alarm(incident.kind, fullName(incident.imei, setting), clockOf(timeOfCall(incident), now));
}

/** By our clock, or by the fix while our clock is not set. */
function timeOfCall({ calledAt, time }: Incident): number {
  return isClockSet(calledAt.now) || time === null ? calledAt.now : Date.parse(time);
}

function eventText({ imei, kind, time: newestFixTime }: Incident, event: ZoneEvent, setting: Setting): string {
  const { words, now } = setting;
  const { rule, time, hasEntered, peakKmh, limitKmh } = event;
  const boat = fullName(imei, setting);
  const zone = asPlainText(event.zone);
  if (kind !== "in-zone") {
    const story = { ...storyOf(kind, event, newestFixTime), zone };
    return kind === "left-zone" ? words.departure(boat, story, now) : words.lostContact(boat, story, now);
  }
  const deed = rule === "watch" && hasEntered ? "entered" : rule;
  const text = words.zone(deed, boat, zone, clockOf(Date.parse(time), now));
  return rule === "speed" ? `${text}, ${words.speed(peakKmh!, limitKmh!)}` : text;
}

function placeText(incident: Incident, { words, now }: Setting): string {
  const { time, lat, lon, event } = incident;
  if (lat === null) return words.noPlace;
  const north = lat.toFixed(5);
  const east = lon!.toFixed(5);
  const place = `${north} ${east} https://www.openstreetmap.org/?mlat=${north}&mlon=${east}`;
  if (event) return `${words.lastPlace} ${place}`;
  const fixAt = Date.parse(time!);
  const isFresh = Math.abs(timeOfCall(incident) - fixAt) <= FRESH_FIX_MS;
  return isFresh ? place : `${words.lastPlace} (${clockOf(fixAt, now)}) ${place}`;
}

function shortName(imei: string, { registry }: Setting): string {
  const boat = registry.get(imei);
  return asPlainText(boat?.name ?? "") || asPlainText(boat?.plate ?? "") || `IMEI ${imei}`;
}

/** Like "Caigo (6V 00001, berth C12)". */
function fullName(imei: string, setting: Setting): string {
  const boat = setting.registry.get(imei);
  const name = shortName(imei, setting);
  const plate = asPlainText(boat?.plate ?? "");
  const berth = asPlainText(boat?.berth ?? "");
  const details = [plate !== name && plate, berth && setting.words.berth(berth)].filter(Boolean);
  return details.length > 0 ? `${name} (${details.join(", ")})` : name;
}

function boatWithContact(imei: string, setting: Setting): string {
  const contact = contactOf(imei, setting);
  return contact ? `${shortName(imei, setting)} (${contact})` : shortName(imei, setting);
}

function contactOf(imei: string, { registry, words }: Setting): string | undefined {
  const contact = asPlainText(registry.get(imei)?.emergencyContact ?? "");
  return contact ? words.contact(contact) : undefined;
}
