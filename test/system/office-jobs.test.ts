// The office's four jobs in Chromium, from an empty gateway: the list, the zones, the approval report and a track.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { gunzipSync } from "node:zlib";
import { encode } from "../../lib/protocol/encode.ts";
import { box, collection } from "../boats/voyage.ts";
import { bookOf } from "../registry/workbooks.ts";
import { bedTest } from "../support/bed.ts";
import { openBrowser, shows, startTiles } from "../support/browser.ts";
import { range } from "../support/fakes.ts";
import { startGateway } from "../support/gateway.ts";
import { assertValidPage, VIEWS } from "../support/views.ts";
import { BOAT, fixOf, OTHER_BOAT, timeOf } from "../support/wire.ts";

const OWNERS_PHONE = "3330007391";
const NAME = "<img src=x>Città";
const WORKBOOK = bookOf({
  Barche: [
    ["Darsena: elenco soci"],
    ["Armatore", "Telefono", "IMEI", "Targa", "Nome barca", "Posto barca"],
    ["Rossi", OWNERS_PHONE, BOAT, "LV 7020", NAME, "B 12"],
    ["Bianchi", OWNERS_PHONE, OTHER_BOAT, "LV 7021", "Moeca", ""],
    ["Verdi", "", `chiamare ${OWNERS_PHONE}`, "", "", ""],
  ],
});
const ZONES = JSON.stringify(collection(
  box({ name: "Darsena", hours: "23:00-06:00", silenceMinutes: 10, telefono: OWNERS_PHONE }, -600, -200, 200),
  box({ name: "<i>Canale</i>", limitKmh: 3 }, -100, 900, 150),
));
/** Six minutes east at 3.2 knots, in TK, which sends a phone number. */
const TRIP = range(0, 37).map((at) => encode("tk", fixOf(BOAT, timeOf(at * 10), { lon: 12.34 + at * 0.00021 }))).join(
  "",
);

const SAID = {
  en: {
    gist: "2 boats: 2 added, 0 changed, 0 removed",
    remark: "passed over 1 row",
    rings: "Rings if a boat leaves between 23:00 and 06:00.",
    unrung: "No phone will ring",
    refusal: /"bad.csv", line 2: IMEI "3.5E\+14" was rounded.*Nothing has changed/,
    verdict: "PASS",
    met: "Met",
    period: "2025-06-14 02:00:00 to 2025-06-14 02:06:00",
  },
  it: {
    gist: "2 barche: 2 aggiunte, 0 modificate, 0 tolte",
    remark: "1 riga",
    rings: "Suona se una barca esce tra le 23:00 e le 06:00.",
    unrung: "Nessun telefono suonerà",
    refusal: /"bad.csv", riga 2: .*3.5E\+14.*Non è cambiato nulla/,
    verdict: "CONFORME",
    met: "Soddisfatto",
    period: "2025-06-14 02:00:00 al 2025-06-14 02:06:00",
  },
};

async function upload(page, subject, name, content) {
  await page.setInputFiles(`#${subject}-file`, {
    name,
    mimeType: "application/octet-stream",
    buffer: Buffer.from(content),
  });
  await page.click(`#${subject} button`);
}

async function download(page, selector) {
  const [saved] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
  return { name: saved.suggestedFilename(), text: readFileSync(await saved.path(), "utf8") };
}

