// The track stage in the real program.

import assert from "node:assert/strict";
import { parse } from "csv-parse/sync";
import { sampleRegistry } from "../../lib/tools/simulator/boats.ts";
import { bedTest } from "../support/bed.ts";
import { strictSchema } from "../support/docs.ts";
import { range } from "../support/fakes.ts";
import { hasBacklog, PROGRAM } from "../support/gateway.ts";
import { jsonLines } from "../support/json-lines.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, sos, timeOf } from "../support/wire.ts";
import { box, collection, EXPECTED, readCase } from "../boats/voyage.ts";

const NEEDS = ["mosquitto"];
const linesOf = (name, imei = BOAT) => readCase(name).toString().replaceAll(BOAT, imei).split(/(?<=\n)/);
const zonesIn = (messages) => messages.filter(({ type }) => type === "zone");
const asReport = ({ text }) => (({ id: _, gateway: __, receivedAt: ___, ...report }) => report)(JSON.parse(text));
const inOrder = (reports) => reports.map((report) => JSON.stringify(report)).sort();

/** Each track as a boat of its own. Two slow fixes far away, a day later, end what is open without a wait. */
const TRACKS = EXPECTED.map(([name], boat) => {
  const later = (seconds) => line(imeiOf(boat), timeOf(3 * 86_400 + seconds), { lat: 45.5, speedKnots: 0 });
  return [...linesOf(name, imeiOf(boat)), later(0), later(10)];
});
const INTERLEAVED = range(0, 40).flatMap((at) => TRACKS.flatMap((track) => track[at] ?? []));

bedTest("decode and check give each track's episodes, doubts and verdict", [], async (bed) => {
  const zones = bed.write("zones.geojson", readCase("zones.geojson"));
  const files = EXPECTED.map(([name], boat) => bed.write(name, linesOf(name, imeiOf(boat)).join("")));
  const reports = jsonLines(await bed.must([...PROGRAM, "decode", "--zones", zones, ...files]));
  const { devices } = JSON.parse((await bed.run([...PROGRAM, "check", "--json", ...files])).stdout);
  EXPECTED.forEach(([name, expected], boat) => {
    const own = reports.filter(({ imei }) => imei === imeiOf(boat));
    assert.equal(zonesIn(own).length, expected.zones.length, name);
    assert.partialDeepStrictEqual(zonesIn(own), expected.zones);
    assert.deepEqual(own.filter(({ doubts }) => doubts).map(({ time }) => time), expected.doubted);
    const { verdict, faults } = devices[boat];
    if (expected.verdict) assert.deepEqual([verdict, faults], [expected.verdict, expected.faults ?? []], name);
  });
});

for (
  const [how, send] of Object.entries({
    "as stored batches": ({ gateway }) => Promise.all(TRACKS.map((track) => gateway.send(track.join("")))),
    async "fix by fix, interleaved"({ gateway, subscriber }) {
      const tracker = await gateway.send("");
      for (const [index, text] of INTERLEAVED.entries()) {
        tracker.write(text);
        if (index % 5 === 0) await subscriber.getsFixes(index + 1);
      }
    },
    async "across an outage and two kills"({ gateway, relay, restart }) {
      relay.cut();
      let stored = 0;
      for (const part of [INTERLEAVED.slice(0, 70), INTERLEAVED.slice(70, 100)]) {
        await gateway.send(part.join(""));
        const { uplink } = await gateway.reaches(({ reports, uplink }) =>
          reports.positions === part.length && uplink.backlog === stored + Number(uplink.lastId.split("-")[1])
        );
        stored = uplink.backlog;
        await gateway.stop("SIGKILL");
        gateway = await restart();
      }
      relay.mend();
      await gateway.send(INTERLEAVED.slice(100).join(""));
    },
  })
) {
  bedTest(`the tracks give the same episodes through a broker, ${how}`, NEEDS, async (bed) => {
    const zones = bed.write("zones.geojson", readCase("zones.geojson"));
    const decoded = await bed.must([...PROGRAM, "decode", "--zones", zones], { input: INTERLEAVED.join("") });
    const expected = zonesIn(jsonLines(decoded));
    assert.equal(expected.length, EXPECTED.flatMap(([, { zones }]) => zones).length);
    const rig = await startRig(bed, { zones });
    const { subscriber } = rig;
    await send(rig);
    await subscriber.getsFixes(INTERLEAVED.length);
    const arrived = () => [...new Set(inOrder(zonesIn(subscriber.messages).map(asReport)))];
    await until("every episode", () => arrived().length >= expected.length);
    assert.deepEqual(arrived(), inOrder(expected));
    const fits = strictSchema();
    for (const { text } of subscriber.messages) assert.ok(fits(JSON.parse(text)), text);
    assert.ok(zonesIn(subscriber.messages).every(({ topic, imei }) => topic === `lvts/marina/zone/${imei}`));
    assert.deepEqual(subscriber.positions.find(({ doubts }) => doubts).doubts, ["jump"]);
  });
}

