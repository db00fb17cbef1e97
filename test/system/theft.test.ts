// The night watch on a running gateway: what rings the phone, and what must not.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { box, fixAt } from "../boats/voyage.ts";
import { bedTest } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { shows } from "../support/browser.ts";
import { range } from "../support/fakes.ts";
import { startGateway } from "../support/gateway.ts";
import { jsonLines } from "../support/json-lines.ts";
import { startRig } from "../support/rig.ts";
import { assertValidPage, openViews, PHONES } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { imeiOf, rmc } from "../support/wire.ts";

const CASES = jsonLines(readFileSync(new URL("../cases/night.jsonl", import.meta.url), "utf8"));
/** What the notice of each case that rings must say, after "left Darsena". */
const SAYS = {
  "leaves under way": / at 14\/06\/2025 02:01, last/,
  "drifts out at a fifth of a knot": / at 14\/06\/2025 02:06, last/,
  "lies 50 m outside for a quarter of an hour": / at 14\/06\/2025 02:00, last/,
  "vanishes in the hours, and is far away after them": / between 14\/06\/2025 01:59 and 14\/06\/2025 06:15, last/,
  "leaves out of coverage; its present fix comes first": / at 14\/06\/2025 02:0[01], last/,
  "goes out and returns; its stored fixes come newest first": / at 14\/06\/2025 02:0[01] and is back, last/,
  "is silent after one fix well outside": / at 14\/06\/2025 02:02 and has fallen silent, last/,
};

async function startWatch(bed, zone, flags = {}) {
  const webhook = await startWebhook(bed);
  const zones = bed.write("zones.geojson", JSON.stringify(zone));
  const rig = await startRig(bed, { zones, ...flags }, { env: { TZ: "Europe/Rome", LVTS_NOTIFY_URL: webhook.url } });
  return { ...rig, webhook };
}

/** A fix every 10 s, at each of these metres east. */
const track = (imei, start, places, knots) =>
  places.map((east, step) => fixAt(imei, Date.parse(start) + step * 10_000, east, knots)).join("");

bedTest(
  "each night rings or not as its case says, and the notice and the CSV give one time",
  ["mosquitto"],
  async (bed) => {
    const [broker, webhook] = [await startMosquitto(bed), await startWebhook(bed)];
    const env = { TZ: "Europe/Rome", LVTS_NOTIFY_URL: webhook.url };
    const gatewayOf = new Map();
    // The case that takes two minutes is sent first, and so are the others of its zone.
    for (const [zone, cases] of Map.groupBy(CASES.toReversed(), ({ zone }) => JSON.stringify(zone))) {
      const name = `marina-${gatewayOf.size}`;
      const flags = { "zones": bed.write(`${name}.geojson`, zone), "data-dir": bed.path(name), "gateway-id": name };
      const gateway = await startGateway(bed, { broker: broker.url, ...flags }, { env });
      for (const { imei, wire } of cases) {
        gatewayOf.set(imei, gateway);
        await gateway.send(wire);
      }
    }
    await webhook.gets(({ imei }) => imei === CASES.at(-1).imei, 150_000);

    for (const { name, imei, rings } of CASES) {
      const notices = webhook.told.filter((notice) => notice.imei === imei);
      assert.equal(notices.length, rings ? 1 : 0, name);
      if (!rings) continue;
      assert.partialDeepStrictEqual(notices[0], { kind: "zone", priority: 5, zone: "Darsena", phase: "end" });
      assert.match(notices[0].text, SAYS[name]);
      const rows = parse(await gatewayOf.get(imei).text(`/api/episodes.csv?imei=${imei}`), { columns: true });
      assert.deepEqual(
        rows.filter(({ phase }) => phase === "end").map(({ leftAt }) => leftAt),
        [notices[0].time],
        name,
      );
    }

    // By now the last boat, and those that were last heard under way, are counted as silent.
    const gateway = gatewayOf.get(CASES.at(-1).imei);
    await gateway.reaches(({ devices }) => devices.silent === 3);
    assert.match(await gateway.text("/metrics"), /^lvts_devices_silent 3$/m);
    const subscriber = await broker.subscribe();
    await gateway.stop();
    await subscriber.gets(({ state, silent }) => state === "offline" && silent === 3);
  },
);

