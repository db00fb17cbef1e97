// The top of the page, in Chromium at a phone's size. SCREENSHOTS names a folder for pictures of it.

import assert from "node:assert/strict";
import { box, fixAt } from "../boats/voyage.ts";
import { bedTest, freePort } from "../support/bed.ts";
import { openBrowser, shows } from "../support/browser.ts";
import { range } from "../support/fakes.ts";
import { startGateway } from "../support/gateway.ts";
import { assertValidPage, openViews, PHONE, PHONES } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { alarm, imeiOf, line } from "../support/wire.ts";

const NAMES = ["Caigo", "Moeca", "Sepa", "Bisato", "Schia", "Bricola", "Canocia", "Folpo", "Masaneta", "Passarin"];
const [CAIGO, MOECA, SEPA] = NAMES.map((_, boat) => imeiOf(boat));
const HOUR = 3_600_000;
const clock = (time) => new Date(time).toISOString().slice(11, 19);

/** Its uplink is down. */
function start(bed, flags) {
  const rows = NAMES.map((name, boat) => `${imeiOf(boat)},${name},6V 1234${boat},C${boat},Bepi Trevisan 041 000 0000`);
  return startGateway(bed, {
    "broker": "mqtt://127.0.0.1:1",
    "time-zone": "UTC",
    "registry": bed.write("boats.csv", ["imei,name,plate,berth,emergency contact", ...rows].join("\n")),
    "zones": bed.write("zones.json", JSON.stringify(box({ name: "Darsena", hours: "00:00-24:00" }, -300, 100))),
    ...flags,
  });
}

function call(imei, word, at = Date.now(), changes = {}) {
  const [, time, , , , , , , , date] = line(imei, at).split(",").slice(1);
  return alarm(imei, word, { time, date, ...changes });
}

/** The boat leaves the zone about a minute after `at`. */
const departure = (imei, at) => range(0, 10).map((step) => fixAt(imei, at + step * 10_000, step * 50, 9.7)).join("");

async function openPhone(bed, gateway, options) {
  const page = await openBrowser(bed, { viewport: PHONE, hasTouch: true, ...options });
  await page.goto(gateway.page);
  return page;
}

const asking = async (gateway) =>
  (await gateway.status()).findings.filter(({ incident }) => incident).map(({ kind, boat }) => `${kind} ${boat}`);
const getsIncidents = (gateway, count) =>
  until(`${count} incidents`, async () => (await asking(gateway)).length === count);

async function assertOnFirstScreen(page, selector) {
  const { y, height } = await page.locator(selector).boundingBox();
  assert.equal(await page.evaluate("scrollY"), 0);
  assert.ok(y + height <= PHONE.height, `${selector} ends ${y + height} px down`);
}

/** Resolves once it is ready to tap the button as soon as the page draws it. `outcome` says whether that sent anything. */
async function tapAtOnce(page, selector) {
  const tap = await page.evaluateHandle((selector) => ({
    outcome: new Promise((resolve) => {
      new MutationObserver((_, observer) => {
        const button = document.querySelector(selector);
        if (!button) return;
        observer.disconnect();
        const realFetch = globalThis.fetch;
        globalThis.fetch = () => resolve("sent");
        button.click();
        globalThis.fetch = realFetch;
        resolve("ignored");
      }).observe(document.body, { childList: true, subtree: true });
    }),
  }), selector);
  return { outcome: () => tap.evaluate(({ outcome }) => outcome) };
}

bedTest("a new SOS goes on top of an open page, and stays there while buttons are held", ["chromium"], async (bed) => {
  const gateway = await start(bed);
  const tracker = await gateway.send(call(MOECA, "DEF") + call(SEPA, "DEF"));
  await getsIncidents(gateway, 2);
  const pages = await openViews(bed, gateway.page, PHONES);
  for (const [imei, name] of [[MOECA, "Moeca"], [CAIGO, "Caigo"]]) {
    tracker.write(call(imei, "SOS"));
    for (const page of pages) {
      await shows(page, "#headline .incident:first-child h1", new RegExp(`SOS .* ${name}`));
      await assertOnFirstScreen(page, "#headline");
      assert.equal(await page.locator("#headline .incident").count(), 1);
      assert.equal(await page.isVisible("#sos-banner"), false);
      await assertValidPage(page, `new-sos-${name}`);
    }
  }
  tracker.write(call(MOECA, "SOS"));
  await gateway.reaches(({ reports }) => reports.alarms === 5);
  await pages[0].reload();
  await shows(pages[0], "#headline h1", "Caigo");
  await shows(pages[0], "#line-sos summary", /2 SOS: Caigo .*Moeca/);
});

