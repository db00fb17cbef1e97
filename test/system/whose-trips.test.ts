// A boat is one boat in its episodes, its track, Forget and export, whatever becomes of its trackers and its row.

import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { box, collection, fix } from "../boats/voyage.ts";
import { bedTest } from "../support/bed.ts";
import { shows } from "../support/browser.ts";
import { range } from "../support/fakes.ts";
import { to1970, wrongDate } from "../support/faketime.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { assertValidPage, openViews, PHONES } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, OTHER_BOAT } from "../support/wire.ts";

const THIRD = imeiOf(3);

/** Each trip is six fixes and one speeding episode. Trips are numbered from 1, in the order in which they are made. */
async function openMarina(bed, rows, options) {
  const zones = bed.write("z.json", JSON.stringify(collection(box({ name: "Rio", limitKmh: 7 }, -100, 150))));
  const write = (rows) => bed.write("boats.csv", `imei,targa,nome barca,posto barca\n${rows.join("\n")}\n`);
  const flags = { "broker": "mqtt://127.0.0.1:1", zones, "registry": write(rows), "moored-interval": 0 };
  const firstTrip = Date.now() - 3_600_000;
  const tripAt = (time) => Math.floor((Date.parse(time) - firstTrip + 1000) / 200_000);
  let trips = 0;
  const marina = {
    gateway: await startGateway(bed, flags, options),
    async restart(signal, meanwhile = () => {}) {
      await marina.gateway.stop(signal);
      meanwhile();
      marina.gateway = await startGateway(bed, flags, options);
    },
    write,
    async list(rows) {
      write(rows);
      const wanted = rows.map((row) => row.split(",").slice(0, 3).join()).sort().join();
      await until("the list", async () => {
        const listed = (await marina.gateway.json("/api/devices")).filter(({ registered }) => registered);
        return listed.map(({ imei, plate, name }) => [imei, plate, name].join()).sort().join() === wanted;
      });
    },
    async trip(imei) {
      const start = firstTrip + ++trips * 200_000;
      const fixAt = (step) => {
        const { lat, lon } = fix(0, step * 55.5, 0);
        return { lat, lon, speedKnots: 10.8, course: 90 };
      };
      await marina.gateway.send(range(0, 6).map((step) => line(imei, start + step * 10_000, fixAt(step))).join(""));
      await until(
        `trip ${trips}`,
        async () =>
          (await marina.gateway.json("/api/episodes")).some(({ since, phase }) =>
            phase === "end" && tripAt(since) === trips
          ),
      );
    },
    /** Like "1 Caigo". */
    episodes: async (query) =>
      (await marina.gateway.json(`/api/episodes?${query}`)).map(({ since, name }) => `${tripAt(since)} ${name}`).sort(),
    async track(imei, query = "") {
      const fixes = (await marina.gateway.text(`/api/devices/${imei}/track.jsonl?${query}`)).split("\n").slice(0, -1);
      const byTrip = Object.groupBy(
        fixes.map((text) => JSON.parse(text)),
        ({ time, name }) => `${tripAt(time)} ${name}`,
      );
      for (const trip of Object.values(byTrip)) assert.equal(trip.length, 6);
      return Object.keys(byTrip).sort();
    },
    async has(imei, expected, query = "") {
      assert.deepEqual(await marina.episodes(`boatOf=${imei}&${query}`), expected, "episodes");
      assert.deepEqual(await marina.track(imei, query), expected, "track");
    },
    ask: (method, path, body) => fetch(marina.gateway.page + path, { method, body }),
    async export(...flags) {
      const { stdout, code, stderr } = await bed.run([...PROGRAM, "export", bed.path("data"), ...flags]);
      assert.equal(code, 0, stderr);
      return stdout;
    },
  };
  return marina;
}