/** Each size and each language is tried with JavaScript and without. axe needs it. */
for (const [index, view] of VIEWS.entries()) {
  const javaScriptEnabled = index === 1 || index === 2;
  const title = `${view.locale}, ${view.viewport.width} wide, JavaScript ${javaScriptEnabled ? "on" : "off"}`;

  bedTest(`the office does its four jobs, and a kill undoes none: ${title}`, ["chromium"], async (bed) => {
    const said = SAID[view.locale.slice(0, 2)];
    const flags = { "broker-port": 0, "map-tiles": (await startTiles(bed)).template };
    const gateway = await startGateway(bed, flags);
    const page = await openBrowser(bed, { ...view, javaScriptEnabled });
    page.isItalian = view.locale === "it-IT";
    const look = (state) => javaScriptEnabled && assertValidPage(page, state);
    await page.goto(gateway.page);
    await page.click('a[href="/office"]');
    await shows(page, "#registry", "IMEI");
    await look("office-empty");

    // The list of boats.
    await upload(page, "registry", "bad.csv", "imei\n3.5E+14\n");
    await shows(page, ".message", said.refusal);
    assert.match(page.complaints.splice(0).join(), /^[^,]* 400 [^,]*$/);
    await look("office-refused");
    await upload(page, "registry", "soci.xlsx", WORKBOOK);
    await shows(page, "#summary", said.gist);
    await shows(page, "#summary", said.remark);
    await shows(page, "li", `${NAME} · LV 7020`);
    await look("office-list");
    assert.equal((await gateway.status()).registry, null);
    await page.click(".preview button");
    await shows(page, "#registry", '"soci.xlsx"');
    assert.match((await download(page, "#registry a[download]")).text, /LV 7020.<img src=x>Città.B 12/);

    // The zones.
    await upload(page, "zones", "zone.geojson", ZONES);
    await shows(page, "li", said.rings);
    await shows(page, "li", "<i>Canale</i>");
    await shows(page, "#summary", said.unrung);
    if (javaScriptEnabled) {
      await page.locator("#map .zone.watch").waitFor();
      assert.equal(await page.locator("#map .zone.speed").count(), 1);
    }
    await look("office-zones");
    assert.equal((await gateway.status()).zones, null);
    await page.click(".preview button");
    await shows(page, "#zones", said.rings);
    await look("office-in-force");
    const zones = await download(page, "#zones a[download]");
    assert.deepEqual([zones.name, JSON.parse(zones.text).features.length], ["zones.geojson", 2]);

    // A wrong list is undone.
    await upload(page, "registry", "wrong.csv", `imei;targa;nome barca\n${BOAT};LV 1;Topo\n`);
    await page.locator('input[value="move"]:checked').waitFor();
    await look("office-question");
    await page.click(".preview button");
    await page.click('a[href="/office/registry/undo"]');
    await shows(page, "li", "LV 1 → LV 7020");
    await look("office-undo");
    await page.click(".preview button");
    await shows(page, "#registry", '"soci.xlsx"');

    // The approval report.
    await gateway.send(TRIP);
    await gateway.reaches(({ reports, track }) => reports.positions === 37 && track.episodes.speed === 1);
    await page.goto(`${gateway.page}/devices/${BOAT}`);
    await page.click("#conformance a");
    await shows(page, ".report dd", said.verdict);
    const report = await page.innerText(".report");
    for (const text of [NAME, BOAT, said.period, "37/37 100%", "36/36 100%", `imei:${BOAT}`]) {
      assert.ok(report.includes(text), `${text} in ${report}`);
    }
    assert.equal(await page.locator("td .good", { hasText: said.met }).count(), 4);
    assert.equal(await page.locator(".report code", { hasText: "GPRMC" }).count(), 3);
    assert.ok(TRIP.includes("390410000000") && !report.includes("0410000000"));
    await look("office-report");
    const printed = await page.pdf({ format: "A4" });
    assert.equal(printed.toString("latin1").match(/\/Type \/Page\b/g).length, 1);
    if (process.env.SCREENSHOTS) await Deno.writeFile(`${process.env.SCREENSHOTS}/office-report-${index}.pdf`, printed);

    // The track.
    await page.click(".on-screen a");
    await page.click("#track button");
    const track = await download(page, 'a[href*="track.gpx"]');
    assert.equal(track.text.match(/<trkpt/g).length, 37);
    assert.deepEqual(page.complaints, []);

    await page.close();
    await gateway.stop("SIGKILL");
    const restarted = await startGateway(bed, flags);
    const { registry, zones: inForce } = await restarted.status();
    assert.deepEqual([registry.file, registry.boats, inForce.file, inForce.count], ["soci.xlsx", 2, "zone.geojson", 2]);
    const [episode] = await restarted.json("/api/episodes");
    assert.deepEqual([episode.name, episode.zone], [NAME, "<i>Canale</i>"]);
    assert.match(gateway.output, /"soci.xlsx" was uploaded from 127.0.0.1[^]*undone from 127.0.0.1/);
    await restarted.stop();
    // The log is on the card too. A workbook is a zip file, in which the number would not show.
    assert.ok(!(gateway.output + restarted.output).includes(OWNERS_PHONE));
    const entries = readdirSync(bed.path("data"), { recursive: true, withFileTypes: true });
    for (const { parentPath, name } of entries.filter((entry) => entry.isFile())) {
      const bytes = readFileSync(`${parentPath}/${name}`);
      const content = name.endsWith(".gz") ? gunzipSync(bytes) : bytes;
      assert.ok(!content.includes(OWNERS_PHONE) && !content.includes("book/main.xml"), name);
    }
  });
}