bedTest("every kind of trouble is on the first screen, with its count", ["chromium"], async (bed) => {
  const gateway = await start(bed);
  await gateway.send(
    range(3, 5).map((boat) => departure(imeiOf(boat), Date.now() - (9 - boat) * 600_000)).join("") +
      range(100, 300).map((boat) => call(imeiOf(boat), "DEF")).join("") +
      call(SEPA, "TOWED") + call(MOECA, "SOS") + call(CAIGO, "SOS", Date.now() - 60_000) + call(CAIGO, "SOS"),
  );
  await gateway.reaches(({ reports }) => reports.alarms === 304);
  await until("the departures", async () => (await asking(gateway)).filter((each) => /left/.test(each)).length === 5);
  const pages = await openViews(bed, gateway.page, PHONES);
  for (const page of pages) {
    await assertValidPage(page, "every-kind");
    await assertOnFirstScreen(page, "#headline");
  }
  const [page] = pages;
  const lines = await page.locator("#headline summary .tag > span").allInnerTexts();
  assert.deepEqual(lines.map((text) => text.split(/:| for/)[0]), [
    "2 SOS",
    "1 boat moved",
    "5 boats left",
    "300 power cuts",
    "Uplink down",
  ]);
  await page.click("#line-left-zone summary");
  await shows(page, "#line-left-zone p:visible", /Folpo left Darsena at/);
  await page.click("#line-link-down summary");
  await shows(page, "#line-link-down p:visible", "Check the port in --broker");
  await page.click("#line-power-cut summary");
  await page.locator("#headline").getByRole("button", { name: "Acknowledge 300 power cuts" }).click();
  await getsIncidents(gateway, 8);
  await shows(page, "#undo", "Acknowledged: 300 power cuts");
  await page.click("#undo button");
  await shows(page, "#line-power-cut summary", "300 power cuts");
});

bedTest("an SOS shows when it began, how old it is, and who sent it", ["chromium"], async (bed) => {
  const gateway = await start(bed);
  const began = Date.now() - 3 * HOUR - 120_000;
  const stranger = imeiOf(99);
  await gateway.send(call(stranger, "SOS", began) + call(stranger, "SOS", began + 60_000));
  await gateway.reaches(({ reports }) => reports.alarms === 2);
  const pages = await openViews(bed, gateway.page, PHONES);
  await shows(pages[0], "#headline h1", /3 h.* ago\. The boat is not in the list/);
  const times = new RegExp(`${clock(began)}.* 2× until .*${clock(began + 60_000)}[^]*sent from 127\\.0\\.0\\.1`);
  for (const part of ["#headline", "#alarms"]) await shows(pages[0], part, times);
  await shows(pages[0], "#alarms", /3 h.* ago[^]*not in the list/);
  for (const page of pages) await assertValidPage(page, "stored-sos");
});

bedTest(
  "the morning's reader sees a departure that is overdue, and one that was acknowledged",
  ["chromium"],
  async (bed) => {
    const night = await start(bed);
    const at = Date.now() - 13 * HOUR;
    await night.send(departure(CAIGO, at) + departure(MOECA, at + HOUR));
    await getsIncidents(night, 2);
    await (await fetch(`${night.page}/api/alarms/${MOECA}/acknowledge`, { method: "POST" })).text();
    await night.stop();
    const file = bed.path("data/incidents.jsonl");
    Deno.writeTextFileSync(file, Deno.readTextFileSync(file).replaceAll('"stage":"open"', '"stage":"unacknowledged"'));

    const pages = await openViews(bed, (await start(bed)).page, PHONES);
    const [page] = pages;
    await shows(page, "#line-acknowledged summary", /1 boat left, acknowledged: Moeca .*\d\d:\d\d/);
    for (const id of ["unacknowledged", "acknowledged"]) await page.click(`#line-${id} summary`);
    await shows(page, "#line-unacknowledged p:visible", /Nobody has acknowledged.*Caigo left Darsena at .*\d\d:\d\d/);
    await shows(page, "#line-acknowledged p:visible", /Moeca left Darsena at [^]*Acknowledged · .*127\.0\.0\.1/);
    await shows(page, "#alarms li", /Night departure\s+Moeca\s+· Darsena[^]*Acknowledged/);
    for (const each of pages) await assertValidPage(each, "morning");
  },
);

bedTest("a button that has just come takes no tap, be it Acknowledge or Undo", ["chromium"], async (bed) => {
  const gateway = await start(bed);
  const tracker = await gateway.send(call(MOECA, "DEF"));
  await getsIncidents(gateway, 1);
  const page = await openPhone(bed, gateway);
  // The finger was on its way to the power cut's button.
  const onSos = await tapAtOnce(page, "#headline.sos .incident button");
  tracker.write(call(CAIGO, "SOS"));
  assert.equal(await onSos.outcome(), "ignored");

  const buttons = ["#undo button", "#alarms [data-acknowledge=undo] button", "#headline.warn .incident button"];
  const taps = await Promise.all(buttons.map((selector) => tapAtOnce(page, selector)));
  await page.locator("#headline .incident button").tap();
  assert.deepEqual(await Promise.all(taps.map((tap) => tap.outcome())), ["ignored", "ignored", "ignored"]);
  await shows(page, "#undo", "Acknowledged: Caigo");
  await page.locator("#undo button").tap();
  await getsIncidents(gateway, 2);
});