bedTest("zones reload, a bad file leaves the last good one, and every start gets its end", NEEDS, async (bed) => {
  const write = (...names) =>
    bed.write("zones.geojson", JSON.stringify(collection(...names.map((name) => box({ name })))));
  const registry = bed.write("boats.csv", sampleRegistry(0) + `${BOAT},6V 1,Caigo\n`);
  const { gateway, subscriber, restart } = await startRig(bed, { zones: write("=Darsena", "Città"), registry });
  const has = (zone, phase) => subscriber.gets((message) => message.zone === zone && message.phase === phase);
  await gateway.send(line(BOAT, timeOf(0)) + line(BOAT, timeOf(10)));
  await has("Città", "start");
  write("Città");
  await has("=Darsena", "end");
  assert.partialDeepStrictEqual(await gateway.json("/api/zones"), { features: [{ properties: { name: "Città" } }] });
  const rows = parse(await gateway.text("/api/episodes.csv"), { columns: true });
  assert.deepEqual(rows.map(({ plate, name, zone, phase, seconds }) => [plate, name, zone, phase, seconds]), [
    ["6V 1", "Caigo", "Città", "start", "10"],
    ["6V 1", "Caigo", "'=Darsena", "end", "10"],
  ]);
  assert.match(await gateway.text("/metrics"), /^lvts_episodes_total\{rule="watch"\} 2\n[^]*^lvts_episodes_open 1$/m);

  bed.write("zones.geojson", "<kml>");
  await gateway.reaches(({ findings }) => findings[0].kind === "zones-stale");
  await gateway.stop();
  const second = await restart();
  assert.partialDeepStrictEqual((await second.status()).zones, { count: 1 });
  assert.equal((await second.json("/api/episodes")).length, 2);
  await second.stop();
  await restart({ zones: "" });
  await has("Città", "end");
  assert.equal(zonesIn(subscriber.messages).length, 4);
});

bedTest(
  "--moored-interval holds back moored fixes, leaves no gap in the ids, and hides no alarm",
  NEEDS,
  async (bed) => {
    const { gateway, subscriber } = await startRig(bed, { "moored-interval": 300 });
    const fix = (boat, step) =>
      line(imeiOf(boat), timeOf(step * 10), boat < 50 ? { lon: 12.34 + step * 0.0002 } : { speedKnots: 0.2 });
    await gateway.send(range(0, 60 * 500).map((n) => fix(n % 500, Math.floor(n / 500))).join("") + sos(imeiOf(499)));
    const { id } = await subscriber.gets(({ alarm }) => alarm);
    const forwarded = Number(id.split("-")[1]) - 1;
    await subscriber.getsFixes(forwarded);
    assert.equal(subscriber.positions.filter(({ speedKnots }) => speedKnots > 1).length, 50 * 60 + 1);
    assert.ok(forwarded <= 0.14 * 30_000, `${forwarded} forwarded`);
    const { track, reports } = await gateway.reaches(hasBacklog(0));
    assert.deepEqual([reports.positions, track.thinned], [30_001, 30_001 - forwarded]);
  },
);

bedTest("a boat in more zones than are followed is said in the log", NEEDS, async (bed) => {
  const zones = bed.write("zones.geojson", JSON.stringify(collection(...range(0, 17).map((name) => box({ name })))));
  const { gateway } = await startRig(bed, { zones });
  await gateway.send(range(0, 3).map((step) => line(BOAT, timeOf(step), { lat: 45.43, lon: 12.34 })).join(""));
  await gateway.says(/more than 16 closed and watched zones/);
});
