import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { appendFileSync, existsSync, readFileSync, rmSync } from "node:fs";
import mqtt from "mqtt";
import { DAY_MS } from "../../lib/base/clock.ts";
import { assertValidPage, openViews, PHONES } from "../support/views.ts";
import { dayPath, daysIn } from "../../lib/subscribers/archive/files/days.ts";
import { packMember } from "../../lib/subscribers/archive/files/members.ts";
import { LAST_WILL, messagesIn, runArchive, statusAt, writerIn } from "../subscribers/archive/rig.ts";
import { positionNumber, startPublisher } from "../subscribers/relay/rig.ts";
import { bedTest } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { assertAccessible, openBrowser, shows } from "../support/browser.ts";
import { fillDisk, mountExt4 } from "../support/disks.ts";
import { alarmOf, messageOf, range } from "../support/fakes.ts";
import { basicAuth, PROGRAM } from "../support/gateway.ts";
import { assertItalian } from "../support/italian.ts";
import { jsonLines } from "../support/json-lines.ts";
import { startRelay as startLink } from "../support/relay.ts";
import { until } from "../support/wait.ts";
import { SECRET, startMonitor, startWebhook } from "../support/webhook.ts";
import { OTHER_BOAT } from "../support/wire.ts";

const hasArchived = (count) => ({ archived }) => archived >= count;
const idsIn = (dir) => new Set(messagesIn(dir).flatMap(({ id }) => id ?? []));
const savedIn = (path) => existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined;

for (const protocol of ["5", "3.1.1"]) {
  bedTest(`under MQTT ${protocol} JSON is archived as it came, and the rest is counted`, ["mosquitto"], async (bed) => {
    const broker = await startMosquitto(bed);
    const archive = await runArchive(bed, { "broker": broker.url, "broker-protocol": protocol });
    const client = await mqtt.connectAsync(broker.url);
    bed.defer(() => client.endAsync(true));
    const bad = ["{", "42", "[]", "\x1b[2J", Buffer.from('{"a":"\xff"}', "latin1"), `{"a":"${"x".repeat(70_000)}"}`];
    const good = ['{\r\n"note": "è\\n"\n}', `{"deep":${"[".repeat(3000)}${"]".repeat(3000)}}`, '{"id":{}}'];
    const ofNobody = { ...messageOf(1), imei: "1", gateway: undefined };
    const forged = [{ gateway: 7 }, { ...ofNobody, gateway: "other" }, ofNobody, messageOf(1), {
      ...LAST_WILL,
      gateway: "x",
    }];
    bad.push(...forged.map((message) => JSON.stringify(message)));
    // More than the broker's window, which stays shut unless they are acknowledged.
    for (const payload of [...range(0, 50).flatMap(() => bad), "", ...good]) {
      await client.publishAsync("lvts/marina/position/1/late", payload, { qos: 1 });
    }
    await (await startPublisher(bed, broker.url)).positions(1, 2000);
    const { skipped } = await archive.reaches(hasArchived(2003));
    assert.deepEqual(skipped, { "not-json": 250, "too-large": 50, "forged": 250 });

    const lines = (await bed.must(["sh", "-c", "zcat days/*.jsonl.gz"])).split("\n");
    assert.deepEqual(lines.slice(0, 4), ['{  "note": "è\\n" }', ...good.slice(1), JSON.stringify(positionNumber(1))]);
    const exported = await bed.run([...PROGRAM, "export", "days"]);
    assert.equal(jsonLines(exported.stdout).length, 2000);
    assert.match(exported.stderr, /Missing by id: 0/);
    assert.equal(await archive.stop(), 0);
    assert.match(
      archive.output,
      /was not archived: it is not a JSON object[^]*2,003 messages archived, 550 skipped\. Refused as forged: 250/,
    );
  });
}

bedTest("a torn file is mended at the next start, and the broker's queue follows", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed);
  const publisher = await startPublisher(bed, broker.url);
  const first = await runArchive(bed, { broker: broker.url });
  await publisher.positions(1, 100);
  await first.reaches(hasArchived(100));
  await first.stop("SIGKILL");
  appendFileSync(dayPath(first.dir, daysIn(first.dir).at(-1)), packMember('{"id":"torn-1"}\n').subarray(0, 30));
  assert.match((await bed.run([...PROGRAM, "export", "days"])).stderr, /last 30 bytes[^]*Wrote 100 positions/);
  await publisher.positions(101, 100);
  const second = await runArchive(bed, { broker: broker.url });
  assert.match(second.output, /cut off a torn end of 30 bytes/);
  await second.reaches(hasArchived(100));
  await second.stop();
  assert.equal(idsIn(second.dir).size, 200);
});

