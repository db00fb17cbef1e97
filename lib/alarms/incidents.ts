// The table of incidents. It keeps one invariant: an alarm is kept until a person has seen it.
//
// The page, the gateway's health and the webhook all read this table, and keep no copy of their own. An incident holds
// both its acknowledgement and what the webhook has been told of it, so nothing can separate it from its notice.
// Only a full table breaks the invariant, and it then drops first what matters least.
//
// A call is one message that carries an alarm. A held SOS button makes many calls, and one incident (see calls.ts).
//
// An incident's stage (see incident.ts) says whether a person must still see it:
//
//   open ──no longer recent──▶ unacknowledged ──after a week──▶ closed
//     └──────────────────────────────┴──a person sees it──▶ acknowledged ──later──▶ closed
//
// Apart from its stage, an incident's `due` names the notice that the webhook has yet to take, if there is one.
//
// The table does no I/O and keeps no time. Whoever saves it takes `changed`.

import { randomBytes } from "node:crypto";
import type { Instant, Moment } from "../base/clock.ts";
import { detach } from "../base/text.ts";
import type { Fleet } from "../boats/fleet.ts";
import { type Alarm, alarmAt, type AlarmName, alarmsOfMessage, type Report } from "../protocol/report.ts";
import { changesOverTime, remindersFor } from "./ageing.ts";
import { isTrusted, newestPlaceOf, seniorityOf } from "./callers.ts";
import { meaningOfCall, takePlace, takeTime } from "./calls.ts";
import {
  asksForPerson,
  type Incident,
  INCIDENT_KINDS,
  type IncidentKind,
  isDealtWith,
  isTrackerAlarm,
  needsAcknowledging,
  type Purpose,
  stageOf,
  type ZoneEvent,
  type ZoneKind,
} from "./incident.ts";
import { leastWorthKeeping, ROOM_AT_ONCE } from "./room.ts";

export interface IncidentOptions {
  /** Whether a webhook is set, and wants to be told of this kind. `seen` is the notice of an acknowledgement. */
  isToBeTold(kind: IncidentKind | "seen"): boolean;
}

/** How an alarm reached us, and how it left. */
export interface Passage {
  /** The address that it came from. */
  sender: string;
  /** Of its MQTT message. An alarm that was not forwarded has none. */
  messageId: string | undefined;
}

export class Incidents {
  /** The ids of the incidents that have opened, changed or gone. Whoever saves them clears it. */
  readonly changed = new Set<string>();
  /** How many incidents a full table has dropped while someone still needed to see them. Whoever logs it clears it. */
  dropped = 0;
  /** In the order in which they opened. */
  private byId = new Map<string, Incident>();
  private byBoat = new Map<string, Incident[]>();
  /** Those whose last message the broker does not have yet, by that message's id. */
  private byWaitingMessage = new Map<string, Incident>();
  private idPrefix = randomBytes(4).toString("hex");
  private idsGiven = 0;
  /** How many more incidents may be put in before room must be made again. */
  private roomLeft = ROOM_AT_ONCE;

  constructor(private fleet: Fleet, private options: IncidentOptions) {}

  get size(): number {
    return this.byId.size;
  }

  all(): IteratorObject<Incident> {
    return this.byId.values();
  }

  withId(id: string): Incident | undefined {
    return this.byId.get(id);
  }

  ofBoat(imei: string): readonly Incident[] {
    return this.byBoat.get(imei) ?? [];
  }

  /** Those that ask for a person, the most pressing first. */
  asking(moment: Moment): Incident[] {
    return this.inOrder(this.all().filter((incident) => asksForPerson(incident, moment)));
  }

  /** The departures that someone has acknowledged in the last day, the oldest first. */
  acknowledgedDepartures(moment: Moment): Incident[] {
    return [...this.all().filter((each) => each.kind === "left-zone" && stageOf(each, moment) === "acknowledged")];
  }

  /** Those that opened no later than the one with this id. None if that one is gone. */
  upTo(id: string): Incident[] {
    const all = [...this.all()];
    return all.slice(0, all.findIndex((incident) => incident.id === id) + 1);
  }

  /**
   * By the urgency of their kind, then trusted boats before strangers, and then by when they opened. A stranger is a
   * boat that is not registered, and has been known for less than a day. Among strangers, those that are most surely real
   * come first. Give the incidents in the table's order.
   */
  inOrder(incidents: Iterable<Incident>, first: "latest" | "oldest" = "latest"): Incident[] {
    const { fleet } = this;
    const { moment } = fleet;
    const keyed = Array.from(incidents, (incident) => ({
      incident,
      kind: INCIDENT_KINDS.indexOf(incident.kind),
      seniority: isTrusted(fleet, incident.imei, moment) ? Number.MIN_SAFE_INTEGER : seniorityOf(fleet, incident.imei),
    }));
    if (first === "latest") keyed.reverse();
    keyed.sort((a, b) => a.kind - b.kind || a.seniority - b.seniority);
    return keyed.map(({ incident }) => incident);
  }

