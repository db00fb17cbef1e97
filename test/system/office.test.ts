// The page as a harbour office uses it, in both languages, on a phone and on a desktop.

import assert from "node:assert/strict";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf, imeiOf as simulated, sampleRegistry } from "../../lib/tools/simulator/boats.ts";
import { sampleZones } from "../../lib/tools/simulator/zones.ts";
import { bedTest } from "../support/bed.ts";
import { shows } from "../support/browser.ts";
import { range } from "../support/fakes.ts";
import { startGateway } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { CONNACK, packet, startScriptedBroker } from "../support/scripted-broker.ts";
import { assertValidPage, openViews, PHONE, VIEWS } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, OTHER_BOAT, rmc, sos } from "../support/wire.ts";
import { box, collection } from "../boats/voyage.ts";

const NEEDS = ["mosquitto", "chromium"];

bedTest("an SOS leads the page through 200 other alarms, a cut link and a kill", NEEDS, async (bed) => {
  const flags = { registry: bed.write("boats.csv", `imei,nome\n${BOAT},Caigo\n`) };
  const { gateway, relay, restart } = await startRig(bed, flags, { env: { TZ: "Asia/Kolkata" } });
  const pages = await openViews(bed, gateway.page);
  const isOnFirstScreen = (english, italian) =>
    Promise.all(pages.map(async (page) => {
      const delivery = page.locator("#headline dd", { hasText: page.isItalian ? italian : english });
      await delivery.waitFor();
      const { y, height } = await delivery.boundingBox();
      assert.ok(await page.evaluate("scrollY") === 0 && y + height < page.viewportSize().height);
      assert.match(await page.title(), /^SOS (from|da) Caigo/);
      assert.match(await page.innerText("#headline"), /Caigo[^]*Asia\/Kolkata · 2×[^]*45\.43187, 12\.34068/);
    }));
  relay.cut();
  await gateway.send(sos(BOAT).repeat(2) + range(100, 200).map((n) => sos(imeiOf(n)).replace("SOS", "BLP")).join(""));
  await isOnFirstScreen("Waiting", "In attesa");
  await shows(pages[0], "#announce", /^SOS from Caigo.*Waiting/);
  const { receivedAt } = (await gateway.json("/api/alarms")).at(-1);
  await shows(pages[0], "#headline", "14/06/2025 15:45:00");
  for (const page of pages) await assertValidPage(page);
  relay.mend();
  await isOnFirstScreen("Delivered", "Consegnato");
  await shows(pages[0], "#announce", "Delivered");
  assert.equal(gateway.output.match(/SOS from Caigo, IMEI \d+, at 45\.43/g).length, 2);

  await until("the save", () => /"sos".*"delivered"/.test(Deno.readTextFileSync(bed.path("data/incidents.jsonl"))));
  await gateway.stop("SIGKILL");
  const second = await restart();
  for (const page of pages) await page.goto(second.page);
  await isOnFirstScreen("Delivered", "Consegnato");
  assert.partialDeepStrictEqual((await second.json("/api/alarms")).at(-1), {
    imei: BOAT,
    alarm: "sos",
    receivedAt,
    time: "2025-06-14T10:15:00.000Z",
    lat: 45.4318667,
    delivery: "delivered",
  });
  await pages[0].click("#headline dd a");
  await pages[0].locator("#map a.sos").waitFor();
});

bedTest("an SOS that waits through a restart is then delivered, and one kept back says so", NEEDS, async (bed) => {
  const flags = { "registry": bed.write("boats.csv", `imei\n${BOAT}\n`), "registered-only": true };
  const { gateway, relay, restart, subscriber } = await startRig(bed, flags);
  relay.cut();
  await gateway.send(sos(BOAT) + sos(OTHER_BOAT));
  await gateway.says(/SOS from IMEI 350000000000022, at .*NOT forwarded/);
  assert.partialDeepStrictEqual((await gateway.status()).devices, { heardLastMinute: 2, forwardedLastMinute: 0 });
  await gateway.stop();
  relay.mend();
  const second = await restart();
  const deliveries = async () => (await second.json("/api/alarms")).map(({ delivery }) => delivery).sort().join();
  await until("the acknowledgement", async () => await deliveries() === "delivered,not-forwarded");
  await second.send(line(BOAT, Date.now()) + line(OTHER_BOAT, Date.now()));
  await second.reaches(({ devices }) => devices.heardLastMinute === 2 && devices.forwardedLastMinute === 1);
  assert.ok(subscriber.messages.every(({ imei }) => imei !== OTHER_BOAT));
  const [page] = await openViews(bed, second.page, VIEWS.slice(0, 1));
  await shows(page, "#alarms li", /SOS\s+350000000000022[^]*Not forwarded/);
  await page.click("#headline dd a");
  await page.locator("#map a.sos").waitFor();
});

