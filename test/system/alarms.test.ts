// What a person does about an alarm or a boat that has left, and what the server sees of both.

import assert from "node:assert/strict";
import { startAedes } from "../support/aedes.ts";
import { bedTest } from "../support/bed.ts";
import { assertAccessible, openBrowser, shows } from "../support/browser.ts";
import { strictSchema } from "../support/docs.ts";
import { range } from "../support/fakes.ts";
import { basicAuth, isConnected, startGateway } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { alarm, BOAT, imeiOf, line, OTHER_BOAT, sos, sosNow } from "../support/wire.ts";

const REGISTRY = `imei,name,berth\n${BOAT},Caigo,C12`;
const ACKNOWLEDGE = `/api/alarms/${BOAT}/acknowledge`;
const levelIs = (level) => ({ health }) => health.level === level;

async function ask(gateway, method, path, headers = {}) {
  const response = await fetch(gateway.page + path, { method, headers, redirect: "manual" });
  return { status: response.status, text: await response.text() };
}

/** The boats whose position a new subscriber is given. The status, which is retained too, comes last. */
async function retainedBoats(broker) {
  const subscriber = await broker.subscribe({ topic: ["lvts/+/position/#", "lvts/+/status"], clean: true });
  await subscriber.gets(({ state }) => state);
  await subscriber.stop();
  return subscriber.positions.filter(({ retained }) => retained).map(({ imei }) => imei).sort().join();
}

bedTest(
  "an acknowledged alarm stays so over a kill, until one comes after a message without it",
  ["mosquitto"],
  async (bed) => {
    let { gateway, restart } = await startRig(bed);
    const cases = [["SOS", "alarm", "sos"], ["DEF", "attention", "power-cut"], ["TOWED", "attention", "moved"]];
    for (const [word, level, kind] of cases) {
      await gateway.send(alarm(BOAT, word));
      assert.partialDeepStrictEqual((await gateway.reaches(levelIs(level))).findings[0], { kind, imei: BOAT });
      assert.equal((await ask(gateway, "POST", ACKNOWLEDGE)).status, 200);
      await gateway.stop("SIGKILL");
      gateway = await restart();
      await gateway.send(alarm(BOAT, word));
      await gateway.reaches((status) => status.reports.alarms === 1 && levelIs("ok")(status));
      await gateway.send(line(BOAT, Date.now()) + alarm(BOAT, word));
      await gateway.reaches(levelIs(level));
      await ask(gateway, "POST", ACKNOWLEDGE);
    }
    assert.equal((await ask(gateway, "POST", `/api/alarms/${OTHER_BOAT}/acknowledge`)).status, 404);
  },
);

bedTest("a boat that --registered-only keeps out is acknowledged by the same rule", [], async (bed) => {
  const flags = {
    "broker": "mqtt://127.0.0.1:1",
    "registry": bed.write("b.csv", `imei\n${OTHER_BOAT}`),
    "registered-only": true,
  };
  const gateway = await startGateway(bed, flags);
  const levels = [];
  for (const [index, text] of [sos(BOAT), sos(BOAT), line(BOAT, Date.now()) + sos(BOAT)].entries()) {
    await gateway.send(text);
    await until("the SOS", async () => (await gateway.json("/api/alarms"))[0]?.count === index + 1);
    levels.push((await gateway.status()).health.level);
    await ask(gateway, "POST", ACKNOWLEDGE);
  }
  assert.deepEqual(levels, ["alarm", "attention", "alarm"]);
});

