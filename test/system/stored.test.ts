// What a release has stored must open in every later one. These cases are never written again.

import assert from "node:assert/strict";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { readOptions } from "../../lib/cli/read-options.ts";
import { SETTINGS } from "../../lib/cli/settings.ts";
import { bedTest, PROJECT } from "../support/bed.ts";
import { to1970, wrongDate } from "../support/faketime.ts";
import { hasBacklog, isConnected, PROGRAM, startGateway } from "../support/gateway.ts";
import { jsonLines } from "../support/json-lines.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { imeiOf } from "../support/wire.ts";

const STORED = join(PROJECT, "test/cases/format-1");

// The gateway that wrote it was killed, so some of the messages are only in the spool's log.
bedTest("a data folder of format 1 gives all its messages and boats", ["mosquitto"], async (bed) => {
  const expected = jsonLines(readFileSync(join(STORED, "messages.jsonl"), "utf8"));
  cpSync(join(STORED, "data"), bed.path("data"), { recursive: true });
  const { gateway, subscriber } = await startRig(bed);
  const arrived = () => subscriber.messages.filter(({ id }) => id).map(({ text }) => JSON.parse(text));
  await until("every message", () => arrived().length >= expected.length);
  assert.deepEqual(arrived(), expected);
  const { uplink } = await gateway.reaches(hasBacklog(0));
  assert.deepEqual([uplink.dropped, uplink.spool.damaged], [0, 0]);
  assert.partialDeepStrictEqual(await gateway.json("/api/devices/357713007913657"), {
    format: "tk",
    fix: { time: "2012-12-21T16:50:51.478Z", lat: 45.4363867, lon: 12.3376533 },
  });
});

bedTest("a data folder of 1.1.0 gives its messages, its SOS and its episodes", ["mosquitto"], async (bed) => {
  const stored = join(PROJECT, "test/cases/stored-1.1.0");
  const expected = jsonLines(readFileSync(join(stored, "messages.jsonl"), "utf8"));
  cpSync(join(stored, "data"), bed.path("data"), { recursive: true });
  const { gateway, subscriber } = await startRig(bed);
  const arrived = () => subscriber.messages.filter(({ id }) => id).map(({ text }) => JSON.parse(text));
  await until("every message", () => arrived().length > expected.length);
  const isStored = ({ id }) => expected.some((message) => message.id === id);
  assert.deepEqual(arrived().filter(isStored), expected);
  // This run has no zones, so the episode that was open ends.
  assert.partialDeepStrictEqual(arrived().filter((message) => !isStored(message)), [
    { imei: "350000000000002", zone: "Darsena", phase: "end", since: "2025-06-14T00:00:00.000Z", fixes: 2 },
  ]);
  await gateway.reaches(hasBacklog(0));
  assert.partialDeepStrictEqual(await gateway.json("/api/alarms"), [{
    imei: "350000000000003",
    delivery: "delivered",
  }]);
  const episodes = await gateway.json("/api/episodes");
  assert.deepEqual(episodes.map(({ imei }) => imei).sort(), ["350000000000001", "350000000000002"]);
});

bedTest(
  "a data folder of 1.2.0 gives its messages, its episodes with their names, and what was untold",
  ["mosquitto"],
  async (bed) => {
    const stored = join(PROJECT, "test/cases/stored-1.2.0");
    const expected = jsonLines(readFileSync(join(stored, "messages.jsonl"), "utf8"));
    cpSync(join(stored, "data"), bed.path("data"), { recursive: true });
    const webhook = await startWebhook(bed);
    const flags = { zones: join(stored, "data/last-good-zones.geojson") };
    const { gateway, subscriber } = await startRig(bed, flags, { env: { LVTS_NOTIFY_URL: webhook.url } });
    const arrived = () => subscriber.messages.filter(({ id }) => id).map(({ text }) => JSON.parse(text));
    await until("every message", () => arrived().length >= expected.length);
    assert.deepEqual(arrived(), expected);
    assert.deepEqual((await gateway.json("/api/episodes")).map(({ name, phase, leftAt }) => [name, phase, leftAt]), [
      ["Moeca", "start", null],
      ["Caigo", "end", "2025-06-14T00:00:40.000Z"],
    ]);
    assert.partialDeepStrictEqual(await gateway.json("/api/alarms"), [{ imei: "350000000000003", alarm: "sos" }]);
    for (const wanted of ["sos", "zone"]) await webhook.gets(({ kind }) => kind === wanted);
  },
);

