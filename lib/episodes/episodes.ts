// Starts and ends episodes. Every `start` that it reports stays on its boat until it has reported the `end`.

import { isInHours } from "../zones/hours.ts";
import { isSameZone, type ZoneMap, type ZoneReport, type ZoneRule } from "../zones/zone.ts";
import type { Boat } from "../boats/boat.ts";
import {
  beginEpisode,
  breaks,
  type Episode,
  extendEpisode,
  isBorneOut,
  type Particulars,
  reportOf,
  SILENCE_MS,
} from "./episode.ts";
import type { Sighting } from "../boats/judge.ts";
import { addOutside, FAR_METRES, hasEntered, isOut, noteMotion, noteSide } from "./scatter.ts";
import type { Named } from "../boats/search.ts";

/** For one boat. Speed does not count, as it has one zone at a time. */
export const MAX_OPEN = 16;
/** Between its start and its end an episode is worth saving this often, by fix time, and at each new top speed. */
const SAVE_EVERY_MS = { speed: 30_000, closed: 600_000, watch: 3_600_000 };
/** A first breach and a young episode are saved fix by fix, so long as few boats have one. This spares the card. */
const SPARE_SAVES = { most: 300, aSecond: 0.5, youngFixes: 30 };

export class Episodes {
  /** The boats that are in any. */
  readonly boats = new Set<Boat>();
  /** Those whose episodes are worth saving. Whoever saves them clears it. */
  changed: Set<Boat> | undefined;
  /** Those saved at a first breach. So is their next fix, or a later run could take any other for the second running. */
  readonly atFirstBreach = new Set<Boat>();
  /** Fixes that would have started an episode, had the boat not been in too many. */
  overflowed = 0;
  /** Of the reports that it has made. */
  readonly particulars = new WeakMap<ZoneReport, Particulars>();
  private reports: ZoneReport[] = [];
  private spareSaves = SPARE_SAVES.most;

  constructor(
    private zones: ZoneMap | undefined,
    private toleranceKmh: number,
    private namesOf?: (imei: string) => Named,
  ) {}

  get hasReports(): boolean {
    return this.reports.length > 0;
  }

  /** What has started and ended since the last call. */
  drain(): ZoneReport[] {
    return this.reports.splice(0);
  }

  /** The episodes under way, each as a `start` with its figures so far. */
  open(): (ZoneReport & Particulars)[] {
    return [...this.boats].flatMap(({ imei, episodes }) =>
      episodes!.map((each) => Object.assign(reportOf(imei, each, "start"), particularsOf(each)))
    );
  }

  /** Takes a sound fix, given the one before it. A first breach leaves no state: it is found again from `before`. */
  judge(boat: Boat, fix: Sighting, before: Sighting | undefined): void {
    if (this.atFirstBreach.delete(boat)) this.changed?.add(boat);
    if (!this.zones) return;
    const broken = this.brokenAt(fix);
    const isUnderWay = noteMotion(boat, fix, before);
    if (!boat.episodes && broken.length === 0) return noteSide(boat, isUnderWay, false);
    this.end(boat, (episode) => {
      if (episode.rule === "speed" && before && fix.time - before.time > SILENCE_MS) return true;
      return this.follow(boat, episode, fix, broken.find((rule) => isSameZone(rule, episode)), isUnderWay);
    }, fix);

    const open = boat.episodes ?? [];
    const fresh = broken.filter((rule) => !open.some((episode) => isSameZone(rule, episode)));
    noteSide(boat, isUnderWay, fresh.some(({ rule }) => rule !== "speed"));
    const brokenBefore = fresh.length > 0 && before && !boat.hasMissedFixes ? this.brokenAt(before) : [];
    for (const rule of fresh) {
      if (rule.rule !== "speed" && open.filter(({ rule }) => rule !== "speed").length >= MAX_OPEN) {
        this.overflowed++;
        break;
      }
      const isSecond = brokenBefore.some((earlier) => isSameZone(rule, earlier));
      const depth = (): number =>
        Math.min(...[before!, fix].map((each) => this.zones!.metresToEdge(rule, each, FAR_METRES)));
      if (!isSecond || !(rule.rule === "speed" ? isBorneOut(before!, fix) : hasEntered(boat, depth))) {
        if (this.saveIfSpare(boat)) this.atFirstBreach.add(boat);
        continue;
      }
      // A fix before the first within shows where it came from.
      const episode = {
        ...beginEpisode(rule, before!),
        ...this.namesOf?.(boat.imei),
        hasEntered: isUnderWay && boat.support > 1,
      };
      extendEpisode(episode, rule, fix);
      open.push(episode);
      this.keep(boat, open);
      this.report(boat, episode, "start", { isNews: rule.notify });
    }
  }