/** Caigo makes trip 1 with BOAT and trip 3 with OTHER_BOAT. BOAT has moved to Sepa for trip 2. */
async function afterAMove(bed) {
  const marina = await openMarina(bed, [`${BOAT},6V 1,Caigo,`]);
  await marina.trip(BOAT);
  await marina.list([`${BOAT},6V 9,Sepa,C 12`, `${OTHER_BOAT},6V 1,Caigo,`]);
  await marina.trip(BOAT);
  await marina.trip(OTHER_BOAT);
  return marina;
}

bedTest("a corrected plate and a name that is filled in find the boat's earlier speeding", [], async (bed) => {
  const marina = await openMarina(bed, [`${BOAT},LV 7020,Caigo,`, `${OTHER_BOAT},LV 1,,`]);
  await marina.trip(BOAT);
  await marina.trip(OTHER_BOAT);
  await marina.list([`${BOAT},LV 7002,Caigo,B 12`, `${OTHER_BOAT},LV 1,Moeca,B 120`]);
  for (const search of ["LV 7002", "Caigo LV 7002", "B 12"]) {
    assert.deepEqual(await marina.episodes(`q=${search}`), ["1 Caigo"], search);
    assert.deepEqual((await marina.gateway.json(`/api/devices?q=${search}`)).map(({ imei }) => imei), [BOAT]);
  }
  assert.deepEqual([await marina.episodes("q=Moeca"), await marina.episodes("q=LV 7020")], [["2 Moeca"], []]);
  assert.match(await marina.gateway.text("/api/episodes.csv?q=LV 7002"), /,LV 7002,Caigo,/);
});

bedTest("a boat's episodes, track and export have all its trackers and no other boat's trip", [], async (bed) => {
  const marina = await afterAMove(bed);
  await marina.has(BOAT, ["2 Sepa"]);
  await marina.has(OTHER_BOAT, ["1 Caigo", "3 Caigo"]);
  await marina.has(BOAT, ["1 Caigo", "3 Caigo"], "boat=6v1");
  assert.deepEqual(await marina.episodes("q=Caigo"), ["1 Caigo", "3 Caigo"]);
  assert.deepEqual(await marina.episodes(`imei=${BOAT}`), ["1 Caigo", "2 Sepa"]);
  for (const format of ["gpx", "csv", "geojson", "jsonl"]) {
    const ofPage = await marina.gateway.text(`/api/devices/${OTHER_BOAT}/track.${format}`);
    assert.equal((await marina.export("--boat", "Caigo", "--format", format)).replace(/^\ufeff/, ""), ofPage);
  }
  assert.equal(await marina.export("--boat", BOAT), await marina.gateway.text(`/api/devices/${BOAT}/track.jsonl`));
  assert.deepEqual((await marina.export("--imei", BOAT, "--format", "gpx")).match(/(?<=<name>)\w+/g), [
    "Caigo",
    "Sepa",
  ]);

  assert.equal((await marina.ask("DELETE", `/api/devices/${BOAT}?history=erase&boat=6V 5`)).status, 404);
  const answer = await marina.ask("DELETE", `/api/devices/${OTHER_BOAT}?history=erase`);
  assert.equal((await answer.json()).history, "erased");
  await marina.restart("SIGKILL");
  await marina.has(BOAT, ["2 Sepa"]);
  await marina.has(OTHER_BOAT, []);
  await marina.gateway.stop();
  for (const name of ["spool.sqlite", "spool.sqlite-wal"]) rmSync(bed.path(`data/${name}`), { force: true });
  assert.equal(await marina.export(), await marina.export("--boat", "Sepa"));
});

bedTest("a move holds through kills, a list changed meanwhile, and any date on the Pi", ["faketime"], async (bed) => {
  const date = wrongDate(bed, to1970());
  const marina = await openMarina(bed, [`${BOAT},6V 1,Caigo,`], { env: date.env });
  await marina.trip(BOAT);
  await marina.has(BOAT, ["1 Caigo"]);
  await marina.restart("SIGKILL", () => marina.write([`${BOAT},6V 9,Sepa,`]));
  await marina.has(BOAT, []);
  await marina.restart("SIGKILL", () => date.set(400 * 86_400));
  await marina.trip(BOAT);
  await marina.has(BOAT, ["2 Sepa"]);
  await marina.restart("SIGTERM", () => marina.write([`${BOAT},6V 90,Sepa,`]));
  await marina.has(BOAT, ["2 Sepa"], "boat=6V 90");
  await marina.has(BOAT, ["1 Caigo"], "boat=6V 1");
});

