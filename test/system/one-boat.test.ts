// The office asks the page about one boat, or one month, and gets just that.

import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { box, collection, fix } from "../boats/voyage.ts";
import { bedTest, freePort } from "../support/bed.ts";
import { openBrowser, shows } from "../support/browser.ts";
import { fillDisk, mountExt4 } from "../support/disks.ts";
import { range } from "../support/fakes.ts";
import { startGateway } from "../support/gateway.ts";
import { assertValidPage, openViews, PHONES } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, OTHER_BOAT } from "../support/wire.ts";

const NO_BROKER = "mqtt://127.0.0.1:1";
const DAY = 86_400_000;
const BAD_CHECKSUM = line(BOAT, Date.now()).replace("*", "0*");

/** Too fast through the zone "Rio" and out of it: one ended episode. */
function speeding(imei, start = Date.now() - 600_000) {
  return range(0, 6).map((step) => {
    const { lat, lon } = fix(0, step * 55.5, 0);
    return line(imei, start + step * 10_000, { lat, lon, speedKnots: 10.8, course: 90 });
  }).join("");
}

async function startOffice(bed, boats, flags = {}, options = {}) {
  const zones = bed.write("z.json", JSON.stringify(collection(box({ name: "Rio", limitKmh: 7 }, -100, 150))));
  const setBoats = (rows) => bed.write("boats.csv", `imei,targa,nome barca,posto barca\n${rows.join("\n")}\n`);
  const registry = setBoats(boats);
  const start = () => startGateway(bed, { broker: NO_BROKER, zones, registry, ...flags }, options);
  return { gateway: await start(), start, setBoats };
}

const endsEpisodes = (gateway, count) =>
  gateway.reaches(({ track }) => track.episodes.speed === count && track.openEpisodes === 0);

const platesFor = async (gateway, search) =>
  (await gateway.json(`/api/episodes?${new URLSearchParams({ q: search })}`)).map(({ plate }) => plate).sort();

const getsName = (gateway, imei, name) =>
  until(`the name ${name}`, async () => (await gateway.json(`/api/devices/${imei}`)).name === name);

bedTest("an exact plate, name or IMEI finds no other boat's episodes", ["chromium"], async (bed) => {
  const boats = [`${BOAT},6V 00123,Stella,`, `${OTHER_BOAT},6V 12345,Stella Maris,`, `${imeiOf(3)},6V 1234,Stella M,`];
  const { gateway } = await startOffice(bed, boats);
  await gateway.send(speeding(BOAT) + speeding(OTHER_BOAT));
  await endsEpisodes(gateway, 2);
  for (const search of ["6V 00123", "stella", `IMEI ${BOAT}`]) {
    assert.deepEqual(await platesFor(gateway, search), ["6V 00123"]);
  }
  assert.deepEqual(await platesFor(gateway, "stel"), ["6V 00123", "6V 12345"]);
  // This boat has never sped, and its plate is the start of another's.
  assert.deepEqual(await platesFor(gateway, "6V 1234"), []);
  assert.doesNotMatch(await gateway.text("/api/devices.csv?q=Stella"), /Maris/);

  const page = await openBrowser(bed);
  await page.goto(`${gateway.page}/episodes?q=6V+00123`);
  assert.doesNotMatch(await page.innerText("#chosen"), /Maris/);
  assert.deepEqual((await gateway.text(await page.getAttribute("#csv", "href"))).match(/^\d{15}/gm), [BOAT]);
});

bedTest(
  "a boat that is registered after it sped gets its plate, and keeps it when its tracker moves",
  [],
  async (bed) => {
    const { gateway, start, setBoats } = await startOffice(bed, [`${OTHER_BOAT},6V 2,Moeca,`]);
    await gateway.send(speeding(BOAT));
    await endsEpisodes(gateway, 1);
    setBoats([`${BOAT},6V 1,Caigo,`]);
    await getsName(gateway, BOAT, "Caigo");
    await until("the plate", async () => (await platesFor(gateway, "6V 1")).join() === "6V 1");
    await gateway.stop();
    setBoats([`${BOAT},6V 9,Sepa,`]);
    const second = await start();
    assert.deepEqual([await platesFor(second, "6V 1"), await platesFor(second, "6V 9")], [["6V 1"], []]);
  },
);

