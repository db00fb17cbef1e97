// Every route of the gateway and of the archive, from the request to the last byte of the answer.

import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { createArchiveApp } from "../../lib/subscribers/archive/app.ts";
import { createApp } from "../../lib/web/app.ts";
import { runArchive, statusAt } from "../subscribers/archive/rig.ts";
import { startPublisher } from "../subscribers/relay/rig.ts";
import { freePort, withBed } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { createAuthority } from "../support/certificates.ts";
import { fakeLog, messageOf, range } from "../support/fakes.ts";
import { basicAuth } from "../support/gateway.ts";
import { seededRandom } from "../support/wait.ts";
import { programs, RELEASE, SEED, SIZES, startFilled, writeMarina } from "./marina.ts";
import { printForEach, Timings } from "./sizes.ts";
import { visitNewPages, visitPages } from "./visits.ts";

const RUNS = Number(process.env.BENCH_RUNS ?? 5);
const PASSWORD = "the benchmark's password";
/** The last is the most that the archive watches. */
const MARINAS = [10, 100, 1000];
/** A loss can be dismissed only after the archive has waited minutes for the messages. */
const NOT_TIMED = ["POST /marinas/:gateway/losses/:loss/dismiss"];

/** Returns `visit(name, "GET /path", options)`, which times one request. `asked` collects the requests. */
function visitorOf(page, record, asked) {
  return async (name, request, { status, ...options } = {}) => {
    const [method, path] = request.split(" ");
    const headers = { authorization: basicAuth(PASSWORD) };
    const started = performance.now();
    const response = await fetch(page + path, { method, headers, redirect: "manual", ...options });
    const text = await response.text();
    const milliseconds = performance.now() - started;
    assert.equal(response.status, status ?? 200, `${request}: ${text.slice(0, 300)}`);
    record(name, milliseconds);
    asked.add(request);
    // The server rests for as long as it has worked, and the next request must not be charged with that.
    await sleep(milliseconds);
    return { text, headers: response.headers };
  };
}

/** By curl, as the first request of a client of Deno's takes 40 ms longer. */
async function timeOverHttps(bed, address, ca) {
  const flags = ["--fail", "--compressed", "--noproxy", "*", "--cacert", ca, "--user", `office:${PASSWORD}`];
  const seconds = await bed.must(["curl", ...flags, "-o", "page.html", "-w", "%{time_total}", `https://${address}/`]);
  await sleep(seconds * 1000);
  return seconds * 1000;
}

function assertAllTimed(app, asked) {
  const nameOf = ({ method, path }) => `${method} ${path}`;
  const timed = [...asked].flatMap((request) => {
    const [matches] = app.router.match(...request.split("?")[0].split(" "));
    return matches.map(([[, route]]) => nameOf(route));
  });
  const routes = app.routes.filter(({ method }) => method !== "ALL").map(nameOf);
  const left = routes.filter((route) => !timed.includes(route) && !NOT_TIMED.includes(route));
  assert.deepEqual(left, [], "Nothing times these routes.");
}

async function measureGateway(bed, size, timings, asked) {
  const marina = writeMarina(bed, size);
  const broker = await startMosquitto(bed);
  const { ca, issue } = await createAuthority(bed, "office");
  const { cert, key } = await issue("gateway");
  const subjects = [];
  for (const [name, program] of Object.entries(await programs())) {
    const https = `127.0.0.1:${await freePort()}`;
    const tls = name === RELEASE ? {} : { https, "https-cert": cert, "https-key": key };
    const flags = { "broker": broker.url, "data-dir": bed.path(`data-${subjects.length}`), ...tls };
    const gateway = await startFilled(bed, marina, flags, { program, env: { LVTS_HTTP_PASSWORD: PASSWORD } });
    const visit = visitorOf(gateway.page, (what, time) => timings.add(what, name, size, time), asked);
    subjects.push({ name, gateway, visit, https });
  }
  for (let run = 0; run < RUNS; run++) {
    for (const { visit } of subjects) await visitPages(visit, marina, run);
  }
  const [{ name, gateway, visit, https }] = subjects;
  for (let run = 0; run < RUNS; run++) {
    timings.add("status page, new HTTPS connection", name, size, await timeOverHttps(bed, https, ca));
    await visitNewPages(visit, marina, run, gateway);
  }
  const [episodes, alarms] = [await gateway.json("/api/episodes"), await gateway.json("/api/alarms")];
  console.log(`${size} boats have ${episodes.length} episodes and ${alarms.length} alarms.`);
}

/** One marina in five has a hole in its ids, and one in five needs attention. */
async function measureArchive(bed, size, timings, asked) {
  const broker = await startMosquitto(bed);
  const subjects = [];
  for (const [name, program] of Object.entries(await programs())) {
    const flags = { broker: broker.url, dir: bed.path(`days-${subjects.length}`) };
    const archive = await runArchive(bed, flags, { program });
    subjects.push({ archive, visit: visitorOf(archive.page, (what, ms) => timings.add(what, name, size, ms), asked) });
  }
  const [{ publish }, random] = [await startPublisher(bed, broker.url), seededRandom(SEED + size)];
  for (const gateway of range(0, size).map((number) => `marina-${number}`)) {
    const last = random() < 0.2 ? 9 : 2;
    const health = random() < 0.2 ? "attention" : "ok";
    const positions = [1, last].map((number) => ({ ...messageOf(number), gateway }));
    await Promise.all([...positions, statusAt(Date.now(), last, { gateway, health })].map((each) => publish(each)));
  }
  for (const { archive } of subjects) await archive.reaches(({ archived }) => archived >= 3 * size);
  for (let run = 0; run < RUNS; run++) {
    for (const { visit } of subjects) {
      for (const path of ["/", "/api/status", "/metrics", "/healthz", "/assets/page.css"]) {
        await visit(path, `GET ${path}`);
      }
    }
  }
}

async function timeApp(title, sizes, measure, app) {
  const [timings, asked] = [new Timings(), new Set()];
  for (const size of sizes) await withBed((bed) => measure(bed, size, timings, asked));
  const rows = timings.print(title, sizes);
  printForEach("within a second", rows, ({ large }) => large > 1000);
  assertAllTimed(app, asked);
}

export async function pages() {
  // These two apps only list their routes.
  const base = { log: fakeLog(), http: { host: "127.0.0.1" } };
  const gateway = createApp({ ...base, mapTiles: "none", fleet: {}, history: {}, files: { registry: {}, zones: {} } });
  await timeApp("The gateway's pages, by the number of boats", SIZES, measureGateway, gateway);
  await timeApp("The archive's pages, by the number of marinas", MARINAS, measureArchive, createArchiveApp({}, base));
}
