// Uploads to a running gateway, as a program and as a form send them.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { box, collection } from "../boats/voyage.ts";
import { bedTest, PROJECT } from "../support/bed.ts";
import { createCard, fillDisk, mountExt4 } from "../support/disks.ts";
import { range } from "../support/fakes.ts";
import { basicAuth, send, startGateway } from "../support/gateway.ts";
import { assertItalian } from "../support/italian.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, OTHER_BOAT, trip } from "../support/wire.ts";

const MIB = 2 ** 20;
const DISK = ["loop devices", "mkfs.ext4"];
const start = (bed, flags, options) => startGateway(bed, { "broker-port": 0, ...flags }, options);
const listOf = (count, name = "Barca") =>
  `imei,name\n${range(1, count).map((at) => `${imeiOf(at)},${name}`).join("\n")}`;

async function put(gateway, path, body, init) {
  const response = await fetch(gateway.page + path, { method: "PUT", body, ...init });
  return { status: response.status, ...await response.json() };
}

/** As a browser does, it follows the answer to the next page. */
async function post(gateway, path, body) {
  const response = await fetch(gateway.page + path, { method: "POST", body });
  const text = await response.text();
  const revision = /name="revision" value="([^"]*)"/.exec(text)?.[1];
  return { status: response.status, path: response.url.slice(gateway.page.length), text, revision };
}

function choose(gateway, content, path = "/office/registry") {
  const form = new FormData();
  form.set("file", new File([content], "chosen.csv"));
  return post(gateway, path, form);
}

const confirm = (gateway, { path, revision }, answers) =>
  post(gateway, path.split("?")[0], new URLSearchParams({ revision, ...answers }));

async function undo(gateway, subject) {
  const path = `/office/${subject}/undo`;
  const [, revision] = /name="revision" value="([^"]*)"/.exec(await gateway.text(path));
  await confirm(gateway, { path, revision });
}

