// `deno task bench [ROW...]` prints the figures in docs/figures.md. It needs Linux, Mosquitto, npm, openssl, curl and tcpdump.

import { cpus } from "node:os";
import process from "node:process";
import { blackout } from "./alarms.ts";
import { archiveDay, archiveRate, archiveSize, heartbeatData } from "./archive.ts";
import { backlog, slowLink } from "./backlog.ts";
import { batchBurst, batchData, batchSos, unpackRates } from "./batches.ts";
import { burst } from "./burst.ts";
import { commands } from "./commands.ts";
import { decoding } from "./decoding.ts";
import { exportArchive } from "./export.ts";
import { files } from "./files.ts";
import { floods, nearMisses, slowReaders } from "./floods.ts";
import { historyReads, historyWrites, oneBox } from "./history.ts";
import { light } from "./light.ts";
import { mobileData, narrowLink, spooledSos, thinning } from "./links.ts";
import { pages } from "./pages.ts";
import { dropFromCache, removePeers } from "./peers.ts";
import { quota } from "./quota.ts";
import { relay, relayDelay } from "./relay.ts";
import { GATEWAYS } from "./stage.ts";
import { disk, soak, sockets, watchedZone } from "./steady.ts";
import { uploads } from "./uploads.ts";

/** These time the processor, so each has the machine to itself. */
const ALONE = {
  "burst": burst,
  "decoding": decoding,
  "batch-burst": batchBurst,
  "unpack": unpackRates,
  "sockets": sockets,
  "light": light,
  "backlog": backlog,
  "floods": floods,
  "files": files,
  "uploads": uploads,
  "slow-readers": slowReaders,
  "near-misses": nearMisses,
  "relay": relay,
  "export": exportArchive,
  "archive": archiveRate,
  "archive-day": archiveDay,
  "history": historyReads,
  "one-box": oneBox,
  "commands": commands,
  "pages": pages,
};

/** These count bytes for five and ten minutes, under a light load. All the rows below run meanwhile. */
const LONG = { disk, soak, "history-writes": historyWrites };

/** These count bytes too, and run side by side. */
const COUNTING = {
  "batch-data": batchData,
  "watched-zone": watchedZone,
  thinning,
  "mobile-data": mobileData,
  "archive-size": archiveSize,
  "heartbeat": heartbeatData,
};

/**
 * These time a slow link, a quota or a timer, and hardly use the processor. They take turns once the counting rows are
 * over, because the start of a row holds up this process for seconds, and with it every simulated link and subscriber.
 */
const WAITING = {
  "narrow-link": narrowLink,
  "blackout": blackout,
  "batch-sos": batchSos,
  "spooled-sos": spooledSos,
  "slow-link": slowLink,
  "relay-delay": relayDelay,
  "quota": quota,
};

const ROWS = { ...ALONE, ...LONG, ...COUNTING, ...WAITING };

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(ROWS);
const wantedOf = (rows) => wanted.filter((name) => Object.hasOwn(rows, name));
const secondsSince = (start) => Math.round((performance.now() - start) / 1000);
const failed = [];

/** A row that fails must not cost the rest of a long run. */
async function runRow(name) {
  const started = performance.now();
  try {
    await ROWS[name]();
    console.log(`The row "${name}" took ${secondsSince(started)} s.`);
  } catch (error) {
    failed.push(name);
    console.error(`\nFAILED  The row "${name}", after ${secondsSince(started)} s:`, error);
  }
}

async function runInTurn(rows) {
  for (const name of wantedOf(rows)) await runRow(name);
}

function runSideBySide(rows) {
  return Promise.all(wantedOf(rows).map(runRow));
}

async function runAll() {
  const started = performance.now();
  await dropFromCache(GATEWAYS["Bun binary"][0]);
  console.log(`${cpus().length} cores of ${cpus()[0].model}`);
  await runInTurn(ALONE);
  const longRows = runSideBySide(LONG);
  await runSideBySide(COUNTING);
  await runInTurn(WAITING);
  await longRows;
  console.log(`\nThe run took ${secondsSince(started)} s.`);
  if (failed.length > 0) console.error(`These rows failed: ${failed.join(", ")}.`);
  return failed.length > 0 ? 1 : 0;
}

function refuse(name) {
  console.error(`There is no row "${name}". The rows are ${Object.keys(ROWS).join(", ")}.`);
  return 2;
}

const unknown = wanted.find((name) => !Object.hasOwn(ROWS, name));
const exitCode = unknown ? refuse(unknown) : await runAll();
await removePeers();
process.exit(exitCode);
