// "Did a boat leave the basin in the night?", "Who sped?": by `decode`, and on a phone in both languages.

import assert from "node:assert/strict";
import { parse } from "csv-parse/sync";
import { box, collection, fix } from "../boats/voyage.ts";
import { bedTest } from "../support/bed.ts";
import { shows } from "../support/browser.ts";
import { range } from "../support/fakes.ts";
import { PROGRAM } from "../support/gateway.ts";
import { jsonLines } from "../support/json-lines.ts";
import { startRig } from "../support/rig.ts";
import { assertValidPage, openViews, PHONES } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { BOAT, imeiOf, line, OTHER_BOAT } from "../support/wire.ts";

const ROME = { TZ: "Europe/Rome" };
const NEEDS = ["mosquitto", "chromium"];
const DAY = 86_400_000;
const zonesIn = (bed, ...features) => bed.write("z.json", JSON.stringify(collection(...features)));

/** A fix every 10 s, eastward from `east`. */
function trip(imei, start, east, kmh, fixes) {
  return range(0, fixes).map((step) => {
    const { lat, lon } = fix(0, east + step * kmh / 0.36, 0);
    return line(imei, new Date(start).getTime() + step * 10_000, { lat, lon, speedKnots: kmh / 1.852, course: 90 });
  }).join("");
}

bedTest("hours hold over midnight and both changes of summer time, and bad ones hold all day", [], async (bed) => {
  const zones = zonesIn(
    bed,
    box({ name: "Night", closed: true, hours: "23:00-06:00, 13.00 – 14" }),
    box({ name: "Two", closed: true, hours: "02:00-03:00" }),
    box({ name: "Quiet", limitKmh: 5, hours: "22:00-07:00" }, -500, 500),
    box({ name: "Lagoon", limitKmh: 11 }),
    box({ name: "Odd", closed: true, hours: "di notte" }),
  );
  const cases = {
    "2025-06-14T20:58Z": "Quiet",
    "2025-06-14T21:59:55Z": "Quiet Night",
    "2025-06-14T11:30Z": "Lagoon Night",
    "2025-03-29T04:30Z": "Quiet Night",
    "2025-03-30T01:00Z": "Quiet Night",
    "2025-03-30T04:00Z": "Quiet",
    "2025-10-26T00:30Z": "Quiet Night Two",
    "2025-10-26T01:30Z": "Quiet Night Two",
    "2025-10-26T04:59Z": "Quiet Night",
    "2025-10-26T06:00Z": "Lagoon",
  };
  const input = Object.keys(cases).map((time, boat) => trip(imeiOf(boat), time, 0, 20, 2)).join("");
  const { stdout, stderr } = await bed.run([...PROGRAM, "decode", "--zones", zones], { input, env: ROME });
  const starts = jsonLines(stdout).filter(({ phase }) => phase === "start");
  Object.entries(cases).forEach(([time, expected], boat) => {
    assert.equal(
      starts.filter(({ imei }) => imei === imeiOf(boat)).map(({ zone }) => zone).join(" "),
      `${expected} Odd`,
      time,
    );
  });
  assert.match(stderr, /Europe\/Rome[^]*feature 5 \("Odd"\): hours is "di notte".*all day/);
});