// Its uplink was down throughout. Caigo left at night, Moeca stayed at its berth, Ostro and Sandolo sent an SOS, and
// Sandolo's was acknowledged. Then the webhook failed, and Topa lost its power.
const STORED_1_3_0 = join(PROJECT, "test/cases/stored-1.3.0");
const [CAIGO, MOECA, OSTRO, SANDOLO, TOPA] = [1, 2, 3, 4, 5].map(imeiOf);

async function startOn130(bed, env) {
  cpSync(join(STORED_1_3_0, "data"), bed.path("data"), { recursive: true });
  const webhook = await startWebhook(bed);
  const flags = { zones: join(STORED_1_3_0, "data/last-good-zones.geojson") };
  return { webhook, ...await startRig(bed, flags, { env: { ...env, LVTS_NOTIFY_URL: webhook.url } }) };
}

bedTest(
  "a data folder of 1.3.0 gives its messages, episodes, alarms and what was untold",
  ["mosquitto"],
  async (bed) => {
    const expected = jsonLines(readFileSync(join(STORED_1_3_0, "messages.jsonl"), "utf8"));
    const { gateway, subscriber, webhook } = await startOn130(bed);
    const arrived = () => subscriber.messages.filter(({ id }) => id).map(({ text }) => JSON.parse(text));
    await until("every message", () => arrived().length >= expected.length);
    assert.deepEqual(arrived(), expected);
    await gateway.reaches(hasBacklog(0));
    const episodes = await gateway.json("/api/episodes");
    assert.deepEqual(episodes.map(({ imei, name, phase, leftAt }) => [imei, name, phase, leftAt]), [
      [MOECA, "Moeca", "start", null],
      [CAIGO, "Caigo", "end", "2026-12-25T09:23:18.000Z"],
    ]);
    const alarms = (await gateway.json("/api/alarms")).toSorted((a, b) => a.imei.localeCompare(b.imei));
    assert.partialDeepStrictEqual(alarms, [
      { incident: "a5d27797-2", imei: OSTRO, alarm: "sos", acknowledged: false, delivery: "delivered" },
      { imei: SANDOLO, alarm: "sos", acknowledgedAt: "2026-12-25T09:24:41.206Z", acknowledgedFrom: "127.0.0.1" },
      { imei: TOPA, alarm: "power-cut", acknowledged: false, lat: 45.4318667, lon: 12.3406833 },
    ]);
    await webhook.gets(({ imei, alarm }) => imei === TOPA && alarm === "power-cut");
  },
);

bedTest("at any date, the incidents of 1.3.0 are as it left them, and only the untold is told", [
  "mosquitto",
  "faketime",
], async (bed) => {
  for (const offset of [to1970(), 400 * 86_400]) {
    rmSync(bed.path("data"), { recursive: true, force: true });
    const { gateway, webhook } = await startOn130(bed, wrongDate(bed, offset).env);
    const asking = (await gateway.status()).findings.filter(({ incident }) => incident);
    assert.deepEqual(asking.map(({ kind, imei }) => [kind, imei]), [
      ["sos", OSTRO],
      ["left-zone", CAIGO],
      ["power-cut", TOPA],
    ]);
    // The SOS and the departure are more urgent, so they would have come first.
    assert.equal((await webhook.gets(() => true)).imei, TOPA);
    await gateway.stop();
  }
});

// The office uploaded its boats and a zone, and the uplink was down. Caigo left at night, Moeca stayed, Ostro and Sandolo
// sent an SOS, and Sandolo's was acknowledged. Then the webhook failed. In a second run, with no server, an upload moved
// Topa's tracker to Batela, which lost its power. messages.jsonl has both runs, and the spool has the first.
const STORED_2_0_0 = join(PROJECT, "test/cases/stored-2.0.0");
const MESSAGES_2_0_0 = jsonLines(readFileSync(join(STORED_2_0_0, "messages.jsonl"), "utf8"));
const SPOOLED_2_0_0 = MESSAGES_2_0_0.slice(0, 23);
const BATELA = TOPA;
const PASSWORD = { LVTS_HTTP_PASSWORD: "not-a-real-one" };
/** What a browser got for that password. */
const COOKIE = "lvts-login-a70ec12c=1c3b378250149af6c88b85fe3f5226dfad71267aa35f6917b31c6aa6f89e125d";

