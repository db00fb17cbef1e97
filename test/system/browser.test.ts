import assert from "node:assert/strict";
import { imeiOf as simulatedImei, sampleRegistry } from "../../lib/tools/simulator/boats.ts";
import { bedTest } from "../support/bed.ts";
import { openBrowser, shows, startTiles } from "../support/browser.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, lines, OTHER_BOAT, sos, timeOf } from "../support/wire.ts";

const NEEDS = ["mosquitto", "chromium"];
const REGISTRY = `imei,targa,nome\n${BOAT},6V 12345,Niccolò\n${OTHER_BOAT},RV 777,Caigo\n${imeiOf(900)},,Mai vista\n`;
const START = Date.now();
const recently = (seconds) => START + seconds * 1000;
const twoBoats = (at) =>
  line(BOAT, recently(at)) + line(OTHER_BOAT, recently(at), { lon: 12.35 + at / 1000, course: 200 });

async function openPage(bed, { flags, registry = REGISTRY, env, ...browser } = {}) {
  const tiles = await startTiles(bed);
  const all = { "registry": bed.write("boats.csv", registry), "map-tiles": tiles.template, ...flags };
  const rig = await startRig(bed, all, { env });
  const page = await openBrowser(bed, browser);
  await page.goto(rig.gateway.page);
  return { ...rig, page, tiles };
}

const marker = (page, imei) => page.locator(`#map a[href$="${imei}"]`);
const rowCount = (page, count) => until(`${count} rows`, async () => await page.locator("tbody tr").count() === count);

bedTest("boats appear and move, and the map keeps its view", NEEDS, async (bed) => {
  const { gateway, page, tiles } = await openPage(bed);
  await shows(page, "h1", "no boat was heard");
  const tracker = await gateway.send(twoBoats(0));
  await shows(page, "h1", "Forwarding. 2 boats heard in the last minute");
  await shows(page, "tr:has-text('Mai vista')", "Never heard");
  const [still, moving] = [await marker(page, BOAT).boundingBox(), await marker(page, OTHER_BOAT).boundingBox()];
  assert.equal(await marker(page, OTHER_BOAT).evaluate(({ style }) => style.rotate), "200deg");
  tracker.write(twoBoats(1));
  await until("the boat to move", async () => (await marker(page, OTHER_BOAT).boundingBox()).x > moving.x + 5);
  assert.deepEqual(await marker(page, BOAT).boundingBox(), still);
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 360);
  assert.equal(tiles.referers[0], `${gateway.page}/`);
  assert.deepEqual(page.complaints, []);
});

bedTest("search and scroll outlast a refresh, and lead to the boat's page", NEEDS, async (bed) => {
  const { gateway, page } = await openPage(bed);
  const tracker = await gateway.send(twoBoats(0));
  await shows(page, "h1", "2 boats");
  await page.fill("#search", "niccolo");
  await rowCount(page, 1);
  await page.evaluate("scrollTo(0, 200)");
  tracker.write(line(imeiOf(5), timeOf(0)));
  await shows(page, "h1", "3 boats");
  assert.deepEqual([await page.inputValue("#search"), await page.evaluate("scrollY")], ["niccolo", 200]);
  await rowCount(page, 1);

  await page.click("tbody a");
  await shows(page, "h1", "Niccolò");
  await shows(page, "#fix", "5.9 km/h · 3.2 knots");
  await shows(page, "#conformance", "Not enough data");
  for (let at = 1; at <= 5; at++) tracker.write(line(BOAT, recently(at * 15), { lat: 45.43 + at / 5000 }));
  await shows(page, "#conformance", "Passes");
  await page.locator("#map path.track[d*=L]").waitFor({ state: "attached" });
  assert.deepEqual(page.complaints, []);
});

bedTest("the page tells of the uplink going down and coming back, and of losing the gateway", NEEDS, async (bed) => {
  const { gateway, relay, page } = await openPage(bed);
  relay.cut();
  await gateway.send(lines(3140));
  await shows(page, "h1", /Uplink down for .* 3,140 positions are safe on disk/);
  relay.mend();
  await shows(page, "h1", "Forwarding");
  assert.deepEqual(page.complaints, []);
  assert.equal(await page.isVisible("#lost"), false);
  await gateway.stop();
  await shows(page, "#lost", "The gateway does not answer");
});