bedTest("of 60 moored boats one leaves at 03:00, and the page and the webhook say so", NEEDS, async (bed) => {
  const webhook = await startWebhook(bed);
  const zones = zonesIn(
    bed,
    box({ name: "Darsena", hours: "23:00-06:00" }, -300, 100),
    box({ name: "Secca", closed: true, notify: true, hours: 7 }, 2000, 3000),
  );
  const registry = bed.write("boats.csv", `imei,targa,nome\n${BOAT},6V 1,Caigo\n${OTHER_BOAT},6V 2,Moeca\n`);
  const env = { ...ROME, LVTS_NOTIFY_URL: webhook.url };
  const { gateway, restart, subscriber } = await startRig(bed, { zones, registry }, { env });
  await gateway.says(/hours are in .*Europe\/Rome/);
  const moored = range(0, 60).map((boat) => trip(imeiOf(boat), "2025-06-04T10:00Z", 0, 0, 2)).join("");
  const tracker = await gateway.send(
    moored + trip(OTHER_BOAT, "2025-06-13T10:00Z", 0, 9, 9) + trip(imeiOf(70), "2025-06-13T11:00Z", -360, 9, 6),
  );
  await gateway.reaches(({ track, health }) => track.episodes.watch === 61 && health.level === "ok");
  tracker.write(trip(BOAT, "2025-06-14T00:59:20Z", 10, 9, 8));
  await gateway.reaches(({ health }) => health.level === "attention");

  const pages = await openViews(bed, gateway.page, PHONES);
  for (const page of pages) {
    await shows(page, "h1", /Caigo (left|ha lasciato) Darsena .*03:00\./);
    await shows(page, "#uplink", /Europe\/Rome[^]*Secca/);
    const rows = await page.locator("#episodes li").allTextContents();
    assert.match(
      rows[0],
      /(Left|Uscita)\s+Caigo\s+6V 1[^]*14\/06\/2025 03:00:00 · (there since|presente da) 04\/06\/2025 12:00:00/,
    );
    assert.match(rows[1], /(Entered|Entrata)\s+350000000000070[^]*13\/06\/2025 13:00:30/);
    assert.match(rows[2], /(Left|Uscita)\s+Moeca/);
    await assertValidPage(page, "left");
  }
  tracker.write(trip(imeiOf(80), "2025-06-14T10:00Z", 2100, 9, 2));
  await until("both notices", () => webhook.told.length === 2);
  assert.partialDeepStrictEqual(webhook.told, [{ kind: "zone", imei: BOAT, time: "2025-06-14T01:00:00.000Z" }, {
    kind: "zone",
    rule: "closed",
  }]);
  assert.match(webhook.told[0].text, /^Caigo \(6V 1\) left Darsena at 14\/06\/2025 03:00, last known position 45\.43/);
  assert.match(webhook.told[1].text, /^IMEI \d+ was in the closed zone Secca at 14\/06\/2025 12:00, /);
  const sent = await until("its message", () => subscriber.messages.find(({ id }) => id === webhook.told[0].id));
  assert.doesNotMatch(JSON.stringify(sent), /Caigo|6V 1/);

  await gateway.stop("SIGKILL");
  const second = await restart();
  await pages[0].goto(`${second.page}/devices/${BOAT}`);
  await shows(pages[0], "#episodes li", "Left");
  assert.equal((await second.status()).findings[0].kind, "left-zone");
  await pages[0].click("#episodes button");
  await second.reaches(({ findings }) => findings.every(({ kind }) => kind !== "left-zone"));
  await second.stop("SIGKILL");
  assert.ok((await (await restart()).status()).findings.every(({ kind }) => kind !== "left-zone"));
});

bedTest("last month's episodes are those from its first local midnight to its last", NEEDS, async (bed) => {
  const zones = zonesIn(bed, box({ name: "Rio", limitKmh: 7 }, -100, 150));
  const { gateway } = await startRig(bed, { zones }, { env: { TZ: "Etc/GMT-5" } });
  const today = new Date(Date.now() + 5 * 3_600_000);
  const [first, next] = [1, 0].map((back) =>
    Date.UTC(today.getUTCFullYear(), today.getUTCMonth() - back) - 5 * 3_600_000
  );
  const starts = [first - 600_000, first, next - 600_000, next];
  await gateway.send(starts.map((time, boat) => trip(imeiOf(boat), time, 0, 20, 6)).join(""));
  await gateway.reaches(({ track }) => track.episodes.speed === 4);
  for (const page of await openViews(bed, gateway.page, PHONES)) {
    await page.locator("#episodes h2 a").click();
    await page.click("#period-last-month");
    await until("two rows", async () => await page.locator("#chosen li").count() === 2);
    const csv = await gateway.text(await page.getAttribute("#csv", "href"));
    assert.deepEqual(csv.match(/^\d{15}/gm), [imeiOf(2), imeiOf(1)]);
  }
});

