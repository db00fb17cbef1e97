// Finding a boat on the page, and what the page does to stay usable.

import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { gunzipSync, gzipSync } from "node:zlib";
import { box, collection } from "../boats/voyage.ts";
import { bedTest } from "../support/bed.ts";
import { openBrowser, shows } from "../support/browser.ts";
import { range } from "../support/fakes.ts";
import { startRig } from "../support/rig.ts";
import { assertValidPage, openViews, VIEWS } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, lines, OTHER_BOAT, timeOf } from "../support/wire.ts";

const NEEDS = ["mosquitto", "chromium"];
const TWO_VIEWS = [VIEWS[1], VIEWS[2]];
const spoilt = (imei) => line(imei, timeOf(9)).replace("3.2", "3.3");

bedTest("a refused boat keeps its cause, and a search finds its rejects and episodes", NEEDS, async (bed) => {
  const registry = bed.write("boats.csv", `imei,targa,nome\n${BOAT},6V 00123,Caigo\n${OTHER_BOAT},6V 2,Moeca\n`);
  const zones = bed.write("z.json", JSON.stringify(collection(box({ name: "Secca", closed: true }))));
  const { gateway, restart } = await startRig(bed, { registry, zones });
  await gateway.send(
    [BOAT, OTHER_BOAT].map((imei) => line(imei, timeOf(0)) + line(imei, timeOf(5)) + spoilt(imei)).join(""),
  );
  await gateway.reaches(({ reports }) => reports.rejects["bad-checksum"] === 2);
  const pages = await openViews(bed, gateway.page, TWO_VIEWS);
  for (const page of pages) {
    await page.fill("#search", "6v/123");
    await until("one of each", async () => await page.locator("tbody tr, #episodes li, #rejects li").count() === 3);
    for (const part of ["tbody", "#episodes", "#rejects"]) await shows(page, part, "Caigo");
    await assertValidPage(page, "search");
    await page.click("tbody a");
    await page.click("main > p > a:has-text('←')");
    assert.equal(await page.inputValue("#search"), "6v/123");
  }
  await gateway.stop();
  // As if it had been heard an hour ago.
  const path = bed.path("data/devices.jsonl.gz");
  const saved = gunzipSync(Deno.readFileSync(path)).toString();
  Deno.writeFileSync(
    path,
    gzipSync(saved.replace(/("heard":\{"now":)(\d+)/g, (_, head, now) => head + (now - 3_600_000))),
  );
  const second = await restart();
  assert.partialDeepStrictEqual(await second.json(`/api/devices/${BOAT}`), { state: "silent", isLastRejected: true });
  for (const page of pages) {
    await page.goto(second.page);
    await shows(page, `#boat-${BOAT}`, /Message rejected|Messaggio scartato/);
    await page.click(`#boat-${BOAT} a`);
    await shows(page, "#headline", /(Wrong checksum|Checksum errato) · 60 min[^]*--accept-bad-checksum/);
    assert.doesNotMatch(await page.innerText("main"), /SIM|None\.|Nessuno\./);
    page.complaints.splice(0);
    await assertValidPage(page, "refused");
  }
});

bedTest("tabs keep their languages, paging leads to the top, and a lost gateway hides nothing", NEEDS, async (bed) => {
  const { gateway } = await startRig(bed);
  const tracker = await gateway.send(lines(120, { boats: 120 }));
  const first = await openBrowser(bed, VIEWS[0]);
  const context = await bed.browser.newContext(VIEWS[0]);
  const [italian, english] = [await context.newPage(), await context.newPage()];
  await italian.goto(`${gateway.page}/?lang=it`);
  await italian.click(".home");
  await english.goto(`${gateway.page}/?lang=en`);
  tracker.write(line(imeiOf(500), timeOf(0)));
  await shows(italian, "h1", "121 barche");
  await italian.click("#language");
  await italian.click("#language");
  tracker.write(line(imeiOf(501), timeOf(0)));
  await shows(english, "h1", "122 boats");
  assert.equal((await context.cookies())[0].value, "it");

  await first.goto(`${gateway.page}/?rows=50`);
  await first.click("#next");
  await shows(first, "#pages", "51–100");
  const { y } = await first.locator("tbody tr").first().boundingBox();
  assert.ok(y > 0 && y < 300, `${y} px`);
  assert.equal(await first.locator("a", { hasText: /^CSV$/ }).count(), 0);

  const pages = await openViews(bed, gateway.page, TWO_VIEWS);
  await gateway.stop();
  for (const page of pages) {
    await page.locator("#lost:visible", { hasText: /\d\d:\d\d:\d\d/ }).waitFor();
    const [bar, headline] = [await page.locator("#lost").boundingBox(), await page.locator("#headline").boundingBox()];
    assert.ok(bar.y + bar.height <= headline.y);
    // The browser notes each request that fails.
    await assertValidPage(Object.assign(page, { complaints: [] }), "lost");
  }
});

bedTest("clients that never read or never ask are let go, and others get whole answers", ["mosquitto"], async (bed) => {
  const { gateway, subscriber } = await startRig(bed);
  const tracker = await gateway.send(lines(1500, { boats: 1500 }));
  await subscriber.getsFixes(1500);
  const descriptors = () => [...Deno.readDirSync(`/proc/${gateway.process.pid}/fd`)].length;
  const before = descriptors();
  for (const at of range(0, 400)) {
    const socket = connect(new URL(gateway.page).port, "127.0.0.1").on("error", () => {});
    bed.defer(() => socket.destroy());
    await once(socket, "connect");
    if (at % 2) socket.pause().write("GET /api/devices HTTP/1.1\r\nHost: localhost\r\n\r\n");
  }
  assert.equal(await gateway.text("/healthz"), "ok\n");
  assert.ok(descriptors() <= before + 135, `${descriptors() - before} descriptors`);
  tracker.write(line(BOAT, timeOf(9999)));
  await subscriber.getsFixes(1501);
  await until("its turn", async () => (await gateway.text("/api/status")).startsWith("{"));
  for (const devices of await Promise.all(range(0, 12).map(() => gateway.json("/api/devices")))) {
    assert.equal(devices.length, 1500);
  }
});
