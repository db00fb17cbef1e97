// The history of a running gateway: its tracks, erasing, sending again, and a disk that fails.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { readFileSync, rmSync, statSync } from "node:fs";
import { MINUTE_MS } from "../../lib/base/clock.ts";
import { idsOf, openHistory, storedIn } from "../history/rig.ts";
import { pollMessagesIn, runArchive } from "../subscribers/archive/rig.ts";
import { runRelay, startCollector } from "../subscribers/relay/rig.ts";
import { bedTest } from "../support/bed.ts";
import { subscribe } from "../support/broker.ts";
import { assertAccessible, openBrowser, shows, startTiles } from "../support/browser.ts";
import { fillDisk, mountExt4 } from "../support/disks.ts";
import { range } from "../support/fakes.ts";
import { basicAuth, hasBacklog, isConnected, PROGRAM, send, startGateway } from "../support/gateway.ts";
import { jsonLines } from "../support/json-lines.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { BOAT, imeiOf, line, lines, OTHER_BOAT, sos, sosNow, timeOf } from "../support/wire.ts";

const REGISTRY = `imei,plate,name\n${BOAT},6V 00001,"Città ""<b>""\r/ 1"\n${OTHER_BOAT},6V 00002,Moeca\n`;
/** In Rome, the last minute of 13 June and the first of 15 June, with 14 June between them. */
const [EVE, MORROW] = [Date.parse("2025-06-13T23:59:00+02:00"), Date.parse("2025-06-15T00:00:00+02:00")];
const DAY = range(0, 48).map((half) => Date.parse("2025-06-14T00:00:00+02:00") + half * 5 * MINUTE_MS);

const call = (gateway, method, path, headers) => fetch(gateway.page + path, { method, headers });
const hasPositions = (count) => ({ reports }) => reports.positions === count;

/** BOAT has a fix on the day before, 48 on 14 June, one of them twice and one late, and one on the day after. */
async function startWithTrips(bed, flags = {}, options = {}) {
  const all = { "broker-port": 0, "registry": bed.write("boats.csv", REGISTRY), ...flags };
  const gateway = await startGateway(bed, all, options);
  const times = [EVE, ...DAY.slice(1), DAY.at(-1), DAY[0], MORROW];
  const fixes = times.map((time) => line(BOAT, time, { lon: 12.34 + (time - EVE) / 1e10 }) + line(OTHER_BOAT, time));
  await gateway.send(fixes.join(""));
  await gateway.reaches(hasPositions(2 * times.length));
  return gateway;
}

