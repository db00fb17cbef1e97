// Decides what a person is told, and when again. It has no I/O and no timers.

import { HOUR_SECONDS, isWithin, type RecentAlarm, urgencyOf } from "../alarms/alarms.ts";
import type { KeptEpisode } from "../episodes/ended-episodes.ts";
import type { Fleet } from "../boats/fleet.ts";
import type { Instant, Moment } from "../base/clock.ts";
import type { Finding } from "../health/health.ts";
import type { Kind, Notice, Summary } from "./notice.ts";
import { NoticeQueue, type Waiting } from "./queue.ts";

const REMIND_SECONDS = 600;
const TROUBLE_MS = 5 * 60_000;
/** A finding that is back within this long was never over. */
const OVER_MS = 30_000;
const MAX_REMEMBERED = 5000;
/** A bad link passes from one of these to another, and is one trouble. */
const OF_THE_LINK: Finding["kind"][] = ["link-down", "connecting", "stalled", "falling-behind"];

interface Trouble {
  /** Uptimes. */
  since: number;
  seenAt: number;
  latest: { finding: string; text: string };
  told?: Trouble["latest"];
}

/** What outlasts a restart. */
export interface Memory {
  waiting: Waiting[];
  summary?: Summary;
  calls: Record<string, Moment>;
  troubles: Record<string, Trouble["latest"]>;
}

export class Teller {
  readonly queue = new NoticeQueue();
  /** When each open SOS was last told, by IMEI. */
  private calls = new Map<string, Moment>();
  /** When each other alarm of a surer boat last came. The page's list is too short to remember a whole marina's. */
  private seen = new Map<string, Moment>();
  private troubles = new Map<string, Trouble>();

  constructor(private fleet: Fleet, private kinds: readonly Kind[], private textOf: (finding: Finding) => string) {}

  get memory(): Memory {
    const { queue: { waiting, summary }, calls, troubles } = this;
    const told = troubles.entries().flatMap(([topic, { told }]) => told ? [[topic, told] as const] : []);
    return { waiting, summary, calls: Object.fromEntries(calls), troubles: Object.fromEntries(told) };
  }

  restore({ waiting, summary, calls, troubles }: Memory): void {
    const { uptime } = this.fleet.moment;
    this.calls = new Map(Object.entries(calls));
    for (const [topic, told] of Object.entries(troubles)) {
      this.troubles.set(topic, { since: uptime, seenAt: uptime, latest: told, told });
    }
    Object.assign(this.queue, { waiting, summary });
  }

  /** For each alarm as it comes. Returns whether a new notice waits. */
  noteAlarm(alarm: RecentAlarm, moment: Instant): boolean {
    if (alarm.alarm === "sos") return this.kinds.includes("sos") && this.considerCall(alarm, moment);
    const { seen, fleet } = this;
    const key = `${alarm.imei} ${alarm.alarm}`;
    const last = seen.get(key);
    seen.delete(key);
    if (fleet.standingOf(alarm.imei) !== "stranger") seen.set(key, moment);
    if (seen.size > MAX_REMEMBERED) seen.delete(seen.keys().next().value!);
    const isRepeat = alarm.count > 1 || (last && isWithin(HOUR_SECONDS, last, moment));
    return !isRepeat && this.kinds.includes("alarm") && this.tell(alarm, false, moment);
  }

  /** For a start or an end that its zone wants told. The place is where the boat is now. */
  noteEpisode(episode: KeptEpisode, id: string, { now, uptime }: Instant): boolean {
    const { imei, zone, rule, phase, leftAt, since, peakKmh, limitKmh } = episode;
    const { lat, lon } = this.fleet.boats.all.get(imei)?.fix ?? episode;
    const notice: Notice = {
      about: "zone",
      at: now,
      hasEntered: episode.hasEntered,
      id,
      imei,
      zone,
      rule,
      phase,
      time: leftAt ?? since,
      lat,
      lon,
      peakKmh,
      limitKmh,
    };
    return this.kinds.includes("zone") &&
      this.queue.add(notice, [phase === "end" ? "left" : "zone", this.fleet.standingOf(imei)], uptime);
  }

  /** A person has dealt with this boat. */
  dismiss(imei: string): void {
    this.calls.delete(imei);
    this.queue.remove((notice) => "imei" in notice && notice.imei === imei);
  }

  /** Call about once a second. */
  review(findings: Finding[], moment: Instant): void {
    const open = this.kinds.includes("sos") ? this.fleet.alarms.open("sos", moment) : [];
    const imeis = new Set(open.map(({ imei }) => imei));
    for (const imei of this.calls.keys()) if (!imeis.has(imei)) this.calls.delete(imei);
    for (const alarm of open) this.considerCall(alarm, moment);
    if (this.kinds.includes("health")) this.reviewTroubles(findings, moment);
    this.queue.tick(moment.uptime);
  }

  noteTold(notice: Notice, moment: Moment): void {
    const wasWaiting = this.queue.remove((other) => other === notice);
    if (wasWaiting && notice.about === "alarm" && notice.alarm === "sos") this.calls.set(notice.imei, moment);
  }

  private considerCall(alarm: RecentAlarm, moment: Instant): boolean {
    const { imei } = alarm;
    if (alarm.isAcknowledged) return false;
    const untold = this.queue.find((other) => other.about === "alarm" && other.alarm === "sos" && other.imei === imei);
    const toldAt = this.calls.get(imei);
    // A person needs the place of the latest call.
    if (untold) Object.assign(untold, this.fleet.placeOf(alarm), { at: alarm.at.now, id: alarm.id ?? null });
    if (untold || (toldAt && isWithin(REMIND_SECONDS, toldAt, moment))) return false;
    this.calls.set(imei, moment);
    return this.tell(alarm, toldAt !== undefined, moment);
  }

  private tell(recent: RecentAlarm, isReminder: boolean, { uptime }: Instant): boolean {
    const { imei, alarm, id = null, at } = recent;
    const notice: Notice = { about: "alarm", at: at.now, imei, alarm, id, isReminder, ...this.fleet.placeOf(recent) };
    return this.queue.add(notice, [urgencyOf(alarm), this.fleet.standingOf(imei)], uptime);
  }

  /** A boat's alarm has its own notice, and the webhook cannot be told that it fails. */
  private reviewTroubles(findings: Finding[], { now, uptime }: Instant): void {
    for (const finding of findings.toReversed()) {
      if (finding.level === "ok" || "imei" in finding || finding.kind === "notify-failing") continue;
      const topic = OF_THE_LINK.includes(finding.kind) ? "link" : finding.kind;
      const latest = { finding: finding.kind, text: this.textOf(finding) };
      this.troubles.set(topic, { since: uptime, ...this.troubles.get(topic), seenAt: uptime, latest });
    }
    for (const [topic, trouble] of this.troubles) {
      const { since, seenAt, latest, told } = trouble;
      const isOver = uptime - seenAt >= OVER_MS;
      if (isOver) this.troubles.delete(topic);
      if (isOver ? !told : told || seenAt - since < TROUBLE_MS) continue;
      // What could not be told while it lasted, as when the link that failed is the webhook's too, is told once.
      this.queue.remove((other) => other.about === "trouble" && !other.isOver && other.finding === told?.finding);
      trouble.told = latest;
      const at = now - (isOver ? uptime - seenAt : 0);
      this.queue.add({ about: "trouble", at, ...latest, isOver }, ["health", "registered"], uptime);
    }
  }
}