bedTest("without scripts, a double tap does not acknowledge the next SOS", ["chromium"], async (bed) => {
  const gateway = await start(bed);
  await gateway.send(call(MOECA, "SOS") + call(CAIGO, "SOS"));
  await getsIncidents(gateway, 2);
  const page = await openBrowser(bed, { viewport: PHONE, hasTouch: true, javaScriptEnabled: false });
  await page.goto(`${gateway.page}/?q=a&show=alarms`);
  const button = page.locator("#headline .incident button");
  await button.waitFor();
  const { x, y } = await button.boundingBox();
  // The page's time stands still, so that a loaded machine cannot outlast the guard.
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Animation.enable");
  await devtools.send("Animation.setPlaybackRate", { playbackRate: 0 });
  await page.touchscreen.tap(x + 20, y + 20);
  await shows(page, "#headline h1", "Moeca");
  assert.equal(await button.isVisible(), false);
  await page.touchscreen.tap(x + 20, y + 20);
  assert.deepEqual(await asking(gateway), ["sos Moeca"]);
  assert.match(page.url(), /q=a&show=alarms/);
  await devtools.send("Animation.setPlaybackRate", { playbackRate: 1 });
  await page.locator("#undo button").tap();
  await getsIncidents(gateway, 2);
});

bedTest("the keyboard's focus goes from Acknowledge to Undo, and never to another alarm", ["chromium"], async (bed) => {
  const gateway = await start(bed);
  await gateway.send(call(MOECA, "SOS") + call(CAIGO, "SOS"));
  await getsIncidents(gateway, 2);
  const page = await openPhone(bed, gateway);
  await page.focus("#headline .incident button");
  for (const next of ["#undo button", "#headline .incident:has-text('Caigo') button", "#undo button"]) {
    await page.keyboard.press("Enter");
    await page.locator(`${next}:focus:not([aria-disabled])`).waitFor();
  }
  await page.locator("#headline:focus").waitFor();
  assert.deepEqual(await asking(gateway), ["sos Moeca"]);
});

bedTest("the bar about a failed tap goes when the gateway is back", ["chromium"], async (bed) => {
  const flags = { http: `127.0.0.1:${await freePort()}` };
  const gateway = await start(bed, flags);
  await gateway.send(call(CAIGO, "SOS"));
  await getsIncidents(gateway, 1);
  const page = await openPhone(bed, gateway);
  await gateway.stop();
  await shows(page, "#lost:visible", "does not answer");
  await page.locator("#headline button").tap();
  await shows(page, "#not-taken:visible", "your tap may have changed nothing");
  await start(bed, flags);
  await until("the bars to go", async () => !/does not answer/.test(await page.innerText("body")));
});

bedTest(
  "the map stays with a rescue after Acknowledge, and no other alarm hides its SOS",
  ["chromium"],
  async (bed) => {
    const gateway = await start(bed);
    const far = (boat) => line(imeiOf(boat), Date.now(), { lat: 45.2 + boat / 100, lon: 12.2 });
    const tracker = await gateway.send(
      range(3, 5).map(far).join("") + call(CAIGO, "DEF", Date.now() - 60_000) + call(CAIGO, "SOS"),
    );
    await getsIncidents(gateway, 2);
    const page = await openPhone(bed, gateway);
    const afterRedraw = async () => {
      for (const _ of range(0, 2)) await page.waitForResponse(/map\.json/);
    };
    const scale = () => page.innerText(".leaflet-control-scale");
    await page.locator("#map a.sos").waitFor();
    const ofFleet = await scale();
    await page.click("#alarms li:has-text('Power cut') a[data-locate]");
    await until("a closer view", async () => await scale() !== ofFleet);
    assert.equal(await page.locator("#map a.sos").count(), 1);

    const ofBoat = await scale();
    await page.locator("#headline .incident button").click();
    await afterRedraw();
    assert.equal(await scale(), ofBoat);
    tracker.write(line(CAIGO, Date.now() + 60_000, { lat: 45.4318667, lon: 12.36 }));
    await until("the map to follow the boat", async () => ![ofBoat, ofFleet].includes(await scale()));
    assert.deepEqual([await page.locator("#map a.sos").count(), await page.locator("#map a.caller").count()], [1, 1]);
  },
);