bedTest("on a slow link, taps and a search add up, and the CSV is named after them", ["chromium"], async (bed) => {
  // A zone in which it is about noon, so that today has room.
  const offset = new Date().getUTCHours() - 12;
  const env = { TZ: `Etc/GMT${offset < 0 ? "" : "+"}${offset}` };
  const { gateway } = await startOffice(bed, [`${BOAT},6V 1,Caigo,`, `${OTHER_BOAT},6V 2,Moeca,`], {}, { env });
  await gateway.send(speeding(BOAT, Date.now() - 3 * DAY) + speeding(BOAT) + speeding(OTHER_BOAT));
  await endsEpisodes(gateway, 3);
  const today = new Date(Date.now() - offset * 3_600_000).toISOString().slice(0, 10);
  for (const javaScriptEnabled of [true, false]) {
    const page = await openBrowser(bed, { javaScriptEnabled });
    await page.goto(`${gateway.page}/episodes`);
    const link = Promise.withResolvers();
    if (javaScriptEnabled) {
      await page.route(/\/episodes\?/, (route) => link.promise.then(() => route.continue()).catch(() => {}));
    }
    await page.click("#period-today");
    await page.fill("#search", "Caigo");
    if (!javaScriptEnabled) await page.press("#search", "Enter");
    await page.click("#rule-speed");
    await page.press("#search", "Enter");
    assert.equal(await page.isVisible("#csv"), !javaScriptEnabled);
    link.resolve();
    await shows(page, "#csv", "(1)");
    assert.deepEqual(await page.locator('[aria-current="true"]').allInnerTexts(), ["Today", "Speed"]);
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#csv")]);
    assert.equal(download.suggestedFilename(), `episodes-Caigo-6V-1-speed-from-${today}.csv`);
  }
  const { headers } = await fetch(`${gateway.page}/api/episodes.csv?from=2025-06-01&to=2025-06-30&lang=it`, {
    method: "HEAD",
  });
  assert.match(headers.get("content-disposition"), /"episodi-dal-2025-06-01-al-2025-06-30\.csv"/);
});

bedTest(
  "10,000 breaches are kept, and the warning that older ones are gone outlasts Forget and a restart",
  [],
  async (bed) => {
    const { gateway, start } = await startOffice(bed, [`${BOAT},6V 1,Caigo,`], { "moored-interval": 0 });
    const first = Date.now() - 20 * DAY;
    await gateway.send(
      range(0, 10_010).map((trip) => speeding(imeiOf(100 + trip % 100), first + trip * 100_000)).join(""),
    );
    await gateway.reaches(({ track }) => track.episodes.speed === 10_010 && track.openEpisodes === 0, 180_000);
    assert.equal((await gateway.json("/api/episodes")).length, 10_000);
    await (await fetch(`${gateway.page}/api/devices/${imeiOf(150)}`, { method: "DELETE" })).json();
    await gateway.stop("SIGKILL");
    const second = await start();
    assert.equal((await second.json("/api/episodes")).length, 9900);
    assert.match(await second.text("/episodes"), /Breaches that ended up to .* may be gone/);
    assert.doesNotMatch(await second.text("/episodes?period=today"), /may be gone/);
  },
);

