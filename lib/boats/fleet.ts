import type { Clock } from "../clock.ts";
import type { Report } from "../protocol/report.ts";
import { makeRoom, tableKey } from "./crowd.ts";
import { RecentAlarms } from "./alarms.ts";
import { type Device, type Moment, newDevice, updateDevice } from "./boat.ts";
import { RecentEpisodes } from "./ended-episodes.ts";
import { Events } from "./events.ts";
import { registeredImeiOf } from "../registry/foreign-id.ts";
import type { Registry } from "../registry/registry.ts";
import { Arrivals, type Traffic } from "./traffic.ts";

export const MAX_DEVICES = 20_000;
const MINUTE_MS = 60_000;
const FORGET_AT_ONCE = 2000;
/** A device with this many positions is likelier a boat than a made-up IMEI. */
const ESTABLISHED = 3;

export class Fleet {
  readonly devices = new Map<string, Device>();
  readonly events = new Events();
  readonly alarms = new RecentAlarms();
  readonly episodes = new RecentEpisodes();
  /** Devices dropped, or never taken, for want of room. */
  forgotten = 0;
  private arrivals = new Arrivals();
  private strangersWaitUntil = 0;
  /** When each IMEI that `--registered-only` keeps out was last heard. */
  private keptOut = new Map<string, number>();

  constructor(private clock: Clock, private source: { readonly boats: Registry }) {}

  get registry(): Registry {
    return this.source.boats;
  }

  get moment(): Required<Moment> {
    return { now: this.clock.now(), uptime: this.clock.uptime() };
  }

  /** Its name, plate or IMEI. */
  labelOf(imei: string): string {
    const boat = this.registry.get(imei);
    return boat?.name ?? boat?.plate ?? imei;
  }

  add(report: Report, sender: string, moment: Required<Moment>): void {
    if (report.type === "reject" && report.reason === "other-protocol" && report.imei) {
      report = { ...report, imei: registeredImeiOf(report.imei, this.registry) ?? report.imei };
    }
    this.events.add(report, sender, moment);
    this.arrivals.add(report, moment.uptime);
    if (report.imei === undefined) return;
    if (report.type === "reject" && report.reason === "unregistered") {
      return this.noteKeptOut(report.imei, moment.uptime);
    }
    const device = this.devices.get(report.imei) ?? this.admit(report.imei, moment);
    if (device) updateDevice(device, report, sender, moment);
  }

  /** `heard` sent anything with their IMEI, rejects too. `forwarded` sent a position, which the uplink `carries`. */
  inLastMinute(carries: (imei: string) => boolean): { heard: number; forwarded: number } {
    const since = this.clock.uptime() - MINUTE_MS;
    const isRecent = (moment: Moment | undefined): boolean => (moment?.uptime ?? -Infinity) > since;
    let [heard, forwarded] = [0, 0];
    for (const device of this.devices.values()) {
      if (isRecent(device.heard)) heard++;
      if (isRecent(device.positioned) && carries(device.imei)) forwarded++;
    }
    for (const [imei, at] of this.keptOut) if (at > since && !isRecent(this.devices.get(imei)?.heard)) heard++;
    return { heard, forwarded };
  }

  traffic(): Traffic {
    return this.arrivals.traffic(this.devices.values(), this.registry, this.moment);
  }

  private noteKeptOut(imei: string, uptime: number): void {
    makeRoom(this.keptOut, (at) => at);
    this.keptOut.set(tableKey(imei), uptime);
  }

  private admit(imei: string, moment: Required<Moment>): Device | undefined {
    if (this.devices.size >= MAX_DEVICES) this.forgetSome(this.registry.has(imei), moment.uptime);
    if (this.devices.size >= MAX_DEVICES) {
      this.forgotten++;
      return;
    }
    const device = newDevice(imei, moment);
    this.devices.set(device.imei, device);
    return device;
  }

  /** A registered boat gives way only to another registered boat. */
  private forgetSome(forRegistered: boolean, uptime: number): void {
    if (!forRegistered && uptime < this.strangersWaitUntil) return;
    const all = [...this.devices.values()];
    const strangers = all.filter(({ imei }) => !this.registry.has(imei));
    // With so few to forget, every new IMEI would cost another pass over the table.
    if (strangers.length < FORGET_AT_ONCE) this.strangersWaitUntil = uptime + 1000;
    const candidates = strangers.length === 0 && forRegistered ? all : strangers;
    const worth = ({ positions }: Device): number => Math.min(positions, ESTABLISHED);
    candidates.sort((a, b) => worth(a) - worth(b) || a.heard.now - b.heard.now);
    for (const { imei } of candidates.slice(0, FORGET_AT_ONCE)) {
      this.devices.delete(imei);
      this.forgotten++;
    }
  }
}
