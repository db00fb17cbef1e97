// What has been arriving from the fleet as a whole.

import type { Report } from "../protocol/report.ts";
import { type Instant, MINUTE_MS, type Moment } from "../base/clock.ts";
import { type Boat, stateOf } from "./boat.ts";
import type { Registry } from "../registry/registry.ts";

const RECENT_MS = 5 * MINUTE_MS;
/** An open port gets the odd scanner, which says nothing of the boats. */
const REJECTS_WORTH_SAYING = 3;
/** A fleet that sent this many messages in BUSY_MS does not pause for as long by chance. */
const BUSY_MESSAGES = 10;
const MAX_KEPT_OUT = 20_000;
const BUSY_MS = 2 * MINUTE_MS;

export interface Traffic {
  /** In the last minute: those that sent anything with their IMEI, and those that sent a position which was carried. */
  heard: number;
  forwarded: number;
  /** In the last minute, and not rejected. */
  boatsHeard: number;
  /** Those whose state is `silent`. */
  silent: number;
  hasHadBoats: boolean;
  isAllRejected: boolean;
  isAllSilent: boolean;
  isAllWithoutFix: boolean;
  /** Every recent fix is dated so far after our clock that none goes to `live`. */
  isAllFuture: boolean;
}

/** Numbers of boats. */
interface Count {
  /** Those that have ever sent a position. */
  known: number;
  /** These three are of the last minute. */
  heard: number;
  forwarded: number;
  accepted: number;
  silent: number;
  /** Of those that are neither silent nor rejected. */
  withFix: number;
  withoutFix: number;
}

export class Arrivals {
  /** Uptimes of the last messages that were not rejected, oldest first. */
  private accepted: number[] = [];
  /** When each IMEI that `--registered-only` keeps out was last heard. As numbers, which keep no input alive. */
  private keptOut = new Map<number, number>();
  private rejectsInARow = 0;
  private last = { reject: -Infinity, futureFix: -Infinity, timelyFix: -Infinity };

  add(report: Report, uptime: number): void {
    if (report.type === "reject") {
      this.rejectsInARow++;
      this.last.reject = uptime;
      if (this.keptOut.size >= MAX_KEPT_OUT) this.keptOut.clear();
      if (report.reason === "unregistered") this.keptOut.set(Number(report.imei), uptime);
      return;
    }
    this.rejectsInARow = 0;
    this.accepted.push(uptime);
    if (this.accepted.length > BUSY_MESSAGES) this.accepted.shift();
    if (report.type === "position") {
      this.last[report.flags.includes("future-time") ? "futureFix" : "timelyFix"] = uptime;
    }
  }

  /** `carries` says whether a boat's fresh fix would reach the broker now. */
  traffic(boats: Iterable<Boat>, registry: Registry, moment: Instant, carries: (imei: string) => boolean): Traffic {
    const { accepted, last, rejectsInARow, keptOut } = this;
    const count = this.countBoats(boats, registry, moment, carries);
    const keptOutHeard = [...keptOut.values()].filter((uptime) => moment.uptime - uptime < MINUTE_MS).length;
    const pause = moment.uptime - (accepted.at(-1) ?? -Infinity);
    const wasBusy = accepted.length === BUSY_MESSAGES && accepted.at(-1)! - accepted[0] < BUSY_MS;
    const isRecent = (uptime: number): boolean => moment.uptime - uptime < RECENT_MS;
    const rejectsWorthSaying = count.withFix > 0 ? REJECTS_WORTH_SAYING : 1;
    return {
      heard: count.heard + keptOutHeard,
      forwarded: count.forwarded,
      // A boat whose last message was rejected may have had valid ones just before.
      boatsHeard: pause < MINUTE_MS ? Math.max(1, count.accepted) : 0,
      silent: count.silent,
      hasHadBoats: count.known > 0,
      isAllRejected: pause >= MINUTE_MS && isRecent(last.reject) && rejectsInARow >= rejectsWorthSaying,
      isAllSilent: count.known > 0 && pause >= BUSY_MS && (wasBusy || count.withFix + count.withoutFix === 0),
      isAllWithoutFix: count.withoutFix > 0 && count.withFix === 0 && moment.uptime - last.timelyFix >= MINUTE_MS,
      isAllFuture: isRecent(last.futureFix) && last.futureFix - last.timelyFix >= MINUTE_MS,
    };
  }

  private countBoats(
    boats: Iterable<Boat>,
    registry: Registry,
    moment: Instant,
    carries: (imei: string) => boolean,
  ): Count {
    const isInLastMinute = (at: Moment | undefined): boolean => moment.uptime - (at?.uptime ?? -Infinity) < MINUTE_MS;
    const count: Count = { known: 0, heard: 0, forwarded: 0, accepted: 0, silent: 0, withFix: 0, withoutFix: 0 };
    for (const boat of boats) {
      const state = stateOf(boat, moment, registry.get(boat.imei)?.interval ?? undefined);
      const isHeard = isInLastMinute(boat.heard);
      if (boat.positions > 0) count.known++;
      if (isHeard && !this.keptOut.has(Number(boat.imei))) count.heard++;
      if (isInLastMinute(boat.positioned) && carries(boat.imei)) count.forwarded++;
      if (state === "silent") count.silent++;
      if (state === "silent" || state === "rejected") continue;
      if (state === "no-fix") count.withoutFix++;
      else count.withFix++;
      if (isHeard) count.accepted++;
    }
    return count;
  }
}
