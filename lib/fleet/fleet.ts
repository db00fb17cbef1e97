import type { Clock } from "../clock.ts";
import type { Report } from "../protocol/report.ts";
import { type Device, type Moment, newDevice, secondsSince, updateDevice } from "./device.ts";
import { Events } from "./events.ts";
import type { Registry } from "./registry.ts";
import { Arrivals, type Traffic } from "./traffic.ts";

export const MAX_DEVICES = 20_000;
const FORGET_AT_ONCE = 2000;
/** A device with this many positions is likelier a boat than a made-up IMEI. */
const ESTABLISHED = 3;

export class Fleet {
  readonly devices = new Map<string, Device>();
  readonly events = new Events();
  /** Devices dropped, or never taken, for want of room. */
  forgotten = 0;
  private arrivals = new Arrivals();
  private strangersWaitUntil = 0;

  constructor(private clock: Clock, private source: { readonly boats: Registry }) {}

  get registry(): Registry {
    return this.source.boats;
  }

  get moment(): Required<Moment> {
    return { now: this.clock.now(), uptime: this.clock.uptime() };
  }

  add(report: Report, sender: string, moment: Required<Moment>): void {
    this.events.add(report, sender, moment);
    this.arrivals.add(report, moment.uptime);
    if (report.imei === undefined || (report.type === "reject" && report.reason === "unregistered")) return;
    const device = this.devices.get(report.imei) ?? this.admit(report.imei, moment);
    if (device) updateDevice(device, report, sender, moment);
  }

  heardInLastMinute(): number {
    const { moment } = this;
    let heard = 0;
    for (const device of this.devices.values()) {
      if (device.heard.uptime !== undefined && secondsSince(device.heard, moment)! < 60) heard++;
    }
    return heard;
  }

  traffic(): Traffic {
    return this.arrivals.traffic(this.devices.values(), this.registry, this.moment);
  }

  private admit(imei: string, moment: Required<Moment>): Device | undefined {
    if (this.devices.size >= MAX_DEVICES) this.makeRoom(this.registry.has(imei), moment.uptime);
    if (this.devices.size >= MAX_DEVICES) {
      this.forgotten++;
      return;
    }
    const device = newDevice(imei, moment);
    this.devices.set(device.imei, device);
    return device;
  }

  /** A registered boat gives way only to another registered boat. */
  private makeRoom(forRegistered: boolean, uptime: number): void {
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
