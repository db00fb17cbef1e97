// An alarm is kept until a person has seen it: on the real process, through its page, its API and its disk.

import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { alarmAt } from "../alarms/rig.ts";
import { box, collection, fix } from "../boats/voyage.ts";
import { bedTest, PROJECT } from "../support/bed.ts";
import { openBrowser, shows } from "../support/browser.ts";
import { fillDisk, mountExt4 } from "../support/disks.ts";
import { range } from "../support/fakes.ts";
import { startGateway } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { assertValidPage, openViews, PHONES } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { alarm, BOAT, imeiOf, line, OTHER_BOAT, sos, sosNow } from "../support/wire.ts";

const NO_BROKER = "mqtt://127.0.0.1:1";
const BROWSER = ["mosquitto", "chromium"];
const REGISTRY = `imei,name,emergency contact\n${BOAT},Caigo,Bepi 041 000\n${OTHER_BOAT},Moeca,`;

const ask = (gateway, method, imei, id) =>
  fetch(`${gateway.page}/api/alarms/${imei}/acknowledge${id === undefined ? "" : `?incident=${id}`}`, { method })
    .then(async (response) => ({ status: response.status, ...await response.json() }));

const getsAlarms = (gateway, count) => gateway.reaches(({ reports }) => reports.alarms === count);

/** Like "sos Caigo", for each incident that asks for a person. */
async function asking(gateway) {
  const { findings } = await gateway.status();
  return findings.filter(({ incident }) => incident).map(({ kind, boat }) => `${kind} ${boat}`);
}

async function startWithPage(bed, query = "", view = {}) {
  const rig = await startRig(bed, { registry: bed.write("boats.csv", REGISTRY) });
  const page = await openBrowser(bed, { hasTouch: true, ...view });
  const open = () => page.goto(rig.gateway.page + query);
  return { ...rig, page, open };
}

bedTest(
  "the API acknowledges the incident that it names, keeps when and from where, and undoes it",
  [],
  async (bed) => {
    const start = () => startGateway(bed, { broker: NO_BROKER, registry: bed.write("boats.csv", REGISTRY) });
    let gateway = await start();
    await gateway.send(alarm(BOAT, "DEF") + sos(BOAT));
    await getsAlarms(gateway, 2);
    const [call, cut] = await gateway.json("/api/alarms");
    assert.deepEqual((await gateway.status()).findings.slice(0, 2).map(({ incident }) => incident), [
      call.incident,
      cut.incident,
    ]);
    for (const [imei, id] of [[OTHER_BOAT, cut.incident], [BOAT, "other"], [BOAT, ""]]) {
      assert.equal((await ask(gateway, "POST", imei, id)).status, 404);
    }
    const before = Date.now();
    assert.deepEqual(await ask(gateway, "POST", BOAT, cut.incident), { status: 200, imei: BOAT, problem: null });
    await gateway.stop("SIGKILL");
    gateway = await start();
    assert.deepEqual(await asking(gateway), ["sos Caigo"]);
    const [, { acknowledgedAt, acknowledgedFrom }] = await gateway.json("/api/alarms");
    assert.deepEqual([Date.parse(acknowledgedAt) >= before, acknowledgedFrom], [true, "127.0.0.1"]);
    await ask(gateway, "DELETE", BOAT, cut.incident);
    assert.deepEqual(await asking(gateway), ["sos Caigo", "power-cut Caigo"]);
    await ask(gateway, "POST", BOAT);
    assert.deepEqual(await asking(gateway), []);

    // Nine minutes later by its fix and 7 km away, with no ordinary message between.
    await gateway.send(alarm(BOAT, "SOS", { time: "102400.000", lat: "4529.7000" }));
    await getsAlarms(gateway, 1);
    assert.equal((await ask(gateway, "POST", BOAT, call.incident)).status, 404);
    assert.deepEqual(await asking(gateway), ["sos Caigo"]);
  },
);

bedTest("a TLT SOS whose record comes long after its header is new, and a held one is not", [], async (bed) => {
  const gateway = await startGateway(bed, { broker: NO_BROKER });
  const tracker = await gateway.send("");
  let calls = 0;
  async function sendInPieces() {
    const [header, ...rest] = sos(BOAT).split(/(?<=\n)/);
    const { reports: { positions } } = await gateway.status();
    tracker.write(header);
    await getsAlarms(gateway, ++calls);
    tracker.write(rest.join(""));
    await gateway.reaches(({ reports }) => reports.positions === positions + 1);
    return (await asking(gateway)).length;
  }
  assert.equal(await sendInPieces(), 1);
  assert.equal((await gateway.json("/api/alarms"))[0].lat, 45.4318667);
  await ask(gateway, "POST", BOAT);
  assert.deepEqual([await sendInPieces(), await sendInPieces()], [0, 0]);
  tracker.write(line(BOAT, Date.now()));
  await gateway.reaches(({ reports }) => reports.positions === 4);
  assert.equal(await sendInPieces(), 1);
});

