import assert from "node:assert/strict";
import { FleetFile } from "../../lib/boats/fleet-file.ts";
import { viewOf } from "../../lib/boats/listing.ts";
import { FILTERS, listBoats, surveyBoats } from "../../lib/web/survey.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog, positionOf, range } from "../support/fakes.ts";
import { createFleet, withNoAlarms } from "../support/fleet.ts";
import { BOAT, imeiOf, line, lines, NOW, OTHER_BOAT, rmc, sos, timeOf } from "../support/wire.ts";

Deno.test("a boat goes through every state, also when the date jumps", () => {
  const { fleet, clock, hear } = createFleet(`imei\n${BOAT}`);
  for (
    const [state, event] of [
      ["never-heard", () => {}],
      ["no-fix", () => hear(`${BOAT},${rmc({ status: "V" })}\n`)],
      ["moored", () => hear(line(BOAT, timeOf(0), { speedKnots: 0.4 }))],
      ["under-way", () => hear(line(BOAT, timeOf(10)))],
      ["under-way", () => clock.date += 50 * 365 * 86_400_000],
      ["repeating", () => hear(line(BOAT, timeOf(10)).repeat(2))],
      ["rejected", () => hear(`${BOAT},${rmc({ lat: "9900.0" })}\n`)],
      ["silent", () => clock.pass(121_000)],
    ]
  ) {
    event();
    assert.equal(viewOf(fleet, BOAT).state, state);
  }
});

Deno.test("neither a replayed fix nor one from the future becomes a boat's last", () => {
  const { fleet, hear } = createFleet();
  hear(line(BOAT, NOW) + line(BOAT, NOW - 60_000) + line(BOAT, Date.UTC(2070, 0)));
  assert.equal(Date.parse(viewOf(fleet, BOAT).fix.time), NOW);
});

Deno.test("fixes that are years ahead go to live once two boats agree, unless another confirms our clock", () => {
  const YEARS = 800 * 86_400_000;
  for (
    const [aheads, expected] of [[[1, 1], [true, true]], [[1], [false]], [[1, 1, 2], [true, true, false]], [[1, 1, 0], [
      false,
      false,
      true,
    ]]]
  ) {
    const { fleet, clock } = createFleet();
    let lives;
    for (const _ of range(0, 8)) {
      clock.pass(10_000);
      const at = { now: clock.now(), uptime: clock.uptime() };
      lives = aheads.map((ahead, boat) => fleet.judge(positionOf(imeiOf(boat), at.now + ahead * YEARS), at).isLive);
    }
    assert.deepEqual(lives, expected, aheads.join());
  }
});

Deno.test("problems are listed first, and boats are found by IMEI, plate or name", () => {
  const { fleet, hear } = createFleet(`imei,plate,name\n${BOAT},6V 12345,Niccolò\n${imeiOf(3)},,Zara`);
  hear(`${line(BOAT, NOW)}${OTHER_BOAT},${rmc({ status: "V" })}\n`);
  assert.deepEqual(listBoats(withNoAlarms(fleet)), [OTHER_BOAT, imeiOf(3), BOAT]);
  for (const search of ["NICCOLO", "6v-123", BOAT.slice(-4)]) {
    assert.deepEqual(listBoats(withNoAlarms(fleet), search), [BOAT]);
  }
});

Deno.test("made-up IMEIs push out neither registered boats nor established ones", () => {
  const { fleet, hear } = createFleet(`imei\n${BOAT}`);
  hear(line(BOAT, NOW) + range(0, 3).map((step) => line(OTHER_BOAT, timeOf(step))).join(""));
  const position = positionOf(BOAT, NOW);
  for (const boat of range(1000, 50_000)) {
    fleet.take({ ...position, imei: imeiOf(boat) }, undefined, "192.0.2.9", fleet.moment);
  }
  assert.ok(fleet.boats.has(BOAT) && fleet.boats.has(OTHER_BOAT));
  assert.ok(fleet.boats.size <= 20_000);
  assert.equal(fleet.boats.size + fleet.totals.forgotten, 50_002);
});

Deno.test("rejects are folded and bounded, and a noisy sender pushes out only its own", () => {
  const { fleet: { events }, hear } = createFleet();
  for (const sender of range(0, 200)) hear("rubbish\nmore\n", `192.0.2.${sender}`);
  assert.deepEqual([events.rejects.length, events.rejects[0].count, events.totals.rejects.unrecognised], [100, 2, 400]);
  for (const boat of range(0, 1000)) hear(`${imeiOf(boat)},$GPRMC,1*00\n`, "198.51.100.1");
  assert.deepEqual([events.rejects.length, new Set(events.rejects.map(({ sender }) => sender)).size], [100, 100]);
});

Deno.test("a foreign tracker is tied to its registry row when its id fits just one", () => {
  const twins = ["351111000000777", "352221000000777"];
  for (
    const [wire, imei] of [
      ["*HQ,0000000014,V1,101500#", BOAT],
      ["(000000000014BP05)", BOAT],
      ["xx\r\x01\x03P\0\0\0\0\0\x14\0\x01Z<\r\n", BOAT],
      [`$$B8${BOAT.slice(0, 14)}|AA`, BOAT],
      ["*HQ,1000000777,V1,101500#", "1000000777"],
    ]
  ) {
    const { fleet, hear } = createFleet(["imei", BOAT, ...twins].join("\n"));
    hear(wire);
    assert.deepEqual([...fleet.boats.keys(), viewOf(fleet, imei).lastRejectReason], [imei, "other-protocol"]);
  }
});

Deno.test("an old fix keeps its state, and is not taken for a boat under way", () => {
  const { fleet, hear } = createFleet();
  hear(line(BOAT, NOW - 3 * 86_400_000) + line(OTHER_BOAT, NOW - 20_000));
  assert.partialDeepStrictEqual(viewOf(fleet, BOAT), {
    state: "under-way",
    fix: { ageSeconds: 0, fixAgeSeconds: 3 * 86_400, isOld: true },
  });
  assert.deepEqual(surveyBoats(withNoAlarms(fleet)).filter(FILTERS["under-way"]).map(({ imei }) => imei), [OTHER_BOAT]);
  assert.deepEqual(surveyBoats(withNoAlarms(fleet)).filter(FILTERS.problems).map(({ imei }) => imei), [BOAT]);
});

Deno.test("the chart counts the positions of each minute", () => {
  const { fleet, clock, hear } = createFleet();
  hear(lines(3));
  clock.pass(120_000);
  hear(lines(2));
  assert.deepEqual(fleet.events.lastHour(clock.uptime()).slice(-4), [0, 3, 0, 2]);
});

bedTest("what is known of each boat is saved and read back; a damaged file is only logged", [], async (bed) => {
  const [before, after, log] = [createFleet(), createFleet(), fakeLog()];
  before.hear(lines(2500, { boats: 250 }) + sos(BOAT));
  await new FleetFile(bed.dir, before.fleet, log).stop();
  const load = (fleet) => {
    const file = new FleetFile(bed.dir, fleet, log);
    file.start();
    return file.stop();
  };
  await load(after.fleet);
  const views = ({ fleet }) => listBoats(withNoAlarms(fleet)).sort().map((imei) => viewOf(fleet, imei));
  assert.deepEqual(views(after), views(before));
  assert.deepEqual([after.fleet.boats.size, log.lines], [250, []]);
  bed.write("devices.jsonl.gz", "garbage");
  await load(createFleet().fleet);
  assert.match(log.lines[0], /Boats show again as they are heard/);
});
