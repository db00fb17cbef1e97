// A marina of any size, different for each seed: its list of boats, its zones, and five minutes of its trackers.

import { randomInt } from "node:crypto";
import process from "node:process";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf } from "../../lib/tools/simulator/boats.ts";
import { sampleZones } from "../../lib/tools/simulator/zones.ts";
import { range } from "../support/fakes.ts";
import { isConnected, startGateway } from "../support/gateway.ts";
import { seededRandom } from "../support/wait.ts";
import { imeiOf } from "../support/wire.ts";
import { LAST_RELEASE, lastRelease } from "./peers.ts";
import { GATEWAYS } from "./stage.ts";

/** BENCH_SEED repeats the input of an earlier run. */
export const SEED = Number(process.env.BENCH_SEED ?? randomInt(1e9));
/** A tenth of the usual number of boats, the usual number, and ten times that. */
export const SIZES = [50, 500, 5000];
export const RELEASE = `Release ${LAST_RELEASE}`;

const FIXES_OF_A_BOAT = 30;
const FORMATS = ["centre", "tk", "tlt"];
const SYLLABLES = ["ca", "lu", "mo", "re", "ni", "sta", "vè", "gio", "bra", "ze"];
/** Their number is the same for every size, so that each boat has about as many episodes. */
const ZONES_ON_THE_WAY = 40;

export async function programs() {
  return { "Bun binary": GATEWAYS["Bun binary"], [RELEASE]: await lastRelease() };
}

/** `registry`, `zones` and `capture` are paths. The capture ends now, and `boats[0]` has called for help in it. */
export function writeMarina(bed, size) {
  const random = seededRandom(SEED + size);
  const below = (limit) => Math.floor(random() * limit);
  const word = () => range(0, 2 + below(3)).map(() => SYLLABLES[below(SYLLABLES.length)]).join("");
  const boats = range(0, size).map((number) => ({
    imei: imeiOf(1e7 + number * 1000 + below(1000)),
    plate: `LV ${10_000 + number}`,
    name: `${word()} ${word()}`,
    route: below(1e6),
    format: FORMATS[below(FORMATS.length)],
  }));
  const rows = boats.map(({ imei, plate, name }) => `${imei},${plate},${name},B ${below(size)}\n`);
  const texts = { registry: `imei,plate,name,berth\n${rows.join("")}`, zones: zonesOf(size, random) };
  const traffic = trafficOf(boats, random);
  return {
    size,
    boats,
    texts,
    traffic,
    positions: size * FIXES_OF_A_BOAT,
    registry: bed.write("boats.csv", texts.registry),
    zones: bed.write("zones.geojson", texts.zones),
    capture: bed.write("capture.txt", traffic),
  };
}

/** The demo's zones, small closed and watched ones on the waterways, and one elsewhere for every ten boats. */
function zonesOf(size, random) {
  const onTheWay = range(0, ZONES_ON_THE_WAY).map(() => fixOf(Math.floor(random() * 1e6), 0));
  const elsewhere = range(0, size / 10).map(() => ({ lat: 45.46 + random() / 10, lon: 12.3 + random() / 5 }));
  const circles = [...onTheWay, ...elsewhere].map(({ lat, lon }, number) => {
    const corner = (at) => [lon + Math.cos(at * Math.PI / 25) / 1000, lat + Math.sin(at * Math.PI / 25) / 1400];
    const geometry = { type: "Polygon", coordinates: [[...range(0, 50).map(corner), corner(0)]] };
    return { type: "Feature", properties: { name: `Zone ${number}`, closed: random() < 0.5 }, geometry };
  });
  return JSON.stringify({ type: "FeatureCollection", features: [...JSON.parse(sampleZones()).features, ...circles] });
}

/** One fix in a hundred is followed by a damaged line. One boat in ten has a power cut, and one in a hundred an SOS. */
function trafficOf(boats, random) {
  const end = Math.floor(Date.now() / 1000) * 1000;
  const messages = [];
  for (const round of range(1, FIXES_OF_A_BOAT)) {
    const time = end - (FIXES_OF_A_BOAT - round) * 10_000;
    for (const [number, { imei, route, format }] of boats.entries()) {
      const fix = { ...fixOf(route, time), imei };
      const word = round === FIXES_OF_A_BOAT && number % 10 === 0 && (number % 100 === 0 ? "SOS" : "DEF");
      messages.push(word ? encode("tlt", fix).replace(/AUTO\w*/, word) : encode(format, fix));
      if (random() < 0.01) messages.push(encode("centre", fix).replace(",A,", ",A,9"));
    }
  }
  return messages.join("");
}

/** Starts a gateway on the marina's files, and returns it once it has forwarded the whole capture. */
export async function startFilled(bed, marina, flags, options) {
  const all = { "registry": marina.registry, "zones": marina.zones, "backlog-rate": 0, ...flags };
  const gateway = await startGateway(bed, all, options);
  await gateway.reaches(isConnected);
  await gateway.send(marina.traffic);
  const hasAll = ({ reports, uplink }) => reports.positions >= marina.positions && uplink.delivered >= marina.positions;
  await gateway.reaches((status) => hasAll(status) && status.uplink.backlog === 0, 300_000);
  return Object.assign(gateway, { flags: all });
}