bedTest("without scripts, a tap on a power cut leaves an SOS that came meanwhile", BROWSER, async (bed) => {
  const { gateway, page, open } = await startWithPage(bed, "", { javaScriptEnabled: false });
  await gateway.send(alarm(BOAT, "DEF"));
  await getsAlarms(gateway, 1);
  await open();
  await gateway.send(alarm(BOAT, "SOS"));
  await getsAlarms(gateway, 2);
  await page.locator("#headline button").tap();
  await shows(page, "#headline.sos .incident", /SOS from Caigo[^]*Emergency contact\s+Bepi 041 000/);
  assert.deepEqual(await asking(gateway), ["sos Caigo"]);
});

bedTest("the map shows any alarm's place under any filter, and keeps an acknowledged SOS", BROWSER, async (bed) => {
  const { gateway, page, open } = await startWithPage(bed, "/?show=problems");
  const isInMap = (selector) =>
    until(`${selector} in view`, () =>
      page.evaluate((selector) => {
        const [marker, map] = [selector, "#map"].map((each) => document.querySelector(each)?.getBoundingClientRect());
        return marker?.left > map.left && marker.right < map.right && marker.top > map.top &&
          marker.bottom < map.bottom;
      }, selector));
  const lowBattery = alarm(imeiOf(5), "LP", { lat: "4520.0000" }) + line(imeiOf(5), Date.now(), { lat: 45.34 });
  await gateway.send(lowBattery + alarm(OTHER_BOAT, "DEF", { lat: "4530.0000" }) + sosNow(BOAT));
  await getsAlarms(gateway, 3);
  await open();
  await page.click("#more-alarms summary");
  for (const [place, name] of [["45.33333", imeiOf(5)], ["45.50000", "Moeca"]]) {
    await page.locator("#alarms a", { hasText: place }).click();
    await isInMap(`#map a.located[aria-label="${name}"]`);
  }
  await page.locator("#headline a", { hasText: "45.43187" }).click();
  await isInMap("#map a.sos");
  await page.locator("#headline button").first().click();
  await until("the acknowledgement", async () => (await asking(gateway)).join() === "power-cut Moeca");
  await page.click("#map-all");
  await isInMap('#map a.alarm[aria-label="Moeca"]');
  await page.reload();
  await isInMap("#map a.sos");
  assert.deepEqual(page.complaints, []);
});

bedTest(
  "an SOS that nobody saw for hours still asks for a person, and a blackout takes one tap",
  BROWSER,
  async (bed) => {
    const { gateway, restart } = await startRig(bed, { registry: bed.write("boats.csv", REGISTRY) });
    await gateway.send(alarmAt(BOAT, "SOS", Date.now() - 3 * 3_600_000));
    await getsAlarms(gateway, 1);
    await gateway.stop();
    const path = bed.path("data/incidents.jsonl");
    writeFileSync(path, readFileSync(path, "utf8").replace('"stage":"open"', '"stage":"unacknowledged"'));
    const second = await restart();
    await second.reaches(({ health }) =>
      /^Nobody has acknowledged this alarm of Caigo, from 3 h ago: SOS/.test(health.text)
    );
    const pages = await openViews(bed, second.page, PHONES);
    for (const page of pages) {
      await shows(page, "#headline.warn h1", /Caigo.*SOS/);
      await assertValidPage(page, "unacknowledged");
    }
    await second.send(alarm(OTHER_BOAT, "TOWED") + range(100, 300).map((boat) => alarm(imeiOf(boat), "DEF")).join(""));
    await getsAlarms(second, 301);
    for (const page of pages) {
      await page.reload();
      await shows(page, "#headline h1", "Moeca");
      await assertValidPage(page, "blackout");
    }
    await pages[0].locator("#alarms").getByRole("button", { name: "Acknowledge 300 power cuts" }).click();
    await until("two to be left", async () => (await asking(second)).join() === "moved Moeca,unacknowledged Caigo");
    for (const page of pages) {
      await page.locator("#headline .incident button", { hasText: /Acknowledge|Prendi/ }).first().click();
      await shows(page, "#headline", /Undo|Annulla/);
      await assertValidPage(page, "acknowledged");
    }
  },
);