  /** Returns the incident that the alarm belongs to. */
  hearAlarm(alarm: Alarm, { sender, messageId }: Passage, moment: Moment): Incident {
    const incident = this.hearCall(alarm, moment);
    incident.count++;
    incident.sender = sender;
    this.setMessage(incident, messageId);
    return incident;
  }

  /** Takes any report but an alarm, for what the message that it came in shows of the boat's alarms. */
  hearMessage(report: Exclude<Report, Alarm>, moment: Moment): void {
    const { imei } = report;
    if (imei === undefined) return;
    const incidents = this.byBoat.get(imei);
    if (!incidents) return;
    const carried = alarmsOfMessage(report);

    // A message without an incident's alarm is "calm": the button was let go, so a later call may be a new emergency.
    for (const incident of incidents) {
      if (incident.hasCalmMessage || !isTrackerAlarm(incident) || carried.includes(incident.kind)) continue;
      incident.hasCalmMessage = true;
      this.changed.add(incident.id);
    }

    // A TLT frame names its alarm once, and then has many positions, which may arrive later. Each is one more call.
    for (const kind of carried) {
      const last = this.lastOf(imei, kind);
      if (!last) continue;
      const incident = this.hearCall(alarmAt(imei, kind, report), moment);
      // The call may have opened a new incident, which has no sender yet.
      incident.sender = last.sender;
    }
  }

  /** Opens an incident for what a zone reported. After a crash an event may be reported twice, and opens only one. */
  hearEvent(imei: string, kind: ZoneKind, event: ZoneEvent, moment: Moment): Incident {
    const known = this.ofBoat(imei).find((other) =>
      other.kind === kind && other.event?.zone === event.zone && other.event.time === event.time
    );
    const sender = this.fleet.boats.get(imei)?.sender || undefined;
    return known ?? this.open(imei, kind, moment, { ...newestPlaceOf(this.fleet, imei), sender, count: 1, event });
  }

  /** Call about once a second. */
  tick(moment: Instant): void {
    for (const incident of this.all()) {
      const changes = changesOverTime(incident, this.options.isToBeTold(incident.kind), moment);
      if (changes) this.update(incident, changes);
    }
  }

  /** Says which MQTT message carries the incident's latest news. One that was not forwarded has none. */
  setMessage(incident: Incident, messageId: string | undefined): void {
    if (incident.messageId) this.byWaitingMessage.delete(incident.messageId);
    if (messageId) this.byWaitingMessage.set(messageId, incident);
    this.update(incident, { messageId, delivery: messageId ? "waiting" : "not-forwarded" });
  }

  /** The broker has acknowledged this message, of this run or an earlier one. */
  noteDelivered(messageId: string): void {
    const incident = this.byWaitingMessage.get(messageId);
    this.byWaitingMessage.delete(messageId);
    if (incident) this.update(incident, { delivery: "delivered" });
  }

  /**
   * The broker has every message. `noteDelivered` is called only for alarms with an id, so a zone's message and an
   * alarm of release 1.0.0 are known to be delivered only now.
   */
  noteBacklogEmpty(): void {
    for (const incident of this.all()) {
      if (incident.delivery !== "waiting" || (incident.messageId && isTrackerAlarm(incident))) continue;
      this.update(incident, { delivery: "delivered" });
    }
  }

  /** The webhook has taken this notice. While that was on its way, another may have become due. */
  noteTold(incident: Incident, purpose: Purpose, moment: Moment): void {
    const due = incident.due === purpose ? undefined : incident.due;
    this.update(incident, { due, toldAt: purpose === "seen" ? incident.toldAt : moment });
  }

  acknowledge(incident: Incident, from: string, moment: Moment): void {
    if (incident.acknowledgement) return;
    const due = this.getsSeenNotice(incident) ? "seen" : undefined;
    this.update(incident, { stage: "acknowledged", acknowledgement: { at: moment, from }, due });
  }

  undoAcknowledgement(incident: Incident): void {
    if (!incident.acknowledgement) return;
    // Those who were told that someone has it in hand must learn that nobody does. A `seen` notice that is still due
    // may already be on its way.
    const isNews = (this.getsSeenNotice(incident) || !incident.toldAt) && this.options.isToBeTold(incident.kind);
    this.update(incident, { stage: "open", acknowledgement: undefined, due: isNews ? "first" : undefined });
  }

  /** Every change from outside goes through here, so that it is saved. */
  update(incident: Incident, changes: Partial<Incident>): void {
    Object.assign(incident, changes);
    this.changed.add(incident.id);
  }