bedTest(
  "episodes have a page by period and rule, a CSV of just those, and the names of their day",
  NEEDS,
  async (bed) => {
    const zones = zonesIn(
      bed,
      box({ name: "Rio", limitKmh: 7 }, -100, 150),
      box({ name: "Secca", closed: true }, 5000, 5150),
    );
    const registry = bed.write("boats.csv", `imei,targa,nome\n${BOAT},6V 1,Caigo\n`);
    // A zone in which it is about noon, so that today has room.
    const offset = new Date().getUTCHours() - 12;
    const env = { TZ: `Etc/GMT${offset < 0 ? "" : "+"}${offset}` };
    const { gateway, restart } = await startRig(bed, { zones, registry }, { env });
    const now = Math.floor(Date.now() / 1000) * 1000 - 600_000;
    const earlier = range(100, 60).map((boat) => trip(imeiOf(boat), now - 30 * DAY, 0, 20, 6)).join("");
    await gateway.send(
      earlier + trip(BOAT, now - 3 * DAY, 0, 20, 6) + trip(BOAT, now, 0, 20.5, 6) + trip(OTHER_BOAT, now, 5010, 20, 6),
    );
    await gateway.reaches(({ track }) => track.episodes.closed === 1 && track.openEpisodes === 0);
    bed.write("boats.csv", `imei,targa,nome\n${BOAT},6V 9,Sepa\n`);
    await until("the new name", async () => (await gateway.json(`/api/devices/${BOAT}`)).name === "Sepa");
    await gateway.stop("SIGKILL");
    const second = await restart();

    for (const page of await openViews(bed, second.page, PHONES)) {
      const rows = (count) => until(`${count} rows`, async () => await page.locator("#chosen li").count() === count);
      await page.locator("#episodes h2 a", { hasText: "(63)" }).click();
      await shows(page, "#pages", /1–50 (of|di) 63/);
      await shows(page, "#chosen small", /10[.,]000/);
      for (const [link, count] of [["#next", 13], ["#period-week", 3], ["#rule-speed", 2], ["#period-today", 1]]) {
        await page.click(link);
        await rows(count);
      }
      await shows(page, "#chosen li", /Caigo\s+6V 1/);
      await assertValidPage(page, "episodes");
      const csv = await second.text(await page.getAttribute("#csv", "href"));
      const [row, ...others] = parse(csv, { columns: true, bom: true, delimiter: page.isItalian ? ";" : "," });
      const titles = page.isItalian
        ? ["Nome", "Targa", "Inizio", "Picco (km/h)"]
        : ["name", "plate", "since", "peakKmh"];
      const [name, plate, since, peak] = titles.map((title) => row[title]);
      const local = new Date(now - offset * 3_600_000).toISOString();
      const day = page.isItalian ? local.slice(0, 10).split("-").reverse().join("/") : local.slice(0, 10);
      assert.deepEqual([name, plate, since], ["Caigo", "6V 1", `${day} ${local.slice(11, 19)}`]);
      assert.deepEqual([others, peak.slice(0, 3)], [[], page.isItalian ? "20," : "20."]);
    }
    const to = new Date(now - DAY).toISOString();
    assert.equal(
      (await second.json(`/api/episodes?rule=speed&from=${new Date(now - 4 * DAY).toJSON().slice(0, 10)}&to=${to}`))
        .length,
      1,
    );
    assert.match(
      await second.text("/api/episodes.csv"),
      /^imei,plate,name,zone,rule,phase,since,time,seconds,limitKmh,peakKmh,meanKmh,fixes,lat,lon,leftAt,leftAfter\r\n.*\dZ,/,
    );
    for (const query of ["from=ieri", "rule=fast"]) {
      assert.match(
        (await second.json(`/api/episodes?${query}`)).error,
        /must be/,
      );
    }
  },
);
