// What the history costs, and how fast it answers.

import { readFileSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { DAY_MS } from "../../lib/base/clock.ts";
import { DatabaseSync } from "node:sqlite";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf, imeiOf } from "../../lib/tools/simulator/boats.ts";
import { openHistory } from "../history/rig.ts";
import { withBed } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { isConnected, send, startGateway } from "../support/gateway.ts";
import { until } from "../support/wait.ts";
import { BOAT, decodeAll, line, lines, timeOf } from "../support/wire.ts";
import { median, printTable, printTarget, usage } from "./measure.ts";
import { GATEWAYS, openSockets, paced, startStage } from "./stage.ts";

const BINARY = GATEWAYS["Bun binary"];
const FORMATS = ["centre", "tk", "tlt"];
const FIRST_DAY = Date.parse("2026-06-01T00:00:00+02:00");

/** As a receiver gives it: on a whole second, and a few metres off, so that no two fixes of a moored boat are alike. */
function messageOf(boat, time) {
  const fix = fixOf(boat, time - time % 1000);
  const stray = () => (Math.random() - 0.5) * 0.00006;
  const speedKnots = fix.speedKnots + Math.random() * 0.3;
  return encode(FORMATS[boat % 3], { ...fix, lat: fix.lat + stray(), lon: fix.lon + stray(), speedKnots });
}

/** Over three whole writes of a real gateway, at a real pace. */
export async function historyWrites() {
  const measure = (name, boats, hasServer) =>
    withBed(async (bed) => {
      const gateway = hasServer
        ? (await startStage(bed, BINARY)).gateway
        : await startGateway(bed, { "broker-port": 0 }, { program: BINARY });
      const trackers = await openSockets(gateway, boats);
      const load = paced(boats / 10, 255, (at) =>
        trackers[at % boats].write(messageOf(at % boats, Date.now()), "latin1"));
      const afterWrite = async () => {
        const written = () =>
          statSync(bed.path("data/history.sqlite")).mtimeMs;
        const earlier = written();
        await until("a write", () =>
          written() > earlier, 90_000);
        const { history, reports } = await gateway.status();
        return { at: performance.now(), bytes: history.bytes, positions: reports.positions, ...usage(gateway) };
      };
      await sleep(55_000);
      const before = await afterWrite();
      await sleep(175_000);
      const after = await afterWrite();
      await load;
      const each = (after.bytes - before.bytes) / (after.positions - before.positions);
      const megabytes = (after.written - before.written) * DAY_MS / (after.at - before.at) / 1e6;
      return { name, each, megabytes, month: each * boats * 8640 * 30 / 1e9 };
    });
  const results = await Promise.all([
    measure("500 boats", 500, true),
    measure("50 boats", 50, true),
    measure("500 boats, no server", 500, false),
    measure("50 boats, no server", 50, false),
  ]);
  printTable("The history, with each boat every 10 s", results, {
    "bytes a position": ({ each }) => each,
    "GB for 30 days": ({ month }) => month,
    "MB written a day": ({ megabytes }) => megabytes,
  });
  printTarget("55 bytes a position at most", results[0].each <= 55);
  printTarget("500 MB a day at most", results[0].megabytes <= 500);
  printTarget("100 MB a day at most for 50 boats", results[1].megabytes <= 100);
}

/** One day of 500 boats, written by the history's own code. */
async function writeFirstDay(bed) {
  const rig = openHistory(bed, { date: FIRST_DAY });
  for (let time = FIRST_DAY; time < FIRST_DAY + DAY_MS; time += 10_000) {
    const reports = decodeAll(range(0, 500).map((boat) => messageOf(boat, time)).join(""));
    for (const report of reports) {
      rig.clock.pass(20);
      rig.add(report.imei, time, report);
    }
    await rig.history.tick();
  }
  await rig.history.stop();
}

/** Copies of that day's rows, which say that they are of later days. They are searched and erased, but not read. */
function addDays(bed, days) {
  const db = new DatabaseSync(bed.path("data/history.sqlite"));
  const { rows } = db.prepare("SELECT max(id) AS rows FROM parts").get();
  for (const day of range(1, days)) {
    const later = (column) => `${column} + ${day * DAY_MS}`;
    const times = ["firstFix", "lastFix", "firstArrival", "lastArrival"].map(later);
    db.exec(`INSERT INTO parts SELECT id + ${day * rows}, writtenAt, boatGroup, messages, events, ${times}, lines
      FROM parts WHERE id <= ${rows}`);
  }
  db.close();
}

