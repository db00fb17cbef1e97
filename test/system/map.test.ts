// The map, and an SOS on it and on the page.

import assert from "node:assert/strict";
import { bedTest } from "../support/bed.ts";
import { shows } from "../support/browser.ts";
import { range } from "../support/fakes.ts";
import { startRig } from "../support/rig.ts";
import { assertValidPage, openViews, VIEWS } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { alarm, BOAT, imeiOf, line, OTHER_BOAT, sosNow } from "../support/wire.ts";

const NEEDS = ["mosquitto", "chromium"];
const TWO_VIEWS = [VIEWS[0], VIEWS[3]];
const REGISTRY = `imei,targa,nome\n${BOAT},6V 1,Caigo\n${OTHER_BOAT},6V 2,Moeca\n`;
const CALL = { lat: 45.4318667, lon: 12.3406833 };

const start = (bed, flags) => startRig(bed, { registry: bed.write("boats.csv", REGISTRY), ...flags });
const fleet = (count, first = 100) =>
  range(0, count).map((at) =>
    line(imeiOf(first + at), Date.now(), { lat: 45.4 + at % 15 / 400, lon: 12.2 + at / count / 20 })
  ).join("");

/** Of the markers within the map's box, how many boats they stand for. */
const drawn = (page, selector = "a") =>
  page.$$eval(`#map .boat ${selector}`, (links) => {
    const map = document.getElementById("map").getBoundingClientRect();
    return links.filter((link) => {
      const { x, y } = link.getBoundingClientRect();
      return x > map.left - 13 && x < map.right && y > map.top - 13 && y < map.bottom;
    }).reduce((sum, link) => sum + (+link.textContent || 1), 0);
  });
const draws = (page, count, selector) =>
  until(`${count} of ${selector} on the map`, async () => await drawn(page, selector) === count);
const scale = (page) => page.innerText(".leaflet-control-scale");
const isOnScreen = async (page, selector) => {
  const box = await page.locator(selector).first().boundingBox();
  return box && box.y >= 0 && box.y + box.height <= page.viewportSize().height;
};

async function dragAway(page) {
  await page.locator("#map").scrollIntoViewIfNeeded();
  await page.focus("#map");
  await until("empty water", async () => (await page.keyboard.press("ArrowUp"), await drawn(page) === 0));
  await page.locator(".leaflet-pan-anim").waitFor({ state: "detached" });
}

bedTest(
  "the coordinates lead to where the boat called and where it is, each time they are tapped",
  NEEDS,
  async (bed) => {
    const { gateway } = await start(bed);
    const at = Date.now() - 95_000;
    const [, time, , , , , , , , date] = line(BOAT, at).split(",").slice(1);
    const tracker = await gateway.send(
      fleet(30) + alarm(BOAT, "SOS", { time, date }) + line(BOAT, Date.now(), { ...CALL, lon: CALL.lon + 0.006 }),
    );
    await gateway.reaches(({ reports }) => reports.positions === 32);
    const pages = await openViews(bed, gateway.page);
    await Promise.all(pages.map(async (page) => {
      await shows(page, "#headline", /45\.43187, 12\.34068[^]*6V 1/);
      await assertValidPage(page, "sos");
      for (const isFirst of [true, false]) {
        await page.click("a[data-locate]");
        await draws(page, 2);
        assert.deepEqual(
          [await drawn(page, ".sos"), await drawn(page, ".caller"), await isOnScreen(page, "#map .sos")],
          [1, 1, true],
        );
        if (isFirst) await dragAway(page);
      }
      await assertValidPage(page, "located");
    }));
    tracker.write(line(BOAT, Date.now() + 90_000, { ...CALL, lon: CALL.lon + 0.03 }));
    await until(
      "a wider view",
      async () => /km|500/.test(await scale(pages[0])) && await drawn(pages[0], ":is(.sos, .caller)") === 2,
    );

    tracker.write(alarm(BOAT, "SOS", { status: "V" }));
    await shows(pages[0], "#headline dd", /12\.37068\s+·\s+fix \d+ s ago/);
    for (const page of pages) {
      await shows(page, "#headline dd", "12.37068");
      await page.evaluate("scrollTo(0, 0)");
      await assertValidPage(page, "borrowed");
    }
  },
);

