import { Buffer } from "node:buffer";
import { Fleet } from "../../lib/boats/fleet.ts";
import { parseRegistry } from "../../lib/registry/registry.ts";
import { fakeClock } from "./fakes.ts";
import { decodeAll } from "./wire.ts";

export function createFleet(registry = "imei", clock = fakeClock(), options = {}) {
  const fleet = new Fleet(clock, parseRegistry(Buffer.from(registry), "boats.csv"), options);
  const hear = (text, sender = "192.0.2.1") =>
    fleet.take(decodeAll(text), sender, fleet.moment, (report) => {
      if (report.type === "alarm") fleet.alarms.add(report, `run-${fleet.events.totals.alarms}`, fleet.moment);
    });
  return { fleet, clock, hear };
}
