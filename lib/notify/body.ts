// A notice as the webhook gets it: a title and a sentence for a person, and fields for a program.

import { type Priority, priorityOf, type Purpose, storyOf, type ZoneEvent } from "../alarms/incident.ts";
import { isClockSet } from "../base/clock.ts";
import { clockOf, zoneName } from "../base/local-time.ts";
import type { Registry } from "../registry/registry.ts";
import {
  type IncidentNews,
  type IncidentNotice,
  kindOf,
  MAX_IMEIS,
  type Notice,
  priorityOfNotice,
  type TroubleNews,
} from "./notice.ts";
import { asPlainText } from "./plain-text.ts";
import { english, type NoticeWords } from "./words/en.ts";
import { italian } from "./words/it.ts";

export const WORDS: Record<"en" | "it", NoticeWords> = { en: english, it: italian };

/** Two times that are further apart than this are both shown, such as those of an alarm and of its place. */
const SAME_TIME_MS = 120_000;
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
  /** The same as `text`, for Gotify. */
  message: string;
  title: string;
  priority: Priority;
  [field: string]: unknown;
}

/** A notice's sentence and its time. Any other fields go into the body as they are. */
type Told = { text: string; time: string } & Record<string, unknown>;
/** `subject` is the title without the marina's name. */
type Content = Told & { subject: string };

export function bodyOf(notice: Notice, setting: Setting): Body {
  const gateway = marinaOf(notice) ?? setting.gateway;
  const { text, subject, time, ...fields } = contentOf(notice, { ...setting, gateway });
  const url = setting.pageUrl && linkTo(setting.pageUrl, fields.imei);
  const message = url ? `${text} ${url}` : text;
  return {
    text: message,
    message,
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

/** Nothing if the notice is about the sender itself, or about several marinas. */
function marinaOf(notice: Notice): string | undefined {
  if (notice.about === "incidents") return notice.gateway;
  return notice.about === "troubles" && notice.troubles.length === 1 ? notice.troubles[0].gateway : undefined;
}

/** The boat's page, or for a notice that is not about one boat the first page. */
function linkTo({ href }: URL, imei: unknown): string {
  return `${href.replace(/\/$/, "")}/${imei ? `devices/${imei}` : ""}`;
}

function contentOf(notice: Notice, setting: Setting): Content {
  if (notice.about === "incidents") return aboutIncidents(notice, setting);
  if (notice.about === "troubles") return aboutTroubles(notice.troubles, setting);
  const { gateway, words, now } = setting;
  const text = words.test(gateway, clockOf(notice.at, now), zoneName());
  return { text, subject: words.subjects.test, time: new Date(notice.at).toISOString() };
}

/** The first is told in full, and the other marinas are named. */
function aboutTroubles(troubles: TroubleNews[], { gateway, words, now }: Setting): Content {
  const [{ at, finding, isOver, text: what }] = troubles;
  const gateways = troubles.map((trouble) => trouble.gateway ?? gateway);
  const [first, ...others] = gateways;
  const stage = isOver ? "over" : "trouble";
  const text = words[stage](first, clockOf(at, now), what);
  const content = {
    text,
    subject: words.subjects[stage],
    time: new Date(at).toISOString(),
    finding,
    over: isOver,
    ...periodOf(troubles),
  };
  if (others.length === 0) return content;
  const likewise = words.likewise(others.length, listOf(others));
  return { ...content, text: `${text} ${likewise}`, count: gateways.length, gateways };
}

/** For several marinas, one period that covers each one's own. */
function periodOf(troubles: TroubleNews[]): TroubleNews["period"] {
  const times = troubles.flatMap(({ period }) => period ? [period.from, period.to] : []).sort();
  return times.length > 0 ? { from: times[0], to: times.at(-1)! } : undefined;
}

/** As many of the names as a chat will take. */
function listOf(names: string[]): string {
  let list = names[0];
  for (const name of names.slice(1)) {
    if (list.length + name.length > MAX_NAMES_LENGTH) return `${list}, …`;
    list += `, ${name}`;
  }
  return list;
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
function fieldsOfKind({ kind, time, event }: IncidentNews, isGroup: boolean): object {
  if (!event) return { alarm: kind };
  const { zone, rule, phase } = event;
  // A lost contact is neither the start nor the end of an episode.
  const fields = kind === "lost-contact" ? { event: kind } : { event: kind, phase };
  if (isGroup) return fields;
  if (kind === "in-zone") return { zone, rule, ...fields };
  const { after, isBack, isSilent } = storyOf(kind, event, time);
  return { zone, rule, ...fields, after, isBack, isSilent };
}

function aboutGroup({ incidents }: IncidentNotice, setting: Setting): Told {
  const [{ kind }] = incidents;
  const imeisOf = (some: IncidentNews[]): string[] => [...new Set(some.map(({ imei }) => imei))];
  const all = imeisOf(incidents);
  const imeis = all.slice(0, MAX_IMEIS);
  const names = imeis.map((imei) => priorityOf(kind) === 5 ? boatWithContact(imei, setting) : shortName(imei, setting));
  const unlisted = imeisOf(incidents.filter(({ isUnlisted }) => isUnlisted)).length;
  const text = setting.words.group(kind, all.length, unlisted, listOf(names));
  const began = incidents.reduce((earliest, { beganAt }) => Math.min(earliest, beganAt), Infinity);
  return { text, time: new Date(began).toISOString(), count: all.length, imeis };
}

function aboutOne(incident: IncidentNews, purpose: Purpose, setting: Setting): Told {
  const { imei, kind, messageId = null, lat, lon, event, isUnlisted } = incident;
  const what = event ? eventText(incident, event, setting) : alarmText(incident, setting);
  const contact = priorityOf(kind) === 5 && contactOf(imei, setting);
  const details = [isUnlisted && setting.words.notListed, contact, placeText(incident, setting)];
  const text = purpose === "seen" ? what : [what, ...details].filter(Boolean).join(", ");
  const time = event?.time ?? incident.time ?? new Date(incident.calledAt).toISOString();
  return { text, id: messageId, imei, time, lat, lon, isUnlisted: isUnlisted || undefined };
}

/** An old fix may be that of a stored alarm, or the last that a tracker under a roof has. So both times are told. */
function alarmText({ imei, kind, calledAt, receivedAt }: IncidentNews, setting: Setting): string {
  const { words, now } = setting;
  const text = words.alarm(kind, fullName(imei, setting), clockOf(calledAt, now));
  const isApart = isClockSet(receivedAt) && Math.abs(receivedAt - calledAt) > SAME_TIME_MS;
  return isApart ? `${text} (${words.received(clockOf(receivedAt, now))})` : text;
}

function eventText({ imei, kind, time: newestFixTime }: IncidentNews, event: ZoneEvent, setting: Setting): string {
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

function placeText({ time, lat, lon, event, calledAt }: IncidentNews, { words, now }: Setting): string {
  if (lat === null) return words.noPlace;
  const north = lat.toFixed(5);
  const east = lon!.toFixed(5);
  const place = `${north} ${east} https://www.openstreetmap.org/?mlat=${north}&mlon=${east}`;
  if (event) return `${words.lastPlace} ${place}`;
  const fixAt = Date.parse(time!);
  const isFresh = Math.abs(calledAt - fixAt) <= SAME_TIME_MS;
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