bedTest(
  "Acknowledge says when it was not saved or not answered, and what a full disk refused is saved once there is room",
  ["chromium", "loop devices", "mkfs.ext4"],
  async (bed) => {
    const disk = await mountExt4(bed, "card", 16);
    const start = () => startGateway(bed, { "broker": NO_BROKER, "data-dir": `${disk}/data` });
    const gateway = await start();
    await fillDisk(bed, disk, 0);
    await gateway.send(range(100, 30).map((boat) => alarm(imeiOf(boat), "LP")).join("") + sos(BOAT) + sos(OTHER_BOAT));
    await gateway.reaches(({ findings }) => findings.some(({ kind }) => kind === "alarms-unsaved"));
    const page = await openBrowser(bed);
    await page.goto(gateway.page);
    await page.locator("#headline button").first().click();
    await shows(page, "#headline form", "This could not be saved");
    assert.match((await ask(gateway, "POST", imeiOf(100))).problem, /^Cannot save .*incidents\.jsonl/);

    rmSync(`${disk}/ballast`);
    await gateway.stop();
    await page.getByRole("button", { name: "Acknowledge" }).first().click();
    await shows(page, "#not-taken:visible", "The gateway does not answer");
    const second = await start();
    assert.deepEqual([(await second.json("/api/alarms")).length, await asking(second)], [32, [`sos ${BOAT}`]]);
  },
);

bedTest("a kill in the instant after a departure does not lose its notice", ["mosquitto"], async (bed) => {
  const hook = await startWebhook(bed);
  const { answer } = hook;
  hook.answer = () => {};
  const zones = bed.write(
    "z.json",
    JSON.stringify(collection(box({ name: "Darsena", hours: "00:00-24:00" }, -300, 100))),
  );
  const { gateway, subscriber, restart } = await startRig(bed, { zones }, { env: { LVTS_NOTIFY_URL: hook.url } });
  const trip = range(0, 10).map((step) => {
    const { lat, lon } = fix(0, step * 50, 0);
    return line(BOAT, Date.now() - 100_000 + step * 10_000, { lat, lon, speedKnots: 9.7 });
  });
  await gateway.send(trip.join(""));
  await subscriber.gets(({ phase }) => phase === "end");
  await gateway.stop("SIGKILL");
  assert.equal(gateway.output.match(new RegExp(`IMEI ${BOAT} left "Darsena" at 20`, "g")).length, 1);
  hook.answer = answer;
  const second = await restart();
  assert.partialDeepStrictEqual(await hook.gets(({ kind }) => kind === "zone"), { imei: BOAT, priority: 5 });
  assert.deepEqual(await asking(second), [`left-zone ${BOAT}`]);
});

bedTest("the alarms of each release open with their acknowledgements and notices, and only once", [], async (bed) => {
  const caller = imeiOf(3);
  const justNow = (text) => text.replace(/(?<="(now|at)": ?)\d{13}/g, String(Date.now() - 60_000));
  const expected = {
    "stored-1.1.0": { asking: [`sos ${caller}`], told: ["sos"] },
    "stored-1.2.0": { asking: [`sos ${caller}`, `left-zone ${imeiOf(1)}`], told: ["sos", "zone"] },
  };
  for (const [release, { told, ...open }] of Object.entries(expected)) {
    const dir = bed.path(release);
    cpSync(join(PROJECT, "test/cases", release, "data"), dir, { recursive: true });
    for (const path of ["alarms.json", "notices.json", "episodes.jsonl"].map((name) => join(dir, name))) {
      if (existsSync(path)) writeFileSync(path, justNow(readFileSync(path, "utf8")));
    }
    const saved = JSON.parse(readFileSync(join(dir, "alarms.json"), "utf8"));
    if (release === "stored-1.2.0") saved.alarms.push({ ...saved.alarms[0], imei: BOAT, isAcknowledged: true });
    writeFileSync(join(dir, "alarms.json"), JSON.stringify(saved));

    const hook = await startWebhook(bed);
    const start = () =>
      startGateway(bed, { "broker": NO_BROKER, "data-dir": dir }, { env: { LVTS_NOTIFY_URL: hook.url } });
    const first = await start();
    assert.deepEqual(await asking(first), open.asking);
    await until("the waiting notices", () => hook.told.length === told.length);
    await first.stop();
    const second = await start();
    await second.send((release === "stored-1.2.0" ? sos(BOAT) : "") + alarm(OTHER_BOAT, "LP"));
    await hook.gets(({ kind }) => kind === "alarm");
    assert.deepEqual([hook.told.map(({ kind }) => kind), await asking(second)], [[...told, "alarm"], open.asking]);
  }
});

bedTest("an alarm that 1.0.0 kept among its boats is kept", [], async (bed) => {
  const alarms = [{ imei: BOAT, alarm: "sos", count: 2, at: { now: Date.now() - 60_000 } }];
  cpSync(join(PROJECT, "test/cases/format-1/data"), bed.path("data"), { recursive: true });
  bed.write("data/devices.jsonl.gz", gzipSync(`${JSON.stringify({ format: 1, alarms })}\n`));
  for (const signal of ["SIGKILL", "SIGTERM", "SIGTERM"]) {
    const gateway = await startGateway(bed, { broker: NO_BROKER });
    assert.deepEqual(await asking(gateway), [`sos ${BOAT}`]);
    await gateway.stop(signal);
  }
});
