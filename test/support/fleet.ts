import { Buffer } from "node:buffer";
import { Fleet } from "../../lib/boats/fleet.ts";
import { parseRegistry } from "../../lib/registry/registry.ts";
import { fakeClock } from "./fakes.ts";
import { decodeAll } from "./wire.ts";

export function createFleet(registry = "imei", clock = fakeClock(), options = {}) {
  const fleet = new Fleet(clock, parseRegistry(Buffer.from(registry), "boats.csv"), options);
  const hear = (text, sender = "192.0.2.1", at = fleet.moment) =>
    fleet.take(decodeAll(text), sender, at, (report) => {
      if (report.type === "alarm") fleet.noteAlarm(report, `run-${fleet.events.totals.alarms}`, at);
    });
  return { fleet, clock, hear };
}