bedTest("an SOS shows whatever the filter and the scrolling, and can be copied", NEEDS, async (bed) => {
  const { gateway, relay } = await start(bed);
  const tracker = await gateway.send(fleet(30));
  const pages = await openViews(bed, `${gateway.page}/?show=under-way&rows=50`, TWO_VIEWS);
  for (const page of pages) {
    await draws(page, 30);
    await page.focus("#map");
    await page.keyboard.press("ArrowDown");
    await page.locator("#map").evaluate((map) => scrollBy(0, map.getBoundingClientRect().top));
  }
  tracker.write(sosNow(BOAT, { speed: "0.00" }));
  for (const page of pages) {
    await draws(page, 1, ".sos");
    await until("the banner", () => isOnScreen(page, "#sos-banner"));
    await shows(page, "#sos-banner", "Caigo (6V 1)");
    await assertValidPage(page, "scrolled");
  }

  const [page] = pages;
  await shows(page, "#headline", "Delivered");
  relay.cut();
  let next = 200;
  for (const selector of ["#headline a[data-locate]", "#alarms small > span:nth-of-type(2)"]) {
    await page.locator(selector).last().selectText();
    tracker.write(sosNow(imeiOf(++next)));
    await shows(page, "#alarms", imeiOf(next));
    await shows(page, "#headline", imeiOf(next));
    assert.equal(await page.evaluate("getSelection().toString()"), "45.43187, 12.34068");
  }
  tracker.write(sosNow(imeiOf(++next)));
  // With the colon, as "3 SOS: … 17:04" and the "SOS from" after it also hold "4 SOS".
  await shows(page, "#line-sos summary", "4 SOS:");
  assert.equal(await page.locator("#alarms li:has-text('Waiting')").count(), 3);
  await page.locator("#map .sos", { hasText: "SOS 4" }).click();
  await until("their names", async () => await page.locator(".leaflet-popup p").count() === 4);
  await page.locator(".leaflet-popup").evaluate((popup) => Promise.all(popup.getAnimations().map((a) => a.finished)));
  for (const each of pages) await assertValidPage(each, "four");
});

bedTest("an SOS from outside the registry has a page, and one from before a kill has a boat", NEEDS, async (bed) => {
  const { gateway, restart } = await start(bed, { "registered-only": true });
  await gateway.send(sosNow(imeiOf(7)) + sosNow(BOAT));
  await until(
    "the save",
    async () => (await Deno.readTextFile(bed.path("data/incidents.jsonl")).catch(() => "")).includes(BOAT),
  );
  await gateway.stop("SIGKILL");
  const second = await restart();
  for (const page of await openViews(bed, second.page, TWO_VIEWS)) {
    assert.doesNotMatch(await page.innerText("main"), /no boat|nessuna barca|first tracker|primo localizzatore/i);
    assert.doesNotMatch(await page.innerText(`#boat-${BOAT}`), /Never|Mai/);
    await assertValidPage(page, "killed");
    await page.locator("#alarms a", { hasText: imeiOf(7) }).click();
    await shows(page, "#headline", /--registered-only/);
    await draws(page, 1, ".sos");
    await assertValidPage(page, "unregistered");
  }
});

bedTest(
  "the map has its own size, follows the fleet until it is moved, and then keeps its view",
  NEEDS,
  async (bed) => {
    const { gateway } = await start(bed);
    const pages = await openViews(bed, `${gateway.page}/?rows=50`, TWO_VIEWS);
    const tracker = await gateway.send(line(BOAT, Date.now()));
    for (const page of pages) await draws(page, 1);
    tracker.write(fleet(216) + line(OTHER_BOAT, Date.now(), { lat: 22.5, lon: 114 }));
    await Promise.all(pages.map(async (page) => {
      await draws(page, 217);
      assert.ok((await page.locator("#map").boundingBox()).height <= 500);
      const near = await scale(page);
      assert.match(near, /^\d km/);
      await page.locator("#map").scrollIntoViewIfNeeded();
      await assertValidPage(page, "fleet");

      await page.click(".leaflet-control-zoom-in");
      await until("the zoom", async () => await scale(page) !== near && await drawn(page) < 217);
      await page.locator(".leaflet-zoom-anim").waitFor({ state: "detached" });
      const [zoomed, inView] = [await scale(page), await drawn(page)];
      for (
        const leave of [
          () => page.reload(),
          () => page.click("tbody a").then(() => shows(page, "#fix", "")).then(() => page.goBack()),
        ]
      ) {
        await leave();
        await until(
          "the same view",
          async () => await scale(page) === zoomed && Math.abs(await drawn(page) - inView) < 20,
        );
      }
      await page.click("#map-all");
      await draws(page, 217);
      await page.click("#map-far");
      await draws(page, 218);
    }));
  },
);