bedTest("a boat's day has the bytes that export writes, and others read it", ["gpsbabel", "ogrinfo"], async (bed) => {
  const gateway = await startWithTrips(bed);
  const day = "2025-06-14";
  for (const format of ["gpx", "geojson", "csv", "jsonl"]) {
    const response = await call(gateway, "GET", `/api/devices/${BOAT}/track.${format}?from=${day}&to=${day}`);
    const name = `Citta-b-1-6V-00001-${day}.${format}`;
    assert.equal(response.headers.get("content-disposition"), `attachment; filename="${name}"`);
    const text = Buffer.from(await response.arrayBuffer()).toString();
    const choice = [`--imei=${BOAT}`, `--from=${day}`, `--to=${day}`, `--format=${format}`, "--registry=boats.csv"];
    const { stdout, stderr } = await bed.run([...PROGRAM, "export", "data", ...choice]);
    assert.equal(text, stdout, stderr);
    assert.match(stderr, /read as a gateway's history[^]*the gateway is running/);
    assert.doesNotMatch(stderr, /Missing by id/);
    assert.ok(!text.includes(OTHER_BOAT));
    bed.write(`track.${format}`, text);
  }
  const italian = await call(gateway, "GET", `/api/devices/${BOAT}/track.csv?lang=it`);
  const inItalian = [`--imei=${BOAT}`, "--format=csv", "--language=it", "--registry=boats.csv"];
  const exported = await bed.must([...PROGRAM, "export", "data", ...inItalian]);
  assert.equal(Buffer.from(await italian.arrayBuffer()).toString(), exported);
  assert.match(exported, /IMEI;Targa;Nome;/);
  const trackPage = (language) => gateway.text(`/devices/${BOAT}/track?from=${day}&lang=${language}`);
  assert.match(await trackPage("it"), /track\.csv\?[^"]*lang=it"/);
  assert.doesNotMatch(await trackPage("en"), /track\.csv\?[^"]*lang=/);
  const times = jsonLines(readFileSync(bed.path("track.jsonl"), "utf8")).map(({ time }) => Date.parse(time));
  assert.deepEqual(times, [...DAY, DAY.at(-1)]);
  const points = await bed.must(["gpsbabel", "-t", "-i", "gpx", "-f", "track.gpx", "-o", "csv", "-F", "-"]);
  assert.equal(points.trim().split("\n").length, 48);
  assert.match(await bed.must(["ogrinfo", "-al", "track.geojson"]), /fixes \(Integer\) = 48[^]*LINESTRING/);
  assert.match(await bed.must(["ogrinfo", "-al", "-so", "track.csv"]), /Feature Count: 49/);

  await gateway.stop();
  const whole = await bed.run([...PROGRAM, "export", "data"]);
  assert.match(whole.stderr, /Wrote 102 positions of 2 boats[^]*Missing by id: 0/);
});

bedTest("a bad period gets 400 and its cause, and abandoned downloads hold up no other", [], async (bed) => {
  const gateway = await startWithTrips(bed);
  const causes = {
    "from=14/06/2025": /"from" must be a date/,
    "from=2025-06-01&to=2025-02-30": /"to" must be a date/,
    "from=2025-06-15&to=2025-06-14": /"from" is after "to"/,
  };
  for (const [query, cause] of Object.entries(causes)) {
    for (const [method, path] of [["GET", `/api/devices/${BOAT}/track.csv`], ["POST", "/api/resend"]]) {
      const response = await call(gateway, method, `${path}?${query}`);
      assert.equal(response.status, 400);
      assert.match((await response.json()).error, cause);
    }
  }
  assert.match((await (await call(gateway, "POST", "/api/resend")).json()).error, /Give "from"/);
  assert.match((await gateway.json("/api/devices/Caigo/track.gpx")).error, /IMEI/);

  await gateway.send(range(0, 5000).map((at) => line(BOAT, MORROW + at * 10_000)).join(""));
  await gateway.reaches(hasPositions(5102));
  const path = `/api/devices/${BOAT}/track.jsonl`;
  for (let reader = 0; reader < 10; reader++) {
    const socket = await send(bed, new URL(gateway.page).port, `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    if (reader % 2) await until("the answer's start", () => socket.bytesRead > 0);
    socket.destroy();
  }
  await until("a whole track", async () => (await gateway.text(path)).split("\n").length === 5052, 20_000);
});

bedTest("tracks, erasing and sending again need the password, also with --http-public", [], async (bed) => {
  const flags = { "http-public": true, "page-url": "https://marina.example.org" };
  const gateway = await startWithTrips(bed, flags, { env: { LVTS_HTTP_PASSWORD: "a secret" } });
  assert.equal((await call(gateway, "GET", `/devices/${BOAT}`)).status, 200);
  const requests = [
    ["GET", `/api/devices/${BOAT}/track.gpx`],
    ["GET", `/devices/${BOAT}/track?from=2025-06-14`],
    ["GET", "/resend"],
    ["POST", "/resend?from=2025-06-14"],
    ["POST", "/api/resend?from=2025-06-14&try"],
    ["POST", `/devices/${BOAT}/erase`],
    ["DELETE", `/api/devices/${BOAT}?history=erase`],
  ];
  for (const [method, path] of requests) assert.equal((await call(gateway, method, path)).status, 401, path);
  const form = { method: "POST", body: new URLSearchParams({ history: "erase" }) };
  assert.equal((await fetch(`${gateway.page}/devices/${BOAT}/forget`, form)).status, 401);
  assert.equal(jsonLines(await gateway.text(`/api/devices/${BOAT}/track.jsonl`)).length, 51);
  const erased = await call(gateway, "DELETE", `/api/devices/${BOAT}?history=erase`, {
    authorization: basicAuth("a secret"),
  });
  assert.equal((await erased.json()).history, "erased");
});

bedTest("Forget keeps the history unless it is told to erase it", [], async (bed) => {
  const gateway = await startWithTrips(bed);
  const track = (imei) => gateway.text(`/api/devices/${imei}/track.jsonl`);
  const forget = async (query) => await (await call(gateway, "DELETE", `/api/devices/${BOAT}${query}`)).json();
  const [before, others] = [await track(BOAT), await track(OTHER_BOAT)];
  assert.match((await forget("?history=yes")).error, /"history" must be erase/);
  assert.equal((await forget("")).history, "kept");
  assert.equal(await track(BOAT), before);

  assert.equal((await forget("?history=erase")).history, "erased");
  assert.deepEqual([await track(BOAT), await track(OTHER_BOAT)], ["", others]);
  await gateway.stop("SIGKILL");
  assert.deepEqual([...new Set(storedIn(bed.path("data")).map(({ imei }) => imei))], [OTHER_BOAT]);
});

for (const [javaScriptEnabled, locale] of [[true, "en-GB"], [false, "it-IT"]]) {
  const name = `in a browser ${javaScriptEnabled ? "with" : "without"} JavaScript`;
  bedTest(`${name}, the office saves a track, sends it again and erases it`, ["chromium"], async (bed) => {
    const gateway = await startWithTrips(bed, { "map-tiles": (await startTiles(bed)).template });
    const page = await openBrowser(bed, { javaScriptEnabled, locale });
    const check = () => javaScriptEnabled && assertAccessible(page);
    const text = (english, italian) => javaScriptEnabled ? english : italian;

    await page.goto(`${gateway.page}/devices/${BOAT}`);
    assert.equal(await page.inputValue("#track [name=from]"), "2025-06-15");
    await page.fill("#track [name=from]", "2025-06-14");
    await check();
    await page.click("#track button");
    await shows(page, "main", text("49 positions in this period", "49 posizioni in questo periodo"));
    await shows(page, "main", text("The period begins before the history", "comincia prima dello storico"));
    if (javaScriptEnabled) await page.locator("#map path.track").waitFor({ state: "attached" });
    assert.equal(await page.locator("#map").isVisible(), javaScriptEnabled);
    await check();
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("a:has-text('GPX')")]);
    assert.equal(download.suggestedFilename(), "Citta-b-1-6V-00001-2025-06-14.gpx");
    assert.equal(readFileSync(await download.path(), "utf8").match(/<trkpt/g).length, 48);

    const subscriber = await subscribe(bed, (await gateway.status()).uplink.broker);
    await page.goto(gateway.page);
    await page.click("a[href$='/resend']");
    await page.fill("[name=from]", "2025-01-01T00:00");
    await page.click("form.period button");
    await shows(page, "main", text("102 messages, for the programs", "102 messaggi, per i programmi"));
    await check();
    assert.ok(!subscriber.messages.some(({ resent }) => resent));
    await page.click("main form[method=post] button");
    await page.locator("main [role=status]").waitFor();
    await until("102 messages", () => subscriber.messages.filter(({ resent }) => resent).length === 102);

    const forget = async (imei, erases) => {
      await page.goto(`${gateway.page}/devices/${imei}/forget`);
      await page.setChecked("[name=history]", erases);
      await check();
      await page.click("main form[method=post] button");
    };
    await forget(BOAT, true);
    await shows(page, "main", text("history has been erased", "storico è stato cancellato"));
    await forget(OTHER_BOAT, false);
    await shows(page, "main", text("history is kept", "storico è conservato"));
    assert.equal(storedIn(bed.path("data")).length, 51);
    await page.goto(`${gateway.page}/devices/${OTHER_BOAT}/track`);
    await page.click("a[href$='/erase']");
    await page.click("main form[method=post] button");
    await shows(page, "main", text("history has been erased", "storico è stato cancellato"));
    assert.deepEqual(storedIn(bed.path("data")), []);
    assert.deepEqual(page.complaints, []);
  });
}

bedTest("what is sent again keeps its id, rings nobody, waits for fresh fixes and outlasts a kill", [
  "mosquitto",
], async (bed) => {
  const webhook = await startWebhook(bed);
  const env = { LVTS_NOTIFY_URL: webhook.url };
  const { broker, subscriber, relay, gateway, restart } = await startRig(bed, { "backlog-rate": 100 }, { env });
  await gateway.send(lines(600) + sos(BOAT));
  await subscriber.getsFixes(601);
  await subscriber.gets(({ type }) => type === "alarm");
  await until("the SOS to ring", () => webhook.requests.length === 1);
  // The spool deletes what was delivered once a second. A kill before that would repeat the first sending.
  const { uptimeSeconds } = await gateway.reaches(hasBacklog(0));
  await gateway.reaches((status) => status.uptimeSeconds > uptimeSeconds + 2);
  const originals = subscriber.messages.filter(({ id }) => id);

  // These two come later, and know nothing of the first sending.
  const archive = await runArchive(bed, { broker: broker.openUrl, notify: "sos" }, { env });
  const collector = await startCollector(bed);
  await runRelay(bed, { broker: broker.openUrl, to: collector.to });
  const resend = async (query) => await (await call(gateway, "POST", `/api/resend?from=2000-01-01${query}`)).json();
  assert.deepEqual(await resend("&try"), { messages: 602, bytes: 602 * 580, problem: null });
  assert.match(await gateway.text("/resend?from=2000-01-01"), /602 messages, about 0.3 MB of mobile data/);
  assert.equal((await gateway.status()).uplink.backlog, 0);
  relay.cut();
  assert.equal((await resend("")).messages, 602);
  await gateway.stop("SIGKILL");

  relay.mend();
  const second = await restart();
  const resent = () => subscriber.messages.filter((message) => message.resent);
  await until("the first to come again", () => resent().length > 0);
  await second.send(line(OTHER_BOAT, timeOf(9000)));
  await subscriber.gets(({ time }) => Date.parse(time) === timeOf(9000));
  assert.ok(resent().length < 600, "the fresh fix waited for the backlog");
  await until("all to come again", () => new Set(idsOf(resent())).size === 602);
  await second.reaches(hasBacklog(0));

  const byId = new Map(originals.map(({ id, text }) => [id, JSON.parse(text)]));
  for (const { topic, text, id, type } of resent()) {
    assert.deepEqual(JSON.parse(text), { ...byId.get(id), resent: true });
    assert.match(topic, type === "alarm" ? /\/alarm\// : /\/late$/);
  }
  const archived = () => new Set(idsOf(pollMessagesIn(archive.dir).filter((message) => message.resent)));
  await until("the archive to have them", () => archived().size === 602);
  await second.send(sosNow(OTHER_BOAT));
  await until("a new SOS to ring from both", () => webhook.requests.length >= 3);
  assert.equal(webhook.requests.filter((request) => JSON.stringify(request).includes(BOAT)).length, 1);
  await until("the fresh fixes at the collector", () => collector.distinct.size >= 2);
  assert.equal(collector.distinct.size, 2);
  await second.stop();
  assert.equal(storedIn(bed.path("data")).length, 605);
});

bedTest("a period that would not fit the spool is refused", ["mosquitto"], async (bed) => {
  const { gateway, subscriber } = await startRig(bed, { "spool-limit": "1MiB" });
  // In small lots, since whatever a slow broker holds up goes to the spool, which would drop some of 6,000.
  const tracker = await gateway.send("");
  for (let sent = 0; sent < 6000; sent += 500) {
    tracker.write(lines(500, { first: sent }));
    await subscriber.getsFixes(sent + 500);
    await gateway.reaches(hasBacklog(0));
  }
  const response = await call(gateway, "POST", "/api/resend?from=2000-01-01");
  assert.equal(response.status, 409);
  assert.match((await response.json()).error, /has 6,000 messages, and the spool has room for [\d,]+\. Send a shorter/);
  const { uplink, history } = await gateway.status();
  assert.deepEqual([uplink.backlog, history.resending], [0, false]);
});

const DISK = ["mosquitto", "mkfs.ext4", "loop devices"];
const historyFinding = ({ findings }) => findings.find(({ kind }) => kind === "history");

bedTest("the history gives its room to the spool, also from a disk with no free block", DISK, async (bed) => {
  const disk = await mountExt4(bed, "data", 24);
  const earlier = openHistory(bed);
  for (let minute = 0; minute < 24; minute++) {
    for (let boat = 0; boat < 500; boat++) earlier.add(imeiOf(boat), timeOf(0), { word: randomBytes(900).toBase64() });
    await earlier.pass(MINUTE_MS);
  }
  const newest = earlier.add(BOAT);
  await earlier.history.stop();
  const size = () => statSync(`${disk}/history.sqlite`).size;
  const before = size();
  assert.match((await bed.run(["dd", "if=/dev/zero", `of=${disk}/ballast`, "bs=4k"])).stderr, /No space left/);

  const { gateway, relay, subscriber } = await startRig(bed, { "backlog-rate": 0 });
  await gateway.reaches((status) => historyFinding(status)?.cause === "cut-short" && !status.uplink.spool.problem);
  relay.cut();
  await gateway.send(lines(30_000));
  await gateway.reaches(({ uplink }) => uplink.backlog === 30_000 && !uplink.spool.problem, 60_000);
  assert.ok(size() < before - 5e6, `${size()} of ${before}`);
  assert.match(await gateway.text("/"), /For lack of room, the history goes back only/);
  assert.ok((await gateway.text(`/api/devices/${BOAT}/track.jsonl`)).includes(newest.id));
  relay.mend();
  await subscriber.getsFixes(30_000);
});

bedTest("a disk with no room to spare is a finding, and what waited is written when there is", DISK, async (bed) => {
  const disk = await mountExt4(bed, "data", 16);
  await fillDisk(bed, disk, 1_000_000);
  const { gateway, subscriber } = await startRig(bed);
  await gateway.send(lines(100) + sos(BOAT));
  await subscriber.gets(({ alarm }) => alarm === "sos");
  assert.match((await gateway.status()).history.problem, /cannot be written: the disk is full/);
  rmSync(`${disk}/ballast`);
  await gateway.reaches((status) => !historyFinding(status));
  assert.equal(storedIn(disk).length, 102);
});

bedTest("on a read-only disk the history is a finding, and still gives its tracks", ["mounts"], async (bed) => {
  await (await startWithTrips(bed)).stop();
  const data = bed.path("data");
  const mount = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && exec "$@"';
  const program = ["unshare", "--mount", "sh", "-c", mount, data, ...PROGRAM];
  const gateway = await startGateway(bed, { "broker-port": 0 }, { program });
  const subscriber = await subscribe(bed, (await gateway.reaches(isConnected)).uplink.broker);
  await gateway.send(sosNow(BOAT));
  await subscriber.gets(({ alarm }) => alarm === "sos");
  assert.equal(historyFinding(await gateway.status()).disk, "read-only");
  assert.equal(jsonLines(await gateway.text(`/api/devices/${BOAT}/track.jsonl`)).length, 52);
  const erased = await (await call(gateway, "DELETE", `/api/devices/${OTHER_BOAT}?history=erase`)).json();
  assert.equal(erased.history, "failed");

  await bed.must(["nsenter", "--mount", `--target=${gateway.process.pid}`, "mount", "-o", "remount,rw,bind", data]);
  await gateway.reaches((status) => !historyFinding(status));
  assert.equal(storedIn(data).length, 104);
});