bedTest(
  "with a full disk it stops acknowledging, says so, and loses nothing",
  ["mosquitto", "loop devices"],
  async (bed) => {
    const [broker, hook, disk] = [await startMosquitto(bed), await startWebhook(bed), await mountExt4(bed, "disk", 16)];
    const flags = { "broker": broker.url, "dir": `${disk}/days`, "data-dir": bed.path("state"), "alert-after": 1 };
    const archive = await runArchive(bed, flags, { env: { LVTS_NOTIFY_URL: hook.url } });
    const publisher = await startPublisher(bed, broker.url);
    await publisher.publish(statusAt(Date.now(), null));
    await archive.reaches(hasArchived(1));
    await fillDisk(bed, disk, 8192);
    await publisher.positions(1, 5000);
    assert.partialDeepStrictEqual(await hook.gets(({ finding }) => finding === "disk"), {
      gateway: "archive",
      over: false,
    });
    await archive.says(/disk is full\. Free some space.* the broker queues/);
    assert.ok((await archive.status()).archived < 5000);
    await until("the record of the notice", () => {
      const saved = savedIn(bed.path("state/archive/notices.json"));
      return saved?.lasting.disk && !saved.untold.disk;
    });

    // What it holds in memory goes with it, so only the broker can still have that.
    await archive.stop("SIGKILL");
    const next = await runArchive(bed, flags, { env: { LVTS_NOTIFY_URL: hook.url }, ready: /disk is full.* queues/ });
    assert.deepEqual((await next.status()).findings.map(({ kind }) => kind), ["disk"]);
    rmSync(`${disk}/ballast`);
    await hook.gets(({ finding, over }) => finding === "disk" && over);
    await next.stop();
    assert.equal(idsIn(flags.dir).size, 5000);
    assert.deepEqual(hook.told.map(({ finding, over }) => [finding, over]), [["disk", false], ["disk", true]]);
  },
);

bedTest("zcat reads on past a day on which the disk was full throughout", ["loop devices"], async (bed) => {
  const disk = await mountExt4(bed, "disk", 16);
  const { clock, append } = writerIn(`${disk}/days`);
  await fillDisk(bed, disk, 0);
  await assert.rejects(append([{ n: 1 }]), { code: "ENOSPC" });
  rmSync(`${disk}/ballast`);
  clock.pass(DAY_MS);
  await append([{ n: 1 }]);
  assert.equal(await bed.must(["sh", "-c", "zcat days/*.gz"], { cwd: disk }), '{"n":1}\n');
});

bedTest("an SOS and a loss are each told once, across a kill, and text stays text", ["mosquitto"], async (bed) => {
  const [broker, hook] = [await startMosquitto(bed), await startWebhook(bed)];
  const start = () => runArchive(bed, { broker: broker.url }, { env: { LVTS_NOTIFY_URL: hook.url } });
  const { publish } = await startPublisher(bed, broker.url);
  const call = (alarm) => publish({ ...alarm, gateway: "certosa" });
  const first = await start();
  for (const dropped of [0, 12, 12]) await publish(statusAt(Date.now(), null, { dropped, gateway: "certosa" }));
  await call({ ...alarmOf(1), imei: "<b>@everyone" });
  await call({ ...alarmOf(1), id: "@everyone", lat: "@everyone" });
  await call(alarmOf(2));
  await until("both notices", () => hook.told.length === 2);
  await first.reaches(hasArchived(6));
  // A kill between the webhook's answer and the record of it would repeat the notice.
  await until("the record of both", () => {
    const { sos, dropped } = savedIn(bed.path("days/archive/marinas.json"));
    return sos.length === 1 && !sos[0].isUntold && dropped.length === 0;
  });
  await first.stop("SIGKILL");

  const second = await start();
  await publish(statusAt(Date.now(), null, { dropped: 12, gateway: "certosa" }));
  await call(alarmOf(3));
  await call(alarmOf(4, OTHER_BOAT));
  await hook.gets(({ imei }) => imei === OTHER_BOAT);
  await second.stop();
  const told = hook.told.map(({ title, priority, finding }) => `${title} ${priority} ${finding}`).sort();
  assert.deepEqual(told, [
    "certosa: SOS 5 undefined",
    "certosa: SOS 5 undefined",
    "certosa: needs attention 4 dropped",
  ]);
  assert.doesNotMatch(JSON.stringify(hook.told) + first.output, new RegExp(`everyone|${SECRET}`));
});