bedTest(
  "Forget names the boat and its tracker's earlier boat, takes no double tap, and leaves only that boat's episode",
  ["chromium"],
  async (bed) => {
    const { gateway, setBoats } = await startOffice(bed, [`${BOAT},6V 1,Caigo,A1`]);
    await gateway.send(speeding(BOAT) + BAD_CHECKSUM);
    await gateway.reaches(({ reports, track }) => reports.rejects["bad-checksum"] === 1 && track.episodes.speed === 1);
    setBoats([`${BOAT},6V 9,Sepa,C12`]);
    await getsName(gateway, BOAT, "Sepa");
    const pages = await openViews(bed, `${gateway.page}/devices/${BOAT}`, PHONES);
    for (const page of pages) {
      await page.click("#forget a");
      await shows(page, "main", /Sepa\?[^]*6V 9 · (berth|posto barca) C12[^]*Caigo \(6V 1\)/);
      // Back at the start of its delay, the button cannot be hit.
      const isHit = await page.locator("main button").evaluate((button) => {
        const { x, y, width, height } = button.getBoundingClientRect();
        button.form.style.animation = "none";
        button.form.offsetHeight;
        button.form.style.animation = "";
        return document.elementFromPoint(x + width / 2, y + height / 2) === button;
      });
      assert.equal(isHit, false);
      await page.locator("main button").waitFor();
      await assertValidPage(page, "forget");
    }
    const [page] = pages;
    await page.click("main button");
    await shows(page, "h1", "Sepa is forgotten");
    assert.deepEqual([await gateway.json("/api/rejects"), await platesFor(gateway, "")], [[], ["6V 1"]]);
    await page.goto(`${gateway.page}/devices/${BOAT}/forget`);
    await shows(page, "#headline", /Sepa[^]*Never heard/);
    assert.doesNotMatch(await page.innerText("main"), /not in the registry/);
  },
);

bedTest("Forget says so when the disk refuses it", ["chromium", "loop devices", "mkfs.ext4"], async (bed) => {
  const disk = await mountExt4(bed, "card", 16);
  const { gateway } = await startOffice(bed, [`${BOAT},6V 1,Caigo,`], { "data-dir": `${disk}/data` });
  await gateway.send(speeding(BOAT));
  await endsEpisodes(gateway, 1);
  const pages = await openViews(bed, `${gateway.page}/devices/${BOAT}/forget`, PHONES);
  await fillDisk(bed, disk, 0);
  await pages[0].click("main button");
  await shows(pages[0], "main", /Caigo is gone from the page, but not from the disk[^]*may come back/);
  assert.doesNotMatch(await pages[0].innerText("main"), /is forgotten/);
  await pages[1].goto(pages[0].url());
  for (const page of pages) await assertValidPage(page, "forget-unsaved");
  rmSync(`${disk}/ballast`);
});

bedTest(
  "a first message that is rejected leads to its reason, and the first boat heard leads the list",
  ["chromium"],
  async (bed) => {
    const { gateway } = await startOffice(bed, [
      ...range(100, 30).map((boat) => `${imeiOf(boat)},,Alba ${boat},`),
      `${BOAT},,Zoe,`,
    ]);
    const tracker = await gateway.send(BAD_CHECKSUM);
    await gateway.reaches(({ reports }) => reports.rejects["bad-checksum"] === 1);
    const pages = await openViews(bed, gateway.page, PHONES);
    for (const page of pages) {
      await shows(page, "#set-up ol", /APN/);
      await assertValidPage(page, "first-reject");
      await page.locator("#set-up a", { hasText: /checksum/i }).click();
      await shows(page, "#rejects:target", /checksum/i);
    }
    tracker.write(line(BOAT, Date.now()));
    for (const page of pages) {
      await page.locator("#set-up").waitFor({ state: "hidden" });
      await shows(page, "tbody tr:first-child", "Zoe");
    }
  },
);

bedTest(
  "an open page says in its title when the gateway is lost, and tells that from a new password",
  ["chromium"],
  async (bed) => {
    const flags = { broker: NO_BROKER, http: `127.0.0.1:${await freePort()}` };
    const start = (password) => startGateway(bed, flags, { env: { LVTS_HTTP_PASSWORD: password } });
    const titleIs = (pattern) => until(() => `the title ${pattern}`, async () => pattern.test(await page.title()));
    const first = await start("old");
    const page = await openBrowser(bed, { httpCredentials: { username: "any", password: "old" } });
    await page.goto(first.page);
    await first.stop();
    await shows(page, "#lost:visible", "does not answer");
    await titleIs(/^✕ No answer · marina · LVTS$/);
    const second = await start("new");
    await shows(page, "#locked:visible", "password has changed");
    await titleIs(/^✕ Password needed · marina · LVTS$/);
    assert.equal(await page.isVisible("#lost"), false);
    await second.stop();
    await start("old");
    await page.reload();
    await titleIs(/^marina · LVTS$/);
  },
);