bedTest("a request from another site, or without the password, changes nothing", [], async (bed) => {
  const gateway = await startGateway(bed, { broker: "mqtt://127.0.0.1:1" }, { env: { LVTS_HTTP_PASSWORD: "pw" } });
  await gateway.send(sos(BOAT));
  await gateway.reaches(levelIs("alarm"));
  const authorization = basicAuth("pw");
  const foreign = [
    { origin: "http://evil.example" },
    { origin: "null" },
    { origin: "http://127.0.0.1:1" },
    { referer: "http://evil.example/page" },
    { "sec-fetch-site": "cross-site" },
    { "sec-fetch-site": "same-site", "origin": gateway.page },
  ];
  const forms = ["acknowledge", "forget"].map((action) => ["POST", `/devices/${BOAT}/${action}`]);
  for (const [method, path] of [["POST", ACKNOWLEDGE], ["DELETE", `/api/devices/${BOAT}`], ...forms]) {
    assert.equal((await ask(gateway, method, path, { origin: gateway.page })).status, 401);
    for (const headers of foreign) {
      assert.equal(
        (await ask(gateway, method, path, { authorization, ...headers })).status,
        403,
        JSON.stringify(headers),
      );
    }
    await ask(gateway, "GET", path, { authorization });
  }
  assert.partialDeepStrictEqual(await gateway.status(), { health: { level: "alarm" }, devices: { known: 1 } });
  assert.equal((await ask(gateway, "POST", ACKNOWLEDGE, { authorization, origin: gateway.page })).status, 200);
  assert.equal((await gateway.status()).health.level, "attention");
});

bedTest(
  "a boat forgotten while the link is down leaves the broker and the page, also after a kill",
  ["mosquitto"],
  async (bed) => {
    const ring = [[12.3, 45.4], [12.4, 45.4], [12.4, 45.5], [12.3, 45.5], [12.3, 45.4]];
    const zone = { type: "Feature", properties: { name: "Basin" }, geometry: { type: "Polygon", coordinates: [ring] } };
    let { gateway, broker, subscriber, relay, restart } = await startRig(bed, {
      zones: bed.write("z.json", JSON.stringify(zone)),
    });
    const now = Date.now();
    const fixes = [BOAT, OTHER_BOAT].flatMap((imei) => range(0, 3).map((fix) => line(imei, now - 3000 + fix * 1000)));
    await gateway.send(fixes.join("") + sos(BOAT));
    await subscriber.gets(({ type }) => type === "alarm");
    await until("both episodes", () => subscriber.messages.filter(({ phase }) => phase === "start").length === 2);
    relay.cut();
    await gateway.reaches((status) => !isConnected(status));
    const { status, text } = await ask(gateway, "DELETE", `/api/devices/${BOAT}`);
    assert.deepEqual([status, JSON.parse(text)], [200, { imei: BOAT, problem: null, history: "kept", warning: null }]);
    await gateway.stop("SIGKILL");
    assert.equal(await retainedBoats(broker), `${BOAT},${OTHER_BOAT}`);

    relay.mend();
    gateway = await restart();
    const { topic, text: payload, lat, time, id } = await subscriber.gets(({ forgotten }) => forgotten);
    assert.deepEqual([topic, lat, time], [`lvts/marina/position/${BOAT}/live`, 45.43, new Date(now - 1000).toJSON()]);
    assert.ok(id.endsWith("-1") && strictSchema()(JSON.parse(payload)));
    await subscriber.gets(({ phase, imei }) => phase === "end" && imei === BOAT);
    await until("it to expire", async () => await retainedBoats(broker) === OTHER_BOAT);
    for (const path of ["/", "/api/devices", "/api/episodes", "/api/alarms"]) {
      assert.ok(!(await gateway.text(path)).includes(BOAT), path);
    }
    assert.equal((await ask(gateway, "DELETE", `/api/devices/${BOAT}`)).status, 404);
  },
);

for (const [name, needs, startBroker] of [["Mosquitto", ["mosquitto"]], ["Aedes", [], startAedes]]) {
  bedTest(`under MQTT 3.1.1 forgetting clears the retained position at ${name}`, needs, async (bed) => {
    const { gateway, broker, subscriber } = await startRig(bed, { "broker-protocol": "3.1.1" }, { startBroker });
    await gateway.send(line(BOAT, Date.now()) + line(OTHER_BOAT, Date.now()));
    await subscriber.getsFixes(2);
    assert.equal(JSON.parse((await ask(gateway, "DELETE", `/api/devices/${BOAT}`)).text).warning, null);
    const { topic } = await subscriber.gets(({ forgotten }) => forgotten);
    assert.equal((await subscriber.gets(({ text }) => text === "")).topic, topic);
    await gateway.reaches(({ uplink }) => uplink.delivered === 3 && uplink.backlog === 0);
    assert.equal(await retainedBoats(broker), OTHER_BOAT);
  });
}