bedTest("with no table, as in a folder of 1.x, the names that episodes carry show the moves", [], async (bed) => {
  const marina = await afterAMove(bed);
  await marina.restart("SIGTERM", () => {
    rmSync(bed.path("data/fittings.json"));
    marina.write([`${BOAT},6V 5,Topa,`, `${OTHER_BOAT},6V 10,Caigo,`]);
  });
  assert.deepEqual(await marina.episodes("q=6V 10"), ["1 Caigo", "3 Caigo"]);
  assert.deepEqual([await marina.episodes("q=Sepa"), await marina.episodes("q=Topa")], [["2 Sepa"], []]);
  await until("the table", () => existsSync(bed.path("data/fittings.json")));
});

bedTest("the office's answer in an upload decides between a correction and a move", ["chromium"], async (bed) => {
  const marina = await openMarina(bed, [`${BOAT},6V 1,Stella,`]);
  await marina.trip(BOAT);
  const [page] = await openViews(bed, `${marina.gateway.page}/office`, PHONES.slice(0, 1));
  await page.locator("input[type=file]").first().setInputFiles(
    bed.write("new.csv", `imei,targa,nome barca\n${BOAT},6V 2,Stella\n`),
  );
  await page.locator("form:has(input[type=file]) button").first().click();
  await page.check("input[value=move]");
  await page.locator("form:has(input[value=move]) button").first().click();
  await until("the upload", async () => (await marina.gateway.json(`/api/devices/${BOAT}`)).plate === "6V 2");
  await marina.has(BOAT, []);
  await marina.restart("SIGKILL");
  await marina.trip(BOAT);
  await marina.has(BOAT, ["2 Stella"]);
});