for (const [when, offset] of [["today", () => 0], ["in 1970", to1970], ["in 400 days", () => 400 * 86_400]]) {
  bedTest(`a data folder of 2.0.0 opens whole, ${when}`, ["mosquitto", "faketime"], async (bed) => {
    cpSync(join(STORED_2_0_0, "data"), bed.path("data"), { recursive: true });
    const webhook = await startWebhook(bed);
    const env = { ...wrongDate(bed, offset()).env, ...PASSWORD, LVTS_NOTIFY_URL: webhook.url };
    const { gateway, subscriber } = await startRig(bed, { "gateway-id": "san-giorgio" }, { env });

    const arrived = () => subscriber.messages.filter(({ id }) => id).map(({ text }) => JSON.parse(text));
    await until("every message", () => arrived().length >= SPOOLED_2_0_0.length);
    assert.deepEqual(new Set(arrived()), new Set(SPOOLED_2_0_0));

    const { findings, registry, zones } = await gateway.reaches(hasBacklog(0));
    assert.deepEqual(findings.filter(({ incident }) => incident).map(({ kind, imei }) => [kind, imei]), [
      ["sos", OSTRO],
      ["left-zone", CAIGO],
      ["power-cut", BATELA],
    ]);
    const acknowledged = (await gateway.json("/api/alarms")).filter((alarm) => alarm.acknowledged);
    assert.partialDeepStrictEqual(acknowledged, [{ imei: SANDOLO, acknowledgedAt: "2027-01-04T16:44:48.257Z" }]);
    assert.deepEqual((await gateway.json("/api/episodes")).map(({ name, phase, leftAt }) => [name, phase, leftAt]), [
      ["Moeca", "start", null],
      ["Caigo", "end", "2027-01-04T16:43:36.035Z"],
    ]);
    assert.deepEqual([registry.file, registry.boats, zones.file, zones.count], [
      "flotta-nuova.csv",
      5,
      "darsena.geojson",
      1,
    ]);

    const fixesOf = (boat) => MESSAGES_2_0_0.filter(({ type, imei }) => type === "position" && imei === boat);
    const trackOf = async (imei, query = "") =>
      jsonLines(await gateway.text(`/api/devices/${imei}/track.jsonl${query}`));
    const named = (fixes, plate, name) => fixes.map((fix) => ({ ...fix, plate, name }));
    assert.deepEqual(await trackOf(CAIGO), named(fixesOf(CAIGO), "6V 1", "Caigo"));
    assert.deepEqual(await trackOf(TOPA, "?boat=6V 5"), named(fixesOf(TOPA).slice(0, 3), "6V 5", "Topa"));
    assert.deepEqual(await trackOf(BATELA), named(fixesOf(TOPA).slice(3), "6V 6", "Batela"));
    for (const imei of [CAIGO, MOECA, OSTRO, SANDOLO]) {
      assert.equal((await gateway.json(`/api/devices/${imei}`)).fix.time, fixesOf(imei).at(-1).time);
    }

    const withCookie = await fetch(`${gateway.page}/api/registry`, { headers: { cookie: COOKIE } });
    assert.match(await withCookie.text(), /6V 6,Batela/);

    // The SOS and the departure are more urgent, so if they were told again they would come first.
    await until("two notices", () => webhook.told.length >= 2);
    const told = webhook.told.slice(0, 2).map(({ alarm, finding }) => alarm ?? finding);
    assert.deepEqual(told.sort(), ["link-down", "power-cut"]);
    assert.doesNotMatch(gateway.output, /Cannot|damaged|unreadable/);
  });
}

bedTest("with no server, the folder of 2.0.0 keeps its spool, and export reads its history", [], async (bed) => {
  cpSync(join(STORED_2_0_0, "data"), bed.path("data"), { recursive: true });
  const gateway = await startGateway(bed, { "broker-port": 0 });
  const { findings, uplink } = await gateway.reaches(isConnected);
  assert.equal(findings.find(({ kind }) => kind === "no-server").spooled, SPOOLED_2_0_0.length);
  assert.deepEqual([uplink.backlog, uplink.spool.damaged], [0, 0]);
  const idsOf = (messages) => messages.map(({ id }) => id).sort();
  for (const type of ["position", "alarm"]) {
    const exported = await bed.must([...PROGRAM, "export", bed.path("data"), "--format=jsonl", `--type=${type}s`]);
    assert.deepEqual(idsOf(jsonLines(exported)), idsOf(MESSAGES_2_0_0.filter((message) => message.type === type)));
  }
});

Deno.test("the settings file of 1.0.0 gives the same settings", () => {
  const settings = readOptions(SETTINGS, ["--config", join(STORED, "settings.env")]);
  assert.equal(settings.broker.href, "mqtts://broker.example.org");
  assert.partialDeepStrictEqual(settings, {
    gatewayId: "san-giorgio",
    brokerUsername: "san-giorgio",
    brokerPassword: "it's # two words",
    httpPassword: "not-a-real-one",
    http: { host: "", port: 8080 },
    registry: "/etc/lvts-gateway/registry.csv",
    registeredOnly: true,
    spoolLimit: 500 * 2 ** 20,
  });
});
