import assert from "node:assert/strict";
import { FleetFile } from "../../lib/fleet/fleet-file.ts";
import { listBoats, viewOf } from "../../lib/fleet/listing.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog, positionOf, range } from "../support/fakes.ts";
import { createFleet } from "../support/fleet.ts";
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

Deno.test("problems are listed first, and boats are found by IMEI, plate or name", () => {
  const { fleet, hear } = createFleet(`imei,plate,name\n${BOAT},6V 12345,Niccolò\n${imeiOf(3)},,Zara`);
  hear(`${line(BOAT, NOW)}${OTHER_BOAT},${rmc({ status: "V" })}\n`);
  assert.deepEqual(listBoats(fleet), [OTHER_BOAT, imeiOf(3), BOAT]);
  for (const search of ["NICCOLO", "6v-123", BOAT.slice(-4)]) assert.deepEqual(listBoats(fleet, search), [BOAT]);
});

Deno.test("made-up IMEIs push out neither registered boats nor established ones", () => {
  const { fleet, hear } = createFleet(`imei\n${BOAT}`);
  hear(line(BOAT, NOW) + range(0, 3).map((step) => line(OTHER_BOAT, timeOf(step))).join(""));
  const position = positionOf(BOAT, NOW);
  for (const boat of range(1000, 50_000)) fleet.add({ ...position, imei: imeiOf(boat) }, "192.0.2.9", fleet.moment);
  assert.ok(fleet.devices.has(BOAT) && fleet.devices.has(OTHER_BOAT));
  assert.ok(fleet.devices.size <= 20_000);
  assert.equal(fleet.devices.size + fleet.forgotten, 50_002);
});

Deno.test("rejects and alarms are folded and bounded", () => {
  const { fleet: { events }, hear } = createFleet();
  for (const sender of range(0, 200)) hear(`rubbish\nmore\n${sos(imeiOf(sender))}`, `192.0.2.${sender}`);
  assert.deepEqual([events.rejects.length, events.rejects[0].count, events.alarms.length], [100, 2, 50]);
  assert.equal(events.totals.rejects.unrecognised, 400);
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
  new FleetFile(bed.dir, after.fleet, log).load();
  const views = ({ fleet }) => listBoats(fleet).map((imei) => viewOf(fleet, imei));
  assert.deepEqual(views(after), views(before));
  assert.deepEqual([after.fleet.devices.size, after.fleet.events.alarms.length, log.lines], [250, 1, []]);
  bed.write("devices.jsonl.gz", "garbage");
  new FleetFile(bed.dir, createFleet().fleet, log).load();
  assert.match(log.lines[0], /Boats show again as they are heard/);
});
