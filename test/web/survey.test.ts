import assert from "node:assert/strict";
import { FILTERS, surveyBoats } from "../../lib/web/survey.ts";
import { english } from "../../lib/web/words/en.ts";
import { italian } from "../../lib/web/words/it.ts";
import { createFleet } from "../support/fleet.ts";
import { alarm, BOAT } from "../support/wire.ts";

const HOUR = 3_600_000;

Deno.test("the filter of alarms shows the last day's, whatever our date is after a restart", () => {
  for (const dateError of [0, 1000 * HOUR, -1000 * HOUR]) {
    const { fleet, incidents, clock, hear } = createFleet();
    const isShown = () => surveyBoats({ fleet, incidents }).some(FILTERS.alarms);
    hear(alarm(BOAT, "SOS"));
    // As the next run reads it, hours later.
    const [incident] = incidents.all();
    Object.assign(incident, { stage: "closed", calledAt: { now: incident.calledAt.now } });
    clock.date += dateError;
    const { fix } = fleet.boats.get(BOAT);
    fix.time += 23 * HOUR;
    assert.equal(isShown(), true);
    fix.time += 2 * HOUR;
    assert.equal(isShown(), false);
    fix.time -= 2 * HOUR;
    clock.pass(25 * HOUR);
    assert.equal(isShown(), false, "a boat that has been silent since");
  }
});

Deno.test("a long interval is written as a duration", () => {
  assert.equal(english.medianAndLongest(10, 1_140_467), "median 10 s · longest 13 days");
  assert.equal(italian.medianAndLongest(10, 1_140_467), "mediana 10 s · massimo 13 giorni");
});