bedTest(
  "the headline lists all who left, the earliest first, beside a broken uplink",
  ["mosquitto", "chromium"],
  async (bed) => {
    const names = ["Caigo", "Moeca", "Sepa", "Bisato", "Schia", "Pescatore"];
    const rows = names.map((name, boat) => `${imeiOf(boat)};${name};${name === "Pescatore" ? "Sì" : "no"}`);
    const registry = bed.write("boats.csv", ["IMEI;Barca;Uscita notturna", ...rows].join("\n"));
    const zone = box({ name: "Darsena", hours: "23:00-06:00" }, -300, 100);
    const { gateway, relay, webhook, restart } = await startWatch(bed, zone, { registry });
    const leaves = (boat, clock) => track(imeiOf(boat), `2025-06-14T${clock}+02:00`, [0, 0, 0, 150, 200]);
    const returns = track(imeiOf(1), "2025-06-14T04:00+02:00", [200, 150, 50, 0], 5);
    const vanishes = track(imeiOf(4), "2025-06-14T02:00+02:00", [0, 0]) +
      track(imeiOf(4), "2025-06-14T06:30+02:00", [9000, 9000]);
    relay.cut();
    await gateway.send(
      leaves(5, "05:00") + leaves(0, "03:00") + leaves(1, "01:00") + returns + leaves(2, "05:00") + vanishes +
        leaves(3, "00:10"),
    );
    await gateway.reaches(({ findings }) => findings.some(({ kind }) => kind === "link-down"));
    await until(
      "five notices",
      () => new Set(webhook.told.flatMap(({ imei, imeis }) => imeis ?? imei ?? [])).size === 5,
    );
    await gateway.stop("SIGKILL");
    const second = await restart();
    await second.reaches(({ findings }) => findings.some(({ kind }) => kind === "link-down"));

    for (const page of await openViews(bed, second.page, PHONES)) {
      const { y } = await page.locator("#headline .bad").first().boundingBox();
      await page.click("#line-left-zone summary");
      await shows(
        page,
        "#headline",
        /Bisato[^]*00:10[^]*Moeca[^]*01:00[^]*Schia[^]*02:00[^]*06:30[^]*Caigo[^]*03:00[^]*Sepa[^]*05:00/,
      );
      const headline = await page.locator("#headline").innerText();
      assert.deepEqual(headline.match(/\w+(?= (left|ha lasciato)[^\n]*(is back|è rientrata))/g), ["Moeca"]);
      assert.doesNotMatch(headline, /Pescatore/);
      assert.ok(y < page.viewportSize().height, `the broken uplink is ${y} px down`);
      await assertValidPage(page, "departures");
      await page.goto(`${second.page}/episodes?rule=watch`);
      await shows(page, "#chosen", /Pescatore/);
      await shows(page, "#chosen", /Schia[^]*02:00:10 (and|e) 14\/06\/2025 06:30:00/);
    }
    assert.ok(webhook.told.every(({ text }) => !text.includes("Pescatore")));
  },
);

/** Each boat sends what `messageOf` gives it, once a second, to whichever gateway `connect` was last called with. */
function fleetOf(bed, boats) {
  const fleet = { messageOf: (boat) => fixAt(imeiOf(boat), Date.now(), 0) };
  const timer = setInterval(() => fleet.socket?.write(range(0, boats).map(fleet.messageOf).join("")), 1000);
  bed.defer(() => clearInterval(timer));
  fleet.connect = async (gateway) => {
    fleet.socket = await gateway.send("");
    await gateway.reaches(({ reports }) => reports.positions >= 5 * boats);
  };
  return fleet;
}

const SILENCE = box({ name: "Darsena", hours: "00:00-24:00", silenceMinutes: 0.15 });

bedTest(
  "an unplugged and a jammed tracker each ring once, and neither a sleeper nor a restart does",
  ["mosquitto"],
  async (bed) => {
    const { gateway, webhook, restart } = await startWatch(bed, SILENCE);
    const [unplugged, jammed, last, sleeper] = [0, 1, 2, 20].map(imeiOf);
    const fleet = fleetOf(bed, 8);
    const { messageOf } = fleet;
    const wakings = [3, 2, 1].flatMap((hours) => [0, 1, 2].map((step) => Date.now() - hours * 3_600_000 + step * 1000));
    await gateway.send(wakings.map((time) => fixAt(sleeper, time, 0)).join(""));
    await fleet.connect(gateway);
    fleet.messageOf = (boat) =>
      boat === 0 ? "" : boat === 1 ? `${jammed},${rmc({ status: "V" })}\r\n` : messageOf(boat);
    const lost = () =>
      webhook.told.filter(({ kind }) => kind === "zone").flatMap(({ imei, imeis }) => imeis ?? imei).sort();
    await until("two notices", () => lost().length === 2, 30_000);
    assert.partialDeepStrictEqual(webhook.told[0], {
      kind: "zone",
      priority: 5,
      event: "lost-contact",
      zone: "Darsena",
    });
    assert.match(webhook.told[0].text, /has sent no valid fix from Darsena since \d\d:\d\d/);

    // Down for longer than the zone allows. A boat that is unplugged meanwhile shows that the watch has resumed.
    const stoppedAt = Date.now();
    await gateway.stop("SIGKILL");
    await until("the allowed silence", () => Date.now() - stoppedAt > 10_000, 15_000);
    fleet.messageOf = (boat) => boat <= 2 ? "" : messageOf(boat);
    const second = await restart();
    await fleet.connect(second);
    await webhook.gets(({ imei }) => imei === last, 30_000);
    assert.deepEqual(lost(), [unplugged, jammed, last]);
    const { findings } = await second.status();
    assert.equal(findings.filter(({ kind }) => kind === "lost-contact").length, 3);
  },
);

bedTest("a marina that falls silent is one finding, and no boat is named", ["mosquitto"], async (bed) => {
  const { gateway, webhook } = await startWatch(bed, SILENCE);
  const fleet = fleetOf(bed, 20);
  await fleet.connect(gateway);
  fleet.messageOf = () => "";
  const { findings } = await gateway.reaches(({ findings }) => findings[0].silent === 20, 30_000);
  assert.partialDeepStrictEqual(findings, [{ kind: "zone-silent", silent: 20, of: 20 }]);
  assert.deepEqual([findings.length, webhook.told], [1, []]);
});
