import { Buffer } from "node:buffer";
import { Fleet } from "../../lib/boats/fleet.ts";
import { parseRegistry } from "../../lib/registry/registry.ts";
import { fakeClock } from "./fakes.ts";
import { decodeAll } from "./wire.ts";

export function createFleet(registry = "imei") {
  const clock = fakeClock();
  const fleet = new Fleet(clock, parseRegistry(Buffer.from(registry), "boats.csv"));
  const hear = (text, sender = "192.0.2.1") =>
    decodeAll(text).forEach((report) => {
      fleet.add(report, sender, fleet.moment);
      if (report.type === "alarm") fleet.alarms.add(report, `run-${fleet.events.totals.alarms}`, fleet.moment);
    });
  return { fleet, clock, hear };
}