bedTest("without tiles the map shows boats and a scale", NEEDS, async (bed) => {
  for (const flags of [{ "map-tiles": "none" }, { "data-dir": "second" }]) {
    const { gateway, page, tiles } = await openPage(bed, { flags });
    tiles.stop();
    await gateway.send(twoBoats(0));
    await marker(page, BOAT).waitFor();
    await shows(page, ".leaflet-control-scale", /\d+ k?m/);
    // The browser itself notes each tile that it cannot load.
    assert.deepEqual(page.complaints.filter((text) => flags["map-tiles"] || !text.includes("net::ERR_")), []);
  }
});

bedTest("a hostile name and hostile rubbish stay text", NEEDS, async (bed) => {
  const name = "<img src=x onerror=alert(1)>'\"</a><script>alert(2)</script>";
  const { gateway, page } = await openPage(bed, { registry: `imei,name\n${BOAT},"${name.replace('"', '""')}"\n` });
  await gateway.send(`${sos(BOAT)}${name}\r\n`);
  for (const part of ["#boats", "#alarms", "#rejects"]) await shows(page, part, name);
  await marker(page, BOAT).hover();
  await shows(page, ".leaflet-tooltip", name);
  await marker(page, BOAT).click();
  await page.locator(".leaflet-popup a", { hasText: name }).click();
  await shows(page, "#fix", "Last fix");
  await shows(page, "h1", name);
  assert.ok((await page.title()).startsWith(`SOS from ${name}`));
  assert.equal(await page.locator("img[src=x], body script").count(), 0);
  assert.deepEqual(page.complaints, []);
});

bedTest("a wrong password shows nothing, and the right one all", NEEDS, async (bed) => {
  const env = { LVTS_HTTP_PASSWORD: "però-giusta" };
  const { gateway, page } = await openPage(bed, { env, httpCredentials: { username: "x", password: "wrong" } });
  await shows(page, "body", "This page needs its password");
  const allowed = await openBrowser(bed, { httpCredentials: { username: "anyone", password: "però-giusta" } });
  await allowed.goto(gateway.page);
  await gateway.send(twoBoats(0));
  await marker(allowed, BOAT).waitFor();
  assert.deepEqual(allowed.complaints, []);
});

bedTest("Italian follows the browser, and the switch is remembered", NEEDS, async (bed) => {
  const { gateway, page } = await openPage(bed, { locale: "it-IT", colorScheme: "dark" });
  await gateway.send(twoBoats(0));
  await shows(page, "h1", "Inoltro attivo. 2 barche");
  await page.click("#language");
  await shows(page, "h1", "Forwarding");
  await page.click("text=Caigo");
  await shows(page, "#fix", "Last fix");
  assert.deepEqual(page.complaints, []);
});

bedTest("the page and its search work without JavaScript", NEEDS, async (bed) => {
  const { gateway, page, subscriber } = await openPage(bed, { javaScriptEnabled: false });
  await gateway.send(line(BOAT, Date.now()) + line(OTHER_BOAT, Date.now()));
  await subscriber.getsFixes(2);
  await page.fill("#search", "rv777");
  await page.click("form button");
  await shows(page, "tbody tr", "Under way");
  await rowCount(page, 1);
});

bedTest("the first load with 5,000 boats is under 100 KB", NEEDS, async (bed) => {
  const { gateway, subscriber } = await startRig(bed, { registry: bed.write("boats.csv", sampleRegistry(5000)) });
  const place = (boat) => ({ lat: 45.4 + boat * 7 % 5000 / 1e5, lon: 12.3 + boat * 131 % 5000 / 1e5 });
  await gateway.send(Array.from({ length: 5000 }, (_, at) => line(simulatedImei(at), timeOf(0), place(at))).join(""));
  await subscriber.getsFixes(5000);
  const page = await openBrowser(bed);
  await page.goto(gateway.page);
  await shows(page, "#map-note", "Showing 500 of 5000");
  const bytes = await page.evaluate("performance.getEntries().reduce((sum, e) => sum + (e.transferSize ?? 0), 0)");
  assert.ok(bytes > 40_000 && bytes < 100_000, `${bytes} bytes`);
  console.log(`First load: ${bytes} bytes.`);
});

bedTest("promtool accepts /metrics", ["mosquitto", "promtool"], async (bed) => {
  const { gateway } = await startRig(bed);
  await gateway.send(`rubbish\r\n${lines(7)}`);
  await gateway.reaches(({ uplink }) => uplink.delivered === 7);
  const input = await gateway.text("/metrics");
  assert.match(input, /^lvts_positions_total 7$[^]*^lvts_rejects_total\{reason="unrecognised"\} 1$/m);
  assert.deepEqual(await bed.run(["promtool", "check", "metrics"], { input }), { code: 0, stdout: "", stderr: "" });
});
