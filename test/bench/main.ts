// `deno task bench [ROW...]` prints the figures in docs/figures.md. It needs Linux, Mosquitto and npm.

import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import process from "node:process";
import { blackout } from "./alarms.ts";
import { backlog, slowLink } from "./backlog.ts";
import { batchBurst, batchData, unpackRates } from "./batches.ts";
import { burst } from "./burst.ts";
import { decoding } from "./decoding.ts";
import { exportArchive } from "./export.ts";
import { files } from "./files.ts";
import { floods, nearMisses, slowReaders } from "./floods.ts";
import { light } from "./light.ts";
import { mobileData, narrowLink, spooledSos, thinning } from "./links.ts";
import { quota } from "./quota.ts";
import { relay } from "./relay.ts";
import { GATEWAYS } from "./stage.ts";
import { disk, soak, sockets, watchedZone } from "./steady.ts";

const ROWS = {
  burst,
  decoding,
  "batch-burst": batchBurst,
  "batch-data": batchData,
  unpack: unpackRates,
  sockets,
  light,
  disk,
  "watched-zone": watchedZone,
  thinning,
  "mobile-data": mobileData,
  backlog,
  "slow-link": slowLink,
  "narrow-link": narrowLink,
  "spooled-sos": spooledSos,
  blackout,
  quota,
  floods,
  files,
  "slow-readers": slowReaders,
  "near-misses": nearMisses,
  soak,
  relay,
  export: exportArchive,
};

/**
 * These take long and count bytes rather than time, so they run side by side, at the end. No timed row may join them:
 * their start holds up this process for seconds, and with it every simulated link and subscriber.
 */
const UNHURRIED = ["batch-data", "disk", "watched-zone", "thinning", "mobile-data", "soak"];

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(ROWS);
const unknown = wanted.find((name) => !Object.hasOwn(ROWS, name));
if (unknown) {
  console.error(`There is no row "${unknown}". The rows are ${Object.keys(ROWS).join(", ")}.`);
  process.exit(2);
}
// As after a boot, the binary is read from the disk. Just written, it lies in larger pages, and 5 MB more of it counts.
const [binary] = GATEWAYS["Bun binary"];
spawnSync("sh", ["-c", 'sync "$0" && dd if="$0" iflag=nocache count=0', binary]);
console.log(`${cpus().length} cores of ${cpus()[0].model}`);
for (const name of wanted.filter((name) => !UNHURRIED.includes(name))) await ROWS[name]();
await Promise.all(wanted.filter((name) => UNHURRIED.includes(name)).map((name) => ROWS[name]()));
process.exit(0);