bedTest("its own cut link is told, stops the heartbeat, and is blamed on no marina", ["mosquitto"], async (bed) => {
  const [broker, hook, monitor] = [await startMosquitto(bed), await startWebhook(bed), await startMonitor(bed)];
  const link = await startLink(bed, broker.port);
  const env = { LVTS_NOTIFY_URL: hook.url, LVTS_HEARTBEAT_URL: monitor.url };
  const archive = await runArchive(bed, { "broker": link.url, "alert-after": 2, "language": "it" }, { env });
  await (await startPublisher(bed, broker.url)).publish(statusAt(Date.now(), null));
  await archive.reaches(hasArchived(1));
  await monitor.beatsAfter(0, 10_000);
  link.swallow();
  const cutAt = performance.now();
  const { text } = await hook.gets(({ finding }) => finding === "link-down", 80_000);
  assertItalian(text);
  await until("the silence to outlast a status and a heartbeat", () => performance.now() - cutAt > 72_000, 80_000);
  assert.equal(monitor.beats.length, 1);
  assert.equal((await archive.status()).marinas[0].state, "unknown");
  link.cut();
  link.mend();
  await monitor.beatsAfter(cutAt);
  await hook.gets(({ over }) => over);
  assert.deepEqual(hook.told.map(({ finding }) => finding), ["link-down", "link-down"]);
});

bedTest(
  "the page is accessible in both languages, fits a phone and stays fresh",
  ["mosquitto", "chromium"],
  async (bed) => {
    const broker = await startMosquitto(bed);
    const archive = await runArchive(bed, { "broker": broker.url, "alert-after": 1 });
    const page = await openBrowser(bed);
    await page.goto(archive.page);
    await shows(page, "h1", "No marina has been heard yet");
    await assertAccessible(page);

    const { publish } = await startPublisher(bed, broker.url);
    const sos = { kind: "sos", level: "alarm", imei: OTHER_BOAT };
    const statuses = {
      "san-giorgio": [{}],
      "certosa": [{}, LAST_WILL],
      "sant-elena": [{}, { lastId: "k3x9f2a1-1250" }],
      "fiorita": [{ health: "alarm", backlog: 4200, dropped: 12, version: "<img src=1>", findings: [sos] }],
      "porto-turistico-di-jesolo-darsena-nord": [{ health: "attention" }],
    };
    for (const [gateway, changes] of Object.entries(statuses)) {
      for (const change of changes) await publish(statusAt(Date.now(), null, { ...change, gateway }));
    }
    await shows(page, "#marina-sant-elena", "1,250 missing");
    await shows(page, "#marina-fiorita", "release <img src=1>");
    await shows(page, "h1", `fiorita has an alarm: SOS (IMEI ${OTHER_BOAT}).`);
    assert.equal((await archive.status()).health.level, "alarm");
    await shows(page, "#headline", "The gateway of certosa is offline");
    await shows(page, "#losses", "The server lacks 1,250 messages of sant-elena, from");
    assert.equal(await page.locator("tbody tr").count(), 5);
    for (const view of await openViews(bed, archive.page, PHONES)) await assertValidPage(view, "archive");
    assert.deepEqual(page.complaints, []);
    assert.match(
      await (await fetch(`${archive.page}/metrics`)).text(),
      /^lvts_marina_offline\{gateway="certosa"\} 1$/m,
    );
    await page.getByRole("button", { name: "Dismiss" }).click();
    await archive.reaches(({ marinas }) => marinas.every(({ missing }) => missing === 0));
    await page.locator("#losses").waitFor({ state: "hidden" });
    await archive.stop();
    await shows(page, "#lost", "The archive does not answer");
  },
);

bedTest("wrong settings are refused with their remedy, and the page has its password", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed);
  const archive = await runArchive(bed, { broker: broker.url }, {
    env: { LVTS_HTTP_PASSWORD: "secret", LVTS_KEEP: "30" },
  });
  const statusCode = async (path, headers) => {
    const response = await fetch(archive.page + path, { headers });
    await response.text();
    return response.status;
  };
  for (const path of ["/", "/api/status", "/metrics"]) {
    assert.deepEqual([await statusCode(path), await statusCode(path, { authorization: basicAuth("secret") })], [
      401,
      200,
    ]);
  }
  assert.equal(await statusCode("/healthz"), 200);
  const refusals = [
    [[], /Add --dir DIR/],
    [["--dir", "days", "--data-dir", "other"], /Another archive .* is using --dir "days"/],
    [["--dir", bed.write("file", "")], /Cannot use --dir .* in the way/],
    [["--dir", "new", "--keep", "0"], /--keep "0"\. Give a whole number/],
    [["--dir", "new", "--notify", "zone"], /some of sos, health/],
    [["--dir", "new", "--http", ":0"], /would show every marina/],
    [["--dir", "new", "--heartbeat-url", "http://127.0.0.1:9/"], /because ps shows flags/],
  ];
  for (const [args, expected] of refusals) {
    const { code, stderr } = await bed.run([...PROGRAM, "archive", "--broker", broker.url, ...args]);
    assert.equal(code, 2);
    assert.match(stderr, expected);
  }
});