  forget(imei: string): void {
    for (const incident of this.ofBoat(imei)) this.remove(incident);
  }

  /** Puts in an incident of an earlier run, whose webhook may have wanted other kinds. */
  restore(saved: Incident, moment: Moment): void {
    if (this.byId.has(saved.id)) return;
    const isStillWanted = this.options.isToBeTold(saved.due === "seen" ? "seen" : saved.kind);
    this.insert({ ...saved, due: isStillWanted ? saved.due : undefined }, moment);
  }

  /** Whether the webhook is told when someone acknowledges it. */
  private getsSeenNotice({ kind }: Incident): boolean {
    return needsAcknowledging(kind) && this.options.isToBeTold("seen");
  }

  private hearCall(call: Alarm, moment: Moment): Incident {
    const incident = this.incidentFor(call, moment);
    takeTime(incident, call, moment);
    takePlace(incident, call, moment);
    incident.remindersLeft = remindersFor(call.alarm);
    // A call with no fix gives no place. If the boat has had a fix since its last call, that is the better guess, and
    // stands in until a call brings a fix of its own.
    const newest = call.time === null ? newestPlaceOf(this.fleet, call.imei) : undefined;
    if (newest && incident.time !== null && newest.time! > incident.time) incident.standIn = newest;
    this.changed.add(incident.id);
    return incident;
  }

  private incidentFor(call: Alarm, moment: Moment): Incident {
    const last = this.lastOf(call.imei, call.alarm);
    if (!last) return this.open(call.imei, call.alarm, moment, {});
    const meaning = meaningOfCall(last, call, moment);
    if (meaning === "same-incident") return last;
    const isUnrelated = meaning === "after-an-hour" || meaning === "after-a-restart";
    if (isUnrelated) return this.open(call.imei, call.alarm, moment, {});

    // The last incident was acknowledged, and this is a second emergency. It takes over the count and the place, so
    // that an older call, which the tracker had stored and sends only now, cannot put it somewhere else. It takes over the
    // waiting message too, as `open` removes the last incident.
    const { count, time, lat, lon, messageId, delivery } = last;
    return this.open(call.imei, call.alarm, moment, { count, time, lat, lon, messageId, delivery });
  }

  private open(imei: string, kind: IncidentKind, moment: Moment, details: Partial<Incident>): Incident {
    const incident: Incident = {
      id: this.newId(),
      imei: detach(imei),
      kind,
      stage: "open",
      openedAt: moment,
      calledAt: moment,
      count: 0,
      delivery: "not-forwarded",
      due: this.options.isToBeTold(kind) ? "first" : undefined,
      remindersLeft: remindersFor(kind),
      time: null,
      lat: null,
      lon: null,
      ...details,
    };
    this.removeReplaced(imei, kind, moment);
    this.insert(incident, moment);
    return incident;
  }

  private lastOf(imei: string, kind: AlarmName): Incident | undefined {
    return this.ofBoat(imei).findLast((incident) => incident.kind === kind);
  }

  private newId(): string {
    this.idsGiven++;
    return `${this.idPrefix}-${this.idsGiven}`;
  }

  private insert(incident: Incident, moment: Moment): void {
    if (this.roomLeft === 0) this.makeRoom(moment);
    this.roomLeft--;
    this.byId.set(incident.id, incident);
    this.byBoat.set(incident.imei, [...this.ofBoat(incident.imei), incident]);
    if (incident.messageId && incident.delivery === "waiting") this.byWaitingMessage.set(incident.messageId, incident);
    this.changed.add(incident.id);
  }

  private remove(incident: Incident): void {
    const others = this.ofBoat(incident.imei).filter((other) => other !== incident);
    if (others.length > 0) this.byBoat.set(incident.imei, others);
    else this.byBoat.delete(incident.imei);
    if (incident.messageId) this.byWaitingMessage.delete(incident.messageId);
    this.byId.delete(incident.id);
    this.changed.add(incident.id);
  }

  /** A new incident takes the place of the boat's earlier ones of its kind, but for those that still need something. */
  private removeReplaced(imei: string, kind: IncidentKind, moment: Moment): void {
    for (const earlier of this.ofBoat(imei)) {
      // A departure that was acknowledged in the night stays on the page for the morning's staff.
      const isStillShown = kind === "left-zone" && stageOf(earlier, moment) === "acknowledged";
      if (earlier.kind === kind && isDealtWith(earlier, moment) && !isStillShown) this.remove(earlier);
    }
  }

  private makeRoom(moment: Moment): void {
    this.roomLeft = ROOM_AT_ONCE;
    for (const incident of leastWorthKeeping([...this.all()], this.fleet, moment)) {
      if (!isDealtWith(incident, moment)) this.dropped++;
      this.remove(incident);
    }
  }
}