export function historyReads() {
  return withBed(async (bed) => {
    await writeFirstDay(bed);
    const results = [{ name: "One day", ...await timeReads(bed, 0) }];
    addDays(bed, 9);
    results.push({ name: "Ten days", ...await timeReads(bed, 1) });
    printTable("A history of 500 boats at 10 s, while 50 fixes a second arrive", results, {
      "MB": ({ bytes }) => bytes / 1e6,
      "a boat's day as GPX, s": ({ gpx }) => gpx.seconds,
      "as CSV": ({ csv }) => csv.seconds,
      "its page": ({ page }) => page.seconds,
      "longest wait of a fix, ms": ({ gpx, csv, page }) => Math.max(gpx.wait, csv.wait, page.wait),
      "erasing, s": ({ erasing }) => erasing.seconds,
      "longest wait": ({ erasing }) => erasing.wait,
      "an hour into the spool, s": ({ resending }) => resending.seconds,
      "longest wait ": ({ resending }) => resending.wait,
      "peak MB": ({ peak }) => peak,
    });
    const all = (...keys) => results.flatMap((result) => keys.map((key) => result[key]));
    printTarget("one boat's day within 0.5 s", all("gpx", "csv", "page").every(({ seconds }) => seconds < 0.5));
    printTarget("no fix waits over 100 ms", all("gpx", "csv", "page", "erasing").every(({ wait }) => wait <= 100));
  });
}

async function timeReads(bed, round) {
  const { broker, gateway } = await startStage(bed, BINARY, { flags: { "backlog-rate": 1 } });
  const tracker = await gateway.send("");
  const sentAt = [];
  const load = setInterval(() => tracker.write(line(BOAT, timeOf(sentAt.push(performance.now()) - 1))), 20);
  const timed = async (work, runs) => {
    const [first, seconds] = [sentAt.length, []];
    for (let run = 0; run < runs; run++) {
      const started = performance.now();
      await work(imeiOf(round * 100 + run * 7));
      seconds.push((performance.now() - started) / 1000);
      await sleep(300);
    }
    const meanwhile = range(first, sentAt.length - first);
    await until("the fixes", () => meanwhile.every((index) => broker.arrivals.has(index)));
    const waits = meanwhile.map((index) => broker.arrivals.get(index) - sentAt[index]);
    return { seconds: median(seconds), wait: Math.max(...waits) };
  };
  const fetchDay = (pathOf, isWhole) => async (imei) => {
    const text = await gateway.text(`${pathOf(imei)}?from=2026-06-01&to=2026-06-01`);
    if (!isWhole(text)) throw new Error(`The track is not whole: ${text.slice(0, 300)}`);
  };
  const hasEveryFix = (text) => text.split("\n").length > 8600;
  const call = (method, path) => fetch(gateway.page + path, { method }).then((response) => response.json());
  const ends = (isBusy) => until("the end", async () => !isBusy((await sleep(100), await gateway.status())), 600_000);

  await sleep(2000);
  const result = {
    bytes: (await gateway.status()).history.bytes,
    gpx: await timed(fetchDay((imei) => `/api/devices/${imei}/track.gpx`, hasEveryFix), 5),
    csv: await timed(fetchDay((imei) => `/api/devices/${imei}/track.csv`, hasEveryFix), 5),
    page: await timed(fetchDay((imei) => `/devices/${imei}/track`, (text) => text.includes("8,640 positions")), 5),
    erasing: await timed(async (imei) => {
      await call("DELETE", `/api/devices/${imei}?history=erase`);
      await ends(({ history }) => history.erasing > 0);
    }, 1),
    resending: await timed(async () => {
      await call("POST", "/api/resend?from=2026-06-01T10:00&to=2026-06-01T11:00");
      await ends(({ history }) => history.resending);
    }, 1),
    peak: usage(gateway).peak,
  };
  clearInterval(load);
  await gateway.stop();
  return result;
}

/** With no server: a flood, while one subscriber reads and another has stopped reading. */
export function oneBox() {
  return withBed(async (bed) => {
    const gateway = await startGateway(bed, { "broker-port": 0 }, { program: BINARY });
    const { port } = new URL((await gateway.reaches(isConnected)).uplink.broker);
    await sleep(3000);
    const idle = usage(gateway).resident;
    const stalled = await send(bed, Number(port), "\x10\x0c\0\x04MQTT\x04\x02\0\0\0\0");
    await until("its CONNACK", () => stalled.bytesRead > 0);
    stalled.write("\x82\x06\0\x01\0\x01#\x01", "latin1");
    await until("its SUBACK", () => stalled.bytesRead > 4);
    stalled.pause();
    const reader = bed.start(["sh", "-c", `exec mosquitto_sub -p ${port} -q 1 -t 'lvts/+/position/#' -F %l >read.txt`]);
    await sleep(500);

    const [count, before, started] = [100_000, usage(gateway), performance.now()];
    await gateway.send(lines(count, { boats: 500 }));
    await gateway.reaches(({ uplink }) => uplink.delivered >= count, 600_000);
    const seconds = (performance.now() - started) / 1000;
    await gateway.says(/fell far behind, and was disconnected/);
    await sleep(1000);
    await reader.stop();
    const read = readFileSync(bed.path("read.txt"), "latin1").split("\n").length - 1;
    const { cpuSeconds, peak } = usage(gateway);
    printTable(`No server: ${count} positions, with a subscriber that has stopped reading`, [{ name: "Bun binary" }], {
      "a second": () => count / seconds,
      "CPU each, µs": () => (cpuSeconds - before.cpuSeconds) / count * 1e6,
      "read by another subscriber": () => read,
      "idle MB": () => idle,
      "peak MB": () => peak,
    });
    printTarget("under 100 MB", peak < 100);
  });
}
