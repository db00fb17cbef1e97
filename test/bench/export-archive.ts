// An archive's folder like a consortium's, different for each seed: three marinas, statuses, alarms, backlogs and repeats.

import { appendFileSync, mkdirSync } from "node:fs";
import { dayPath } from "../../lib/subscribers/archive/files/days.ts";
import { packMember } from "../../lib/subscribers/archive/files/members.ts";
import { encode } from "../../lib/protocol/encode.ts";
import { decodeAll, fixOf, imeiOf, timeOf } from "../support/wire.ts";

const MARINAS = ["san-giorgio", "certosa", "sant-elena"];
const FORMATS = ["centre", "centre", "tk", "tlt"];

/** Returns the IMEI of one of its boats, and how many boats it has. */
export function writeArchive(dir, positions, seed) {
  const random = () => (seed = (seed * 48271 + 11) % 2147483647) / 2147483647;
  const between = (least, most) => least + Math.floor(random() * (most - least + 1));
  const marinas = MARINAS.map((gateway) => ({ gateway, run: between(36 ** 7, 36 ** 8 - 1).toString(36), count: 0 }));
  const boats = Array.from({ length: between(200, 1500) }, (_, number) => ({
    imei: imeiOf(number * 7919),
    marina: marinas[number % marinas.length],
    format: FORMATS[between(0, 3)],
    lat: 45.4 + random() / 10,
    lon: 12.3 + random() / 10,
    delay: random() < 0.05 ? between(60, 7200) * 1000 : 0,
  }));
  let now = timeOf(0);
  let lines = [];
  const publish = (marina, report) => {
    const { gateway, run } = marina;
    const receivedAt = new Date(now).toISOString();
    lines.push(JSON.stringify({ type: report.type, id: `${run}-${++marina.count}`, gateway, receivedAt, ...report }));
    if (random() < 0.01) lines.push(lines.at(-1));
  };
  const save = () => {
    appendFileSync(dayPath(dir, new Date(now).toISOString().slice(0, 10)), packMember(`${lines.join("\n")}\n`));
    lines = [];
  };
  mkdirSync(dir);
  for (let index = 0; index < positions; index++) {
    if (index % (6 * boats.length) === 0) {
      for (const { gateway, run, count } of marinas) {
        const lastId = count > 0 ? `${run}-${count}` : null;
        lines.push(JSON.stringify({ state: "online", gateway, time: new Date(now).toISOString(), lastId }));
      }
    }
    // Each boat reports every ten seconds.
    now += 10_000 / boats.length;
    const boat = boats[index % boats.length];
    const { imei, marina, format } = boat;
    const lat = boat.lat += (random() - 0.5) / 5000;
    const lon = boat.lon += (random() - 0.5) / 5000;
    const time = Math.floor(now / 1000) * 1000 - (random() < 0.5 ? boat.delay : 0) - (boat.delay ? between(0, 999) : 0);
    const fix = fixOf(imei, time, { lat, lon, speedKnots: random() * 12, course: random() * 359 });
    const [position] = decodeAll(encode(format, fix));
    publish(marina, random() < 0.002 ? { ...position, doubts: ["jump"] } : position);
    if (random() < 0.001) publish(marina, { type: "alarm", imei, alarm: "moved", time: position.time, lat, lon });
    if (lines.length >= 200) save();
  }
  save();
  return { imei: boats[between(0, boats.length - 1)].imei, boats: boats.length };
}
