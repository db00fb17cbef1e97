// What has been arriving from the fleet as a whole.

import type { Report } from "../protocol/report.ts";
import { type Device, type Moment, secondsSince, stateOf } from "./boat.ts";
import type { Registry } from "../registry/registry.ts";

const MINUTE_MS = 60_000;
const RECENT_MS = 5 * MINUTE_MS;
/** An open port gets the odd scanner, which says nothing of the boats. */
const REJECTS_WORTH_SAYING = 3;
/** A fleet that sent this many messages in BUSY_MS does not pause for as long by chance. */
const BUSY_MESSAGES = 10;
const BUSY_MS = 2 * MINUTE_MS;

export interface Traffic {
  /** In the last minute, and not rejected. */
  boatsHeard: number;
  hasHadBoats: boolean;
  isAllRejected: boolean;
  isAllSilent: boolean;
  isAllWithoutFix: boolean;
  /** Every recent fix is dated so far after our clock that none goes to `live`. */
  isAllFuture: boolean;
}

export class Arrivals {
  /** Uptimes of the last messages that were not rejected, oldest first. */
  private accepted: number[] = [];
  private rejectsRunning = 0;
  private last = { reject: -Infinity, futureFix: -Infinity, timelyFix: -Infinity };

  add(report: Report, uptime: number): void {
    if (report.type === "reject") {
      this.rejectsRunning++;
      this.last.reject = uptime;
      return;
    }
    this.rejectsRunning = 0;
    if (this.accepted.push(uptime) > BUSY_MESSAGES) this.accepted.shift();
    if (report.type === "position") {
      this.last[report.flags.includes("future-time") ? "futureFix" : "timelyFix"] = uptime;
    }
  }

  traffic(devices: Iterable<Device>, registry: Registry, moment: Required<Moment>): Traffic {
    const { accepted, last, rejectsRunning } = this;
    const { known, heard, sending, withoutFix } = countBoats(devices, registry, moment);
    const pause = moment.uptime - (accepted.at(-1) ?? -Infinity);
    const wasBusy = accepted.length === BUSY_MESSAGES && accepted.at(-1)! - accepted[0] < BUSY_MS;
    const isRecent = (uptime: number): boolean => moment.uptime - uptime < RECENT_MS;
    return {
      // A boat whose last message was rejected may have had sound ones just before.
      boatsHeard: pause < MINUTE_MS ? Math.max(1, heard) : 0,
      hasHadBoats: known > 0,
      isAllRejected: pause >= MINUTE_MS && isRecent(last.reject) &&
        rejectsRunning >= (sending > 0 ? REJECTS_WORTH_SAYING : 1),
      isAllSilent: known > 0 && pause >= BUSY_MS && (wasBusy || sending + withoutFix === 0),
      isAllWithoutFix: withoutFix > 0 && sending === 0 && moment.uptime - last.timelyFix >= MINUTE_MS,
      isAllFuture: isRecent(last.futureFix) && last.futureFix - last.timelyFix >= MINUTE_MS,
    };
  }
}

function countBoats(
  devices: Iterable<Device>,
  registry: Registry,
  moment: Moment,
): Record<"known" | "heard" | "sending" | "withoutFix", number> {
  const counts = { known: 0, heard: 0, sending: 0, withoutFix: 0 };
  for (const device of devices) {
    const state = stateOf(device, moment, registry.get(device.imei)?.interval ?? undefined);
    if (device.positions > 0) counts.known++;
    if (state === "silent" || state === "rejected") continue;
    counts[state === "no-fix" ? "withoutFix" : "sending"]++;
    if (device.heard.uptime !== undefined && secondsSince(device.heard, moment)! < 60) counts.heard++;
  }
  return counts;
}
