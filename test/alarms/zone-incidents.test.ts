// The zone lies west of 0 m, and is watched all day.

import assert from "node:assert/strict";
import { Incidents } from "../../lib/alarms/incidents.ts";
import { hearDeparture, hearEpisode } from "../../lib/alarms/zone-incidents.ts";
import { box, dice, fix, Harbour, run, secondsOf, zonesOf } from "../boats/voyage.ts";
import { fakeClock, range } from "../support/fakes.ts";

const ZONES = zonesOf(box({ name: "Basin", hours: "00:00-24:00" }, -500, 0));
const moored = (from, count, east) => range(0, count).map((step) => fix(from + step * 10, east, 0));
/** Its first fix outside is 60 s after `from`. */
const out = (from) => range(0, 40).map((step) => fix(from + step * 10, -140 + step * 25, 9));
const back = (from) => range(0, 40).map((step) => fix(from + step * 10, 835 - step * 25, 9));

function watch() {
  const clock = fakeClock();
  const harbour = new Harbour({ zones: ZONES, clock });
  const { fleet, episodes, nightWatch } = harbour;
  const incidents = new Incidents(fleet, { isToBeTold: () => true });
  const tables = { fleet, episodes, incidents };
  const hear = (fixes) => run(harbour, fixes, fleet.moment).news.forEach((news) => hearEpisode(news, tables));
  const wait = (seconds) => {
    for (const _ of range(0, seconds)) {
      clock.pass(1000);
      const round = nightWatch.tick(fleet.moment);
      for (const departure of round.departures) hearDeparture(departure, tables);
      for (const news of [...round.news, ...episodes.tick(fleet.moment.uptime)]) hearEpisode(news, tables);
    }
  };
  const told = () => [...incidents.all()].map(({ event }) => [secondsOf(event.time), event.isBack]);
  const listed = () => episodes.recent.ended.map(({ leftAt }) => secondsOf(leftAt));
  return { incidents, fleet, hear, wait, told, listed };
}

Deno.test("a night's fixes in any order, at once or slowly, give one incident with the time that the list has", () => {
  for (const seed of range(1, 200)) {
    const { uniform } = dice(7919 * seed);
    const isBack = seed % 2 === 0;
    const night = [...moored(3300, 30, -150), ...out(3600), ...isBack ? back(4000) : moored(4000, 9, 835)];
    const shuffled = night.map((each) => [uniform(), each]).sort(([a], [b]) => a - b).map(([, each]) => each);
    const { hear, wait, told, listed } = watch();
    hear(moored(0, 30, -150));
    for (const each of shuffled) {
      hear([each]);
      wait(seed % 3);
    }
    hear(moored(4400, 3, isBack ? -150 : 835));
    wait(40);
    const [leftAt] = listed();
    assert.deepEqual([told(), listed()], [[[leftAt, isBack]], [leftAt]], `seed ${seed}`);
    // The first fixes outside may fall into a gap that is too short to be remembered.
    assert.ok(leftAt >= 3660 && leftAt <= 3720, `seed ${seed} left at ${leftAt}`);
  }
});

Deno.test("stored fixes correct an acknowledged departure without ringing again, and a second departure rings", () => {
  const { incidents, fleet, hear, wait, told } = watch();
  hear([...moored(0, 30, -150), ...moored(9000, 2, 3000)]);
  incidents.acknowledge([...incidents.all()][0], "192.0.2.7", fleet.moment);
  hear(out(3600));
  wait(3);
  assert.deepEqual([told(), incidents.asking(fleet.moment)], [[[3660, false]], []]);
  hear([...back(10_000), ...out(11_000)]);
  assert.deepEqual(incidents.asking(fleet.moment).map(({ event }) => secondsOf(event.time)), [11_060]);
});