bedTest(
  "the status topic has the health, with the SOS of a boat that is kept out, and no name",
  ["mosquitto"],
  async (bed) => {
    const { gateway, subscriber } = await startRig(bed, {
      "registry": bed.write("b.csv", REGISTRY),
      "registered-only": true,
    });
    assert.partialDeepStrictEqual(await subscriber.gets(({ state }) => state), { health: "ok" });
    await gateway.send(sos(OTHER_BOAT) + alarm(BOAT, "DEF"));
    const { findings, text } = await subscriber.gets(({ health }) => health === "alarm");
    const expected = [{ kind: "sos", level: "alarm", imei: OTHER_BOAT }, {
      kind: "power-cut",
      level: "attention",
      imei: BOAT,
    }];
    assert.deepEqual(findings.slice(0, 2), expected);
    assert.ok(strictSchema()(JSON.parse(text)));
    await gateway.send(range(1000, 300).map((boat) => sos(imeiOf(boat))).join("") + sos(BOAT));
    const flooded = await subscriber.gets(({ findings }) => findings?.[0].imei === BOAT);
    assert.equal(flooded.findings.filter(({ imei }) => imei).length, 20);
    const times = subscriber.messages.filter(({ state }) => state).map(({ time }) => Date.parse(time));
    assert.ok(times.slice(1).every((time, index) => time - times[index] >= 4990), times.join());
    assert.deepEqual(subscriber.messages.filter(({ text }) => /Caigo|C12/.test(text)), []);
  },
);

bedTest("an SOS leaves before 400 spooled alarms, and a full spool keeps it", ["mosquitto"], async (bed) => {
  for (const [before, after, limit] of [[400, 0, "2GiB"], [0, 1500, "64KiB"]]) {
    const flags = { "spool-limit": limit, "data-dir": bed.path(limit) };
    const { gateway, subscriber, relay, restart } = await startRig(bed, flags);
    relay.cut();
    const shakes = (count) => range(100, count).map((boat) => alarm(imeiOf(boat), "shake")).join("");
    await gateway.send(shakes(before) + sos(BOAT) + shakes(after));
    await gateway.reaches(({ reports, uplink }) =>
      reports.alarms === before + after + 1 && (!after || uplink.dropped > 1500)
    );
    await gateway.stop();
    relay.mend(0, 24);
    await restart();
    await subscriber.gets(({ type }) => type);
    assert.equal(subscriber.messages.find(({ type }) => type).alarm, "sos");
  }
});

for (const [locale, javaScriptEnabled] of [["en-GB", false], ["it-IT", true]]) {
  bedTest(
    `on a phone, in ${locale}, alarms are acknowledged and a boat is forgotten`,
    ["mosquitto", "chromium"],
    async (bed) => {
      const { gateway } = await startRig(bed, { registry: bed.write("b.csv", REGISTRY) });
      const page = await openBrowser(bed, { locale, javaScriptEnabled, hasTouch: true });
      const look = () => javaScriptEnabled && assertAccessible(page);
      await gateway.send(line(BOAT, Date.now()) + alarm(BOAT, "DEF") + sosNow(OTHER_BOAT));
      await gateway.reaches(({ reports }) => reports.alarms === 2);
      await page.goto(gateway.page);
      await look();
      assert.ok((await page.locator("#headline button").first().boundingBox()).height >= 44);
      await page.locator("#headline button").first().tap();
      await shows(page, "#headline.warn h1", "Caigo");
      await shows(page, "tbody tr:first-child", /Power cut|Alimentazione interrotta/);
      assert.equal(await page.locator("tbody tr:first-child td:not(.wide) .good").count(), 0);
      await look();

      await page.getByRole("link", { name: "Caigo" }).first().tap();
      await shows(page, "#headline.warn", "C12");
      await page.locator("#alarms button").tap();
      await shows(page, "#alarms", /Acknowledged|Preso in carico/);
      assert.equal((await gateway.status()).health.level, "ok");

      await page.locator("#forget a").tap();
      await shows(page, "h1", /Caigo\?/);
      await look();
      assert.equal((await gateway.status()).devices.known, 2);
      await page.locator("main button").tap();
      await shows(page, "h1", /is forgotten|dimenticata/);
      await look();
      assert.deepEqual([(await gateway.json(`/api/devices/${BOAT}`)).state, page.complaints], ["never-heard", []]);
    },
  );
}