bedTest("a program tries a list, puts it in force and saves it, and a bad one changes nothing", [], async (bed) => {
  const registry = bed.write("boats.csv", `imei,plate,name\n${BOAT},LV 7020,Caigo\n${imeiOf(7)},LV 7,Topo\n`);
  const gateway = await start(bed, { registry });
  assert.match(await gateway.text("/office"), /In force: 2 boats.*Read from the gateway&#39;s file/s);
  const list = `IMEI;Targa;Nome barca;Telefono\n${BOAT};LV 7002;Caigo;333\n${OTHER_BOAT};LV 2;=Moeca;333\n`;
  const tried = await put(gateway, "/api/registry?try", list);
  const { added: [added], changed: [changed], removed: [removed] } = tried;
  assert.deepEqual([tried.inForce, added.name, removed.name], [false, "=Moeca", "Topo"]);
  assert.deepEqual([changed.before.plate, changed.plate, changed.plateChange], ["LV 7020", "LV 7002", "correction"]);
  assert.match(tried.remarks.join(), /passed over: Telefono/);
  assert.equal((await gateway.status()).registry.file, registry);

  const done = await put(gateway, `/api/registry?name=a%0Ab.csv&${BOAT}=move`, list);
  assert.deepEqual([done.inForce, done.changed[0].plateChange], [true, "move"]);
  assert.match(await gateway.text("/office"), /Uploaded as &quot;a b.csv&quot;.*boats.csv&quot; is not in force/s);
  await gateway.says(/The registry "a b.csv" was uploaded from 127.0.0.1/);

  for (const [bad, cause] of [["", /is empty/], ["imei\n", /no boats/], [`${list}3.5E+14;;;`, /line 4.*rounded/]]) {
    const { status, error } = await put(gateway, "/api/registry", bad);
    assert.deepEqual([status, cause.test(error)], [400, true], error);
  }
  assert.equal(
    await gateway.text("/api/registry"),
    "imei,plate,name,berth,emergency contact,may leave at night,interval\r\n" +
      `${BOAT},LV 7002,Caigo,,,,\r\n${OTHER_BOAT},LV 2,'=Moeca,,,,\r\n`,
  );
});

bedTest(
  "each of the office's sample files is in force as it was read, and undone zones end episodes",
  [],
  async (bed) => {
    const gateway = await start(bed);
    const folder = `${PROJECT}/test/cases/office`;
    for (const name of readdirSync(folder).filter((name) => /\.(csv|xlsx|geojson)$/.test(name))) {
      const [path, bytes] = [
        name.endsWith(".geojson") ? "/api/zones" : "/api/registry",
        readFileSync(`${folder}/${name}`),
      ];
      const { status, error } = await put(gateway, path, bytes);
      assert.equal(status, 200, error);
      const { added, changed, removed } = await put(gateway, `${path}?try`, bytes);
      assert.deepEqual([...added, ...changed, ...removed], [], name);
    }
    const zones = (...features) => JSON.stringify(collection(...features));
    assert.match((await put(gateway, "/api/zones", "<kml>")).error, /another format \(KML\)/);
    await put(gateway, "/api/zones", zones(box({ name: "A", limitKmh: 50 }), box({ name: "B", limitKmh: 50 })));
    const next = zones(box({ name: "A", limitKmh: 50 }, -900), box({ name: "C", closed: true }));
    const { added, changed, removed } = await put(gateway, "/api/zones", next);
    assert.deepEqual([added, changed, removed].map((list) => list.map(({ zone }) => zone)), [["C"], ["A"], ["B"]]);
    await gateway.send(trip(BOAT, 10));
    await gateway.reaches(({ track }) => track.openEpisodes === 1);
    await undo(gateway, "zones");
    await gateway.reaches(({ track }) => track.openEpisodes === 0);
  },
);

bedTest("the office's answer decides whose the earlier episodes are, also after an undo", [], async (bed) => {
  const gateway = await start(bed);
  const listWith = (plate, name) => `imei,plate,name\n${BOAT},${plate},${name}\n`;
  const plates = async () => (await gateway.json("/api/episodes")).map(({ plate }) => plate);
  await put(gateway, "/api/registry", listWith("LV 1", "Caigo"));
  await put(gateway, "/api/zones", JSON.stringify(box({ name: "Rio", limitKmh: 3 })));
  await gateway.send(trip(BOAT, 10));
  await gateway.reaches(({ reports }) => reports.positions === 11);

  // Each answer is the opposite of what the names suggest.
  await confirm(gateway, await choose(gateway, listWith("LV 2", "Topo")), { [BOAT]: "correction" });
  assert.deepEqual(await plates(), ["LV 2"]);
  await confirm(gateway, await choose(gateway, listWith("LV 3", "Topo")), { [BOAT]: "move" });
  assert.deepEqual(await plates(), ["LV 2"]);
  assert.deepEqual(await gateway.json("/api/episodes?q=LV+3"), []);
  await undo(gateway, "registry");
  assert.equal((await gateway.json(`/api/devices/${BOAT}`)).plate, "LV 2");
  assert.deepEqual(await plates(), ["LV 2"]);
});

bedTest("only the newest preview waits, and none is confirmed twice or on top of another change", [], async (bed) => {
  const gateway = await start(bed);
  const [older, newer] = [await choose(gateway, listOf(1)), await choose(gateway, listOf(300))];
  assert.match(newer.text, /300 added[^]*And 100 more/);
  assert.deepEqual(readdirSync(bed.path("data")).filter((name) => name.startsWith("uploaded")), []);
  assert.match((await confirm(gateway, older)).text, /no longer waiting/);

  await put(gateway, "/api/registry", listOf(2));
  const again = await confirm(gateway, newer);
  assert.match(again.text, /Another change was made meanwhile[^]*298 added/);
  const taps = await Promise.all([confirm(gateway, again), confirm(gateway, again)]);
  for (const { text } of taps) assert.match(text, /In force: 300 boats/);
  assert.match(await gateway.text("/office/registry/undo"), /298 removed/);
});

bedTest("a file that is too large is refused by its length, and half a file changes nothing", [], async (bed) => {
  const gateway = await start(bed);
  const port = Number(new URL(gateway.page).port);
  const begin = (length) =>
    send(bed, port, `PUT /api/registry HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${length}\r\n\r\n${listOf(2)}`);
  let answer = "";
  (await begin(17 * MIB)).on("data", (chunk) => answer += chunk);
  await until("the refusal", () => /413[^]*over 16 MiB/.test(answer));

  const unsized = ReadableStream.from([Buffer.from(listOf(2)), Buffer.alloc(16 * MIB, "\n")]);
  assert.equal((await put(gateway, "/api/registry", unsized, { duplex: "half" })).status, 413);
  const refused = await choose(gateway, Buffer.alloc(17 * MIB), "/office/zones?lang=it");
  assert.deepEqual([refused.status, refused.text.includes("supera i 16 MiB")], [413, true]);
  assertItalian(refused.text);
  assert.match((await post(gateway, "/office/registry", new FormData())).text, /No whole file arrived/);

  // Uploads that stall hold a bounded room, and give it back.
  // Once one of three is refused, the other two have their room. A trial before that could take it from them.
  const stalled = [await begin(16 * MIB), await begin(16 * MIB), await begin(16 * MIB)];
  await until("one to be refused", () => stalled.some(({ bytesRead }) => bytesRead > 0));
  const statusOfTrial = async () => (await put(gateway, "/api/registry?try", listOf(1000))).status;
  assert.equal(await statusOfTrial(), 503);
  for (const socket of stalled) socket.destroy();
  await until("room", async () => await statusOfTrial() === 200);
  assert.equal((await gateway.status()).registry, null);
});

bedTest("--http-public opens none of the office's routes", [], async (bed) => {
  const env = { LVTS_HTTP_PASSWORD: "secret" };
  const gateway = await start(bed, { "http-public": true, "page-url": "https://marina.test/boats" }, { env });
  const routes = [
    ...["/office", "/office/registry/undo", "/office/zones/x/zones.geojson", "/api/registry", `/devices/${BOAT}/report`]
      .map((path) => ["GET", path]),
    ...["/office/registry", "/office/zones", "/office/zones/undo"].map((path) => ["POST", path]),
    ...["/api/registry", "/api/zones?try"].map((path) => ["PUT", path]),
  ];
  for (const [method, path] of routes) {
    const response = await fetch(gateway.page + path, { method });
    assert.deepEqual([path, response.status], [path, 401], await response.text());
  }
  const body = new FormData();
  body.set("file", new File([listOf(1)], "a.csv"));
  const headers = { authorization: basicAuth("secret") };
  const response = await fetch(`${gateway.page}/boats/office/registry`, { method: "POST", body, headers });
  assert.match(await response.text(), /action="\/boats\/office\/registry\/[\w-]+"/);
});

bedTest("a full disk refuses an upload with its cause, and the list stays", DISK, async (bed) => {
  const disk = await mountExt4(bed, "disk", 32);
  const gateway = await start(bed, { "data-dir": `${disk}/data` });
  await put(gateway, "/api/registry", listOf(2));
  await fillDisk(bed, disk, 64 * 1024);
  const { status, error } = await put(gateway, "/api/registry", listOf(10_000));
  assert.deepEqual([status, /the disk is full/.test(error), (await gateway.status()).registry.boats], [503, true, 2]);
});

bedTest(
  "after a power cut the list is whole: the last that was answered, or the next",
  [...DISK, "fuse"],
  async (bed) => {
    const card = await createCard(bed);
    const flags = { "data-dir": `${card.path}/data`, "history": 0 };
    let answered = 0;
    for (const seed of range(1, 4)) {
      await card.insert({ seed });
      const gateway = await start(bed, flags);
      const { registry } = await gateway.status();
      if (seed > 1) {
        assert.ok(
          [answered, answered + 1].includes(registry.boats - 1000),
          `${registry.boats}, ${answered}`,
        );
      }
      assert.equal(registry?.problem ?? null, null);
      answered = seed * 100;
      assert.equal((await put(gateway, "/api/registry", listOf(1000 + answered))).status, 200);
      let isCut = false;
      const uploading = (async () => {
        while ((await put(gateway, "/api/registry", listOf(1001 + answered))).status === 200 && !isCut) answered++;
      })().catch(() => {});
      // The cut is to fall anywhere within an upload.
      await sleep(seed * 130);
      isCut = true;
      await card.cutPower();
      await gateway.stop("SIGKILL");
      await uploading;
      await card.remove();
    }
  },
);
