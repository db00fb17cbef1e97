// Three marinas and a server, at real speed. A status comes once a minute, so the faults run side by side.

import assert from "node:assert/strict";
import { runArchive } from "../subscribers/archive/rig.ts";
import { runRelay, startCollector } from "../subscribers/relay/rig.ts";
import { bedTest, freePort } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { startNtfy } from "../support/ntfy.ts";
import { startRelay as startLink } from "../support/relay.ts";
import { runUnpack } from "../support/unpack.ts";
import { until } from "../support/wait.ts";
import { SECRET, startMonitor } from "../support/webhook.ts";
import { imeiOf, line } from "../support/wire.ts";

const ALERT_AFTER = 5;
const DEADLINE_MS = (ALERT_AFTER + 70) * 1000;

async function startMarina(bed, name, flags, env) {
  const gateway = await startGateway(bed, { "gateway-id": name, "data-dir": bed.path(name), ...flags }, { env });
  const tracker = await gateway.send("");
  let sent = 0;
  const load = setInterval(() => tracker.write(line(imeiOf(sent++ % 50), Date.now())), 200);
  bed.defer(() => clearInterval(load));
  return gateway;
}

bedTest("a killed gateway, a silent link and a stopped unpack reach a phone in time, and so do their ends", [
  "mosquitto",
  "ntfy",
], async (bed) => {
  const [broker, ntfy, monitor] = [await startMosquitto(bed), await startNtfy(bed), await startMonitor(bed)];
  const link = await startLink(bed, broker.port);
  const flags = { "broker": broker.url, "alert-after": ALERT_AFTER };
  const startArchive = () => runArchive(bed, flags, { env: { LVTS_NOTIFY_URL: ntfy.url } });
  const archive = await startArchive();
  const unpack = await runUnpack(bed, broker.url);
  const killed = await startMarina(bed, "certosa", { broker: broker.url });
  await startMarina(bed, "fiorita", { broker: link.url }, { LVTS_HEARTBEAT_URL: monitor.url });
  await startMarina(bed, "sant-elena", { broker: broker.url, batch: 1 });
  await startMarina(bed, "healthy", { "broker": broker.url, "moored-interval": 300 });
  await archive.reaches(({ marinas, archived }) =>
    marinas.filter(({ state }) => state === "online").length === 4 && archived > 80
  );
  await monitor.beatsAfter(0, 10_000);

  const faultsAt = Date.now();
  link.swallow();
  await Promise.all([killed.stop("SIGKILL"), unpack.stop()]);
  const titles = () => ntfy.shown().map(({ title }) => title).sort();
  await until("three notices", () => titles().length >= 3, DEADLINE_MS + 30_000);
  const faulty = ["certosa", "fiorita", "sant-elena"];
  const troubles = faulty.map((name) => `${name}: needs attention`);
  assert.deepEqual(titles(), troubles);
  for (const { title, message, time, priority } of ntfy.shown()) {
    console.log(`After ${Math.round(time - faultsAt / 1000)} s: ${message}`);
    assert.ok(time * 1000 - faultsAt <= DEADLINE_MS, title);
    assert.match(
      message,
      title.startsWith("sant-elena") ? /unpack.*max_queued_messages/ : /its power and its mobile link/,
    );
    assert.equal(priority, 4);
  }
  assert.equal(monitor.beats.length, 1);

  // A restart neither tells them again nor forgets to tell their ends.
  await archive.stop();
  await startArchive();
  const mendedAt = performance.now();
  link.cut();
  link.mend();
  await startMarina(bed, "certosa", { broker: broker.url });
  await runUnpack(bed, broker.url);
  await monitor.beatsAfter(mendedAt);
  await until("three more notices", () => titles().length >= 6, 120_000);
  assert.deepEqual(titles(), [...troubles, ...faulty.map((name) => `${name}: trouble is over`)].sort());

  const { stderr } = await bed.run([...PROGRAM, "export", "days"]);
  assert.match(stderr, /Offline: 2 spans\.\n( {2}(certosa|fiorita) from \S+ to \S+ \((\d\d+ s|2 min)\)\n){2}/);
});

bedTest(
  "relay and unpack send a heartbeat once they work, and a gateway without a broker sends none",
  ["mosquitto"],
  async (bed) => {
    const broker = await startMosquitto(bed);
    const [ofGateway, ofRelay, ofUnpack] = [await startMonitor(bed), await startMonitor(bed), await startMonitor(bed)];
    const nowhere = `mqtt://127.0.0.1:${await freePort()}`;
    const gateway = await startGateway(bed, { broker: nowhere }, { env: { LVTS_HEARTBEAT_URL: ofGateway.url } });
    const { to } = await startCollector(bed);
    ofRelay.status = 404;
    const relay = await runRelay(bed, { broker: broker.url, to }, { env: { LVTS_HEARTBEAT_URL: ofRelay.url } });
    await runUnpack(bed, broker.url, { flags: ["--heartbeat-url-file", bed.write("url.txt", `${ofUnpack.url}\n`)] });
    await ofUnpack.beatsAfter(0, 30_000);
    await relay.says(/monitor refuses the request, or knows no such check \(HTTP 404\)\. Check LVTS_HEARTBEAT_URL/);
    await gateway.reaches(({ uptimeSeconds }) => uptimeSeconds >= 3);
    assert.equal(ofGateway.beats.length, 0);
    assert.doesNotMatch(relay.output + gateway.output + await gateway.text("/api/status"), new RegExp(SECRET));
  },
);
