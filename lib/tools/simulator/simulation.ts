// Sends the fixes of made-up boats to a gateway. The boats that send as a centre share one connection, and every other
// boat has its own.

import { type Address, formatAddress } from "../../base/address.ts";
import { codeOf, UserError } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { encode } from "../../protocol/encode.ts";
import type { FormatName } from "../../protocol/report.ts";
import { fixOf, imeiOf } from "./boats.ts";
import { Device } from "./device.ts";

const FORMATS: FormatName[] = ["centre", "tk", "tlt"];
const TICK_MS = 20;
/** In a round, each boat sends one fix. They send at this rate, or faster if the interval needs it. */
const BOATS_A_SECOND = 50;

export interface SimulationOptions {
  to: Address;
  boats: number;
  /** That of the first boat. The others count up from it. */
  firstImei?: string;
  format: FormatName | "mixed";
  /** Seconds. */
  interval: number;
  /** Its fixes are marked so that a gateway only counts them. Otherwise they pass for real ones. */
  isTrial: boolean;
  log: Log;
}

export class Simulation {
  private boats: { format: FormatName; device: Device }[];
  private devices: Set<Device>;
  private timer: ReturnType<typeof setInterval> | undefined;

  constructor(private options: SimulationOptions) {
    const { to, log } = options;
    const centre = new Device(to, log);
    this.boats = Array.from({ length: options.boats }, (_, boat) => {
      const format = options.format === "mixed" ? FORMATS[boat % FORMATS.length] : options.format;
      return { format, device: format === "centre" ? centre : new Device(to, log) };
    });
    this.devices = new Set(this.boats.map(({ device }) => device));
  }

  get sent(): number {
    return [...this.devices].reduce((sum, { sent }) => sum + sent, 0);
  }

  /** Throws if the first connection fails; later ones are tried again for ever. */
  async start(): Promise<void> {
    const { boats, options: { to, interval, firstImei, isTrial } } = this;
    await boats[0].device.connect().catch((error) => {
      const remedy = "Check the address, and that the gateway is running";
      throw new UserError(`Cannot reach --to ${formatAddress(to)} (${codeOf(error)}). ${remedy}.`);
    });
    const spacing = 1000 * Math.min(interval / boats.length, 1 / BOATS_A_SECOND);
    // Fixes are numbered through all rounds. This gives the milliseconds after the start at which one is due.
    const dueAt = (number: number): number =>
      Math.floor(number / boats.length) * interval * 1000 + number % boats.length * spacing;
    const started = performance.now();
    const startedAt = Date.now();
    let number = 0;
    this.timer = setInterval(() => {
      const elapsed = performance.now() - started;
      // After a stall, one tick catches up on two rounds at most.
      const last = number + boats.length * 2;
      for (; number < last && dueAt(number) <= elapsed; number++) {
        const boat = number % boats.length;
        const { format, device } = boats[boat];
        const fix = fixOf(boat, Math.round(startedAt + dueAt(number)));
        device.add(encode(format, { ...fix, imei: imeiOf(boat, firstImei) }, isTrial ? { mode: "S" } : {}));
      }
      this.devices.forEach((device) => device.flush());
    }, TICK_MS);
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all([...this.devices].map((device) => device.close()));
  }
}