bedTest("the pages show one boat, and Forget says just what it takes", ["chromium"], async (bed) => {
  const marina = await afterAMove(bed);
  await marina.list([`${BOAT},6V 9,Sepa,C 12`, `${OTHER_BOAT},6V 1,Caigo,`, `${THIRD},6V 1,Caigo,`]);
  await marina.trip(THIRD);
  const home = marina.gateway.page;
  const pages = await openViews(bed, `${home}/devices/${THIRD}`, PHONES);
  for (const page of pages) {
    await shows(page, "#episodes h2", "(3)");
    await shows(page, "#relatives", OTHER_BOAT);
    await page.locator("#relatives").scrollIntoViewIfNeeded();
    await assertValidPage(page, "two-trackers");
    await page.click("#episodes h2 a");
    await shows(page, "#of-boat", "Caigo (6V 1)");
    assert.doesNotMatch(await page.innerText("#chosen"), /Sepa/);
    assert.equal(await page.locator(`#chosen li a[href$="${BOAT}"]`).count(), 0, "that is Sepa's page now");
    for (const chip of await page.locator(".filters a").all()) {
      const { width, height } = await chip.boundingBox();
      assert.ok(width >= 44 && height >= 44);
    }
    await assertValidPage(page, "episodes-of-boat");
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#csv")]);
    assert.equal(download.suggestedFilename(), `${page.isItalian ? "episodi" : "episodes"}-Caigo-6V-1.csv`);
    const rows = readFileSync(await download.path(), "utf8").trim().split("\r\n");
    assert.equal(rows.length, 4);
    if (page.isItalian) assert.doesNotMatch(rows.join(), /plate|since|left|speed|;end/);

    await page.goto(`${home}/devices/${THIRD}/forget`);
    await shows(page, "main", OTHER_BOAT);
    await page.locator("main button").waitFor();
    await assertValidPage(page, "forget-boat");
    await page.click("#only-tracker");
    await page.locator("main button").waitFor();
    await assertValidPage(page, "forget-tracker");
  }
  const [page, italian] = pages;
  await page.click("main button");
  await shows(page, "main", new RegExp(`One tracker of Caigo is forgotten[^]*stays, with IMEI ${OTHER_BOAT}`));
  await italian.goto(page.url());
  for (const each of pages) await assertValidPage(each, "forgotten-tracker");
  assert.deepEqual(await marina.episodes("q=Caigo"), ["1 Caigo", "3 Caigo"]);

  // The boat leaves, by the manual's steps. Meanwhile its page is open elsewhere.
  await marina.trip(THIRD);
  await marina.list([`${BOAT},6V 9,Sepa,C 12`]);
  await italian.goto(`${home}/devices/${THIRD}`);
  await page.goto(`${home}/devices/${OTHER_BOAT}/forget`);
  assert.doesNotMatch(await page.innerText("main"), /another boat/);
  await page.check("input[name=history]");
  await page.click("main button");
  await shows(page, "h1", "Caigo is forgotten");
  assert.deepEqual((await marina.gateway.json("/api/devices")).map(({ imei }) => imei), [BOAT]);
  assert.deepEqual([await marina.episodes(""), await marina.track(THIRD)], [["2 Sepa"], []]);
  await italian.locator("#fix").waitFor({ state: "hidden" });
  assert.doesNotMatch(await italian.innerText("main"), /45[.,]\d|Caigo/);
  await until("the names to go", () => !readFileSync(bed.path("data/fittings.json"), "utf8").includes("Caigo"));

  const never = await marina.ask("GET", `/devices/${imeiOf(77)}/forgotten`);
  assert.equal(never.status, 404);
  assert.doesNotMatch(await never.text(), /is forgotten/);
});

bedTest("a boat whose only tracker has moved is reached from that tracker's page", ["chromium"], async (bed) => {
  const marina = await openMarina(bed, [`${BOAT},6V 1,Caigo,`]);
  await marina.trip(BOAT);
  const pointsOnMap = async () => (await marina.gateway.json(`/api/devices/${BOAT}`)).track.length;
  await marina.list([`${BOAT},6V 9,Sepa,`]);
  assert.equal(await pointsOnMap(), 0);
  await marina.trip(BOAT);
  assert.equal(await pointsOnMap(), 6);
  const day = (time) => new Date(time).toISOString().slice(0, 10);
  const pages = await openViews(bed, `${marina.gateway.page}/devices/${BOAT}`, PHONES);
  for (const page of pages) {
    await page.locator("#relatives").scrollIntoViewIfNeeded();
    await assertValidPage(page, "earlier-boat");
    await page.click("#relatives a[href*=track]");
    await page.fill("[name=from]", day(Date.now() - 2 * 86_400_000));
    await page.fill("[name=to]", day(Date.now() + 86_400_000));
    await page.click(".period button");
    await shows(page, "main", /Caigo[^]*\b6 posi/);
    assert.match(await marina.gateway.text(await page.getAttribute(".files a", "href")), /<name>Caigo/);
    await page.goto(`${marina.gateway.page}/devices/${BOAT}`);
    await page.click("#relatives a[href*=forget]");
    await page.locator("main button").waitFor();
    await assertValidPage(page, "forget-earlier");
  }
  await pages[0].check("input[name=history]");
  await pages[0].click("main button");
  await shows(pages[0], "h1", "Caigo is forgotten");
  await marina.has(BOAT, ["2 Sepa"]);
  assert.deepEqual(await marina.episodes(""), ["2 Sepa"]);
  assert.equal((await marina.gateway.json(`/api/devices/${BOAT}`)).positions, 12);
  assert.equal((await marina.export("--imei", BOAT)).split("\n").length - 1, 6);
});