  /** Holds a fix against an open episode, with the `rule` if it still breaks it. Returns whether it is over. */
  private follow(
    boat: Boat,
    episode: Episode,
    fix: Sighting,
    rule: ZoneRule | undefined,
    isUnderWay: boolean,
  ): boolean {
    const { lapsed, outside, evidence = 0 } = episode;
    const isPlain = isUnderWay || episode.rule === "speed";
    const metres = rule ? 0 : isPlain ? FAR_METRES : this.zones!.metresToEdge(episode, fix, FAR_METRES);
    if (episode.rule !== "speed") episode.evidence = addOutside(evidence, metres) || undefined;
    if (rule ? isWorthSaving(episode, fix) || (lapsed && isPlain) || evidence > 0 : isPlain || episode.evidence) {
      this.changed?.add(boat);
    } else if (episode.fixes < SPARE_SAVES.youngFixes) this.saveIfSpare(boat);
    if (rule) {
      extendEpisode(episode, rule, fix);
      return false;
    }
    [episode.lapsed, episode.outside] = [true, { since: outside?.since ?? fix.time, metres }];
    return lapsed &&
      (isPlain || Math.min(metres, outside?.metres ?? metres) >= FAR_METRES || isOut(episode.evidence ?? 0));
  }

  /** The boat has moved for good, so its last sound fix says nothing about this one. */
  judgeAfterJump(boat: Boat, fix: Sighting): void {
    this.end(boat, ({ rule }) => rule === "speed" && fix.time - boat.fix!.time > SILENCE_MS);
    this.judge(boat, fix, undefined);
  }

  /**
   * Call about once a second. Ends the speed episodes of silent boats, with the very report that their next fix
   * would have brought. A tracker that sends in batches is given the time between two of them as well.
   */
  tick(uptime: number): ZoneReport[] {
    this.spareSaves = Math.min(this.spareSaves + SPARE_SAVES.aSecond, SPARE_SAVES.most);
    return this.endWhere((boat, { rule }) => {
      if (rule !== "speed" || uptime - (boat.fix!.received.uptime ?? 0) <= SILENCE_MS + boat.heldMs) return false;
      // Should stored fixes follow after all, the last one must not begin a second episode too.
      return boat.hasMissedFixes = true;
    });
  }

  /** Puts other zones in force. Episodes end if their zone is gone, and otherwise go on under its new shape. */
  setZones(zones: ZoneMap | undefined): ZoneReport[] {
    this.zones = zones;
    return this.endWhere((_, episode) => !zones?.has(episode));
  }

  endWhere(isOver: (boat: Boat, episode: Episode) => boolean): ZoneReport[] {
    for (const boat of this.boats) this.end(boat, (episode) => isOver(boat, episode));
    return this.drain();
  }

  /** Ends those of a boat's episodes that are over, by default all. With `fix`, that fix is why. */
  end(boat: Boat, isOver: (episode: Episode) => boolean = () => true, fix?: Sighting): void {
    const over = boat.episodes?.filter(isOver);
    if (!over?.length) return;
    for (const episode of over) {
      this.report(boat, episode, "end", episode.rule === "watch" ? this.leaving(episode, fix) : {});
    }
    this.keep(boat, boat.episodes!.filter((episode) => !over.includes(episode)));
  }

  /** The hours are those of the place where the boat lay. */
  private leaving(episode: Episode, fix: Sighting | undefined): Particulars {
    if (!fix) return { isCutShort: true };
    const { since } = episode.outside!;
    const hours = this.zones?.at(episode).find((rule) => isSameZone(rule, episode))?.hours;
    return {
      leftAt: new Date(since).toISOString(),
      isNews: hours && [since, fix.time].some((time) => isInHours(hours, time)),
    };
  }

  keep(boat: Boat, open: Episode[]): void {
    boat.episodes = open.length > 0 ? open : undefined;
    this.boats[open.length > 0 ? "add" : "delete"](boat);
  }

  private saveIfSpare(boat: Boat): boolean {
    if (!this.changed || this.spareSaves < 1) return false;
    this.spareSaves--;
    this.changed.add(boat);
    return true;
  }

  private report(boat: Boat, episode: Episode, phase: ZoneReport["phase"], more: Particulars): void {
    const report = reportOf(boat.imei, episode, phase);
    this.reports.push(report);
    this.particulars.set(report, { ...particularsOf(episode), ...more });
    this.changed?.add(boat);
  }

  private brokenAt(fix: Sighting): ZoneRule[] {
    return this.zones?.at(fix).filter((rule) => breaks(rule, fix, this.toleranceKmh)) ?? [];
  }
}

function particularsOf({ plate, name, hasEntered }: Episode): Particulars {
  return { plate, name, hasEntered };
}

function isWorthSaving({ rule, since, time, peakKmh }: Episode, fix: Sighting): boolean {
  const periodOf = (at: number): number => Math.floor((at - since) / SAVE_EVERY_MS[rule]);
  return periodOf(fix.time) > periodOf(time) || (rule === "speed" && fix.speedKmh! > peakKmh);
}