bedTest("with 500 boats the page is short, finds a plate, and keeps its place", NEEDS, async (bed) => {
  const flags = { registry: bed.write("boats.csv", sampleRegistry(500)), zones: bed.write("z.json", sampleZones()) };
  const { gateway, subscriber } = await startRig(bed, flags);
  const now = Date.now();
  // Where the simulated boats are depends on the time of day. This one always begins to speed along the Giudecca
  // after their last fix, so that the newest episode on the page is one of speed.
  const speeder = (step) => {
    const along = step + Math.max(0, step + 5);
    const fix = { lat: 45.42875 - along * 0.0000535, lon: 12.321 + along * 0.000253, speedKnots: step > -5 ? 8 : 4 };
    return line(simulated(497), now + (step + 4) * 10_000, fix);
  };
  const round = (step) =>
    range(0, 497).map((boat) => encode("centre", fixOf(boat, now + step * 10_000))).join("") + speeder(step);
  const alarms = range(1, 5).map((boat) => `imei:${simulated(boat)},${rmc({ status: "V" })},LowBattery\r\n`).join("");
  const tracker = await gateway.send(range(-8, 8).map(round).join("") + alarms + "rubbish\r\n*HQ,3500000014,V1#\r\n");
  await subscriber.getsFixes(8 * 498);
  const pages = await openViews(bed, gateway.page);
  for (const page of pages) {
    await page.locator("#map .cluster").first().waitFor();
    await page.locator("#map path.zone.closed").waitFor({ state: "attached" });
    await shows(page, "#episodes li", "(demo)");
    await shows(page, "#episodes li", "km/h");
    assert.match(await page.locator("#episodes li").first().innerText(), /DEMO 598[^]*km\/h/);
    await assertValidPage(page);
    const height = await page.evaluate("document.documentElement.scrollHeight");
    assert.ok(height <= 4 * PHONE.height, `${height} px`);
    await page.click("#search");
    await page.keyboard.type("demo 433");
    await page.click("tbody tr:only-child a");
    await shows(page, "#headline", "DEMO 433");
    await page.locator("#map .boat a").waitFor();
    await assertValidPage(page);
  }

  const [page] = pages;
  await page.goto(gateway.page);
  await page.click("#show-alarms");
  const boatsOnMap = () => page.$$eval("#map .boat a", (all) => all.reduce((sum, a) => sum + (+a.textContent || 1), 0));
  await until("the filter", async () => await page.locator("tbody tr").count() === 5 && await boatsOnMap() === 5);
  await page.click("#more-alarms summary");
  await page.locator("#map .boat a").first().click();
  await page.locator(".leaflet-popup a[href^='/devices']").first().waitFor();
  await page.locator(".leaflet-pan-anim").waitFor({ state: "detached" });
  await page.focus("#show-problems");
  const place = () =>
    page.evaluate(`[document.activeElement.id, document.querySelector("#more-alarms").open,
      document.querySelector(".leaflet-map-pane").style.transform, !!document.querySelector(".leaflet-popup")]`);
  const offsets = () => page.evaluate(`[scrollY, document.activeElement.getBoundingClientRect().top]`);
  const [before, offsetsBefore] = [await place(), await offsets()];
  tracker.write(round(0) + line(BOAT, now));
  await shows(page, "#show-all", "502");
  assert.deepEqual(await place(), before);
  // If a line above the screen wraps as its age grows, the browser scrolls by as much, so that nothing moves.
  assert.ok((await offsets()).some((offset, at) => Math.abs(offset - offsetsBefore[at]) < 1), "the page has moved");
  assert.deepEqual(before.filter((value) => value === true).length, 2);
});

bedTest("zone names, status words and reason strings that hold markup stay text", NEEDS, async (bed) => {
  const markup = "<img src=x onerror=alert(1)>";
  const script = { onConnect: () => packet(CONNACK, [0, 0x80], { reason: markup }) };
  const zones = bed.write("z.json", JSON.stringify(collection(box({ name: markup, closed: true }, -300, 300, 300))));
  const gateway = await startGateway(bed, { broker: (await startScriptedBroker(bed, script)).url, zones });
  const fix = (time) => `imei:${BOAT}rmc:${rmc({ time, lat: "4525.8000", lon: "01220.4000" })},Bilge<b>x</b>\r\n`;
  await gateway.send(fix("101500") + fix("101510") + `${rmc({ status: "V" })},F,@SUM(A1),imei:${OTHER_BOAT}\r\n`);
  await gateway.send(`#${imeiOf(3)}#V500#0000#=1+1#1\r\n#${rmc()}\r\n##\r\n`);
  await gateway.reaches(({ reports, uplink }) => reports.positions === 3 && uplink.problem);
  assert.match(await gateway.text("/api/devices.csv"), /,'=1\+1\r\n/);
  for (const page of await openViews(bed, gateway.page, [VIEWS[0], VIEWS[3]])) {
    for (const part of ["#headline", "#episodes"]) await shows(page, part, markup);
    await page.locator("#map path.zone").dispatchEvent("click");
    await shows(page, ".leaflet-popup", markup);
    await page.locator(".leaflet-popup").evaluate((popup) => Promise.all(popup.getAnimations().map((a) => a.finished)));
    await assertValidPage(page);
    await page.goto(`${gateway.page}/devices/${BOAT}`);
    await shows(page, "#headline", /(Old fix|Posizione vecchia)[^]*"Bilge<b>x<\/b>"/);
    await shows(page, "#episodes", markup);
    assert.equal(await page.locator("img[src=x]").count(), 0);
    await assertValidPage(page);
  }
});

bedTest("an empty gateway says where trackers send, and a missing boat has its answer", NEEDS, async (bed) => {
  const registry = bed.write("boats.csv", `imei;nome\n${BOAT};Caigo\n3500000000000227;Moeca\n`);
  const { gateway } = await startRig(bed, { registry });
  const pages = await openViews(bed, gateway.page, [VIEWS[1], VIEWS[2]]);
  for (const page of pages) {
    await shows(page, "#set-up", new RegExp(`127.0.0.1:${gateway.port}[^]*--listen[^]*APN`));
    await shows(page, "#uplink", /(line|riga) 3: /);
    await assertValidPage(page);
  }
  (await gateway.send("*HQ,0000000014,V1,101500#")).end();
  for (const page of pages) {
    await shows(page, "#rejects", /Caigo[^]*H02/);
    await page.fill("#search", "nessuna");
    await shows(page, "details[open]", "UDP");
    await assertValidPage(page);
    await page.fill("#search", "caigo");
    await page.click("#rejects li a");
    await shows(page, "#headline", /Message rejected|Messaggio scartato/);
    await assertValidPage(page);
  }
});
