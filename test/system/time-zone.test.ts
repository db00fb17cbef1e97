// The machine is in London, an hour behind Venice, and no command is told of a zone.

import assert from "node:assert/strict";
import { parse } from "csv-parse/sync";
import { box, collection, fixAt } from "../boats/voyage.ts";
import { bedTest } from "../support/bed.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { jsonLines } from "../support/json-lines.ts";
import { startWebhook } from "../support/webhook.ts";
import { imeiOf } from "../support/wire.ts";

const OWN_ETC = "mount -t tmpfs tmpfs /etc && ln -s /usr/share/zoneinfo/Europe/London /etc/localtime";
const IN_LONDON = ["unshare", "--mount", "sh", "-c", `${OWN_ETC} && unset TZ && exec "$@"`, "sh"];
const ZONES = JSON.stringify(collection(box({ name: "Secca", closed: true, notify: true, hours: "23:00-06:00" })));

/** One boat each. The even ones are in the zone's hours in Venice only, and the odd ones in London only. */
const VISITS = [
  "2025-03-29T23:10+01:00",
  "2025-03-30T06:10+02:00",
  "2025-10-25T23:10+02:00",
  "2025-10-26T06:10+01:00",
  "2025-10-26T23:10+01:00",
  "2025-10-27T06:10+01:00",
];
const visit = (boat, start) =>
  [0, 1, 2, 3, 4].map((fix) => fixAt(imeiOf(boat), Date.parse(start) + fix * 10_000, fix * 30, 6)).join("");
const WIRE = VISITS.map((start, boat) => visit(boat, start)).join("");

bedTest("the gateway's hours, notices, page, CSV and dates are those of Venice", ["mounts"], async (bed) => {
  assert.equal(await bed.must([...IN_LONDON, "date", "--date=@1750000000", "+%Z"]), "BST\n");
  const webhook = await startWebhook(bed);
  const flags = { broker: "mqtt://127.0.0.1:1", zones: bed.write("zones.geojson", ZONES) };
  const options = { program: [...IN_LONDON, ...PROGRAM], env: { LVTS_NOTIFY_URL: webhook.url } };
  const gateway = await startGateway(bed, flags, options);
  await gateway.send(WIRE + visit(6, "2025-10-27T00:10+01:00"));
  await gateway.reaches(({ track }) => track.episodes.closed >= 4);

  const since = async (query) =>
    parse(await gateway.text(`/api/episodes.csv?times=local&${query}`), { columns: true, bom: true })
      .map((row) => row.since.slice(0, 16)).sort();
  assert.deepEqual(await since("to=2025-10-26"), ["2025-03-29 23:10", "2025-10-25 23:10", "2025-10-26 23:10"]);
  assert.deepEqual(await since("from=2025-10-27"), ["2025-10-27 00:10"]);
  assert.match(await gateway.text("/episodes?period=all"), /29\/03\/2025 23:10[^]*Europe\/Rome/);
  await webhook.gets(({ text }) => text.includes("29/03/2025 23:10"));
});

bedTest("decode, check and export go by Venice, then by TZ, then by --time-zone", ["mounts"], async (bed) => {
  const run = (args, env = []) => bed.run([...IN_LONDON, "env", ...env, ...PROGRAM, ...args], { input: WIRE });
  const decode = ["decode", "--zones", bed.write("zones.geojson", ZONES)];
  const caught = ({ stdout }) => jsonLines(stdout).filter(({ phase }) => phase === "start").map(({ imei }) => imei);
  assert.deepEqual(caught(await run(decode)), [0, 2, 4].map(imeiOf));
  assert.deepEqual(caught(await run(decode, ["TZ=:Europe/London"])), [1, 3, 5].map(imeiOf));
  assert.deepEqual(caught(await run([...decode, "--time-zone=europe/rome"], ["TZ=Mars"])), [0, 2, 4].map(imeiOf));

  const period = "2025-03-29 23:10:00 to 2025-10-27 06:10:40 Europe/Rome";
  assert.match((await run(["check"])).stdout, RegExp(period));

  const input = ["2025-06-09T23:50", "2025-06-10T00:10", "2025-06-11T00:10"]
    .map((start, boat) => visit(boat, `${start}+02:00`)).join("");
  const tuesday = ["export", "--format=csv", "--from=2025-06-10", "--to=2025-06-10"];
  const { stdout, stderr } = await bed.run([...IN_LONDON, ...PROGRAM, ...tuesday], { input });
  assert.deepEqual([...new Set(stdout.match(/2025-\d\d-\d\dT\d\d:\d\d/g))], ["2025-06-10T00:10"]);
  assert.match(stderr, /Period: from 2025-06-10 00:00:00 to 2025-06-10 23:59:59, in the time zone Europe\/Rome\./);
});

bedTest("a time zone that does not exist is refused, with where it was given", [], async (bed) => {
  const broker = "--broker=mqtt://127.0.0.1:1";
  const commands = [["run", broker], ["archive", broker, "--dir=days"], ["notify-test"], ["decode"], ["check"]];
  for (const command of commands) {
    const { code, stderr } = await bed.run([...PROGRAM, ...command], { env: { TZ: "Europe/Venice", HOME: bed.dir } });
    assert.deepEqual([code, /TZ "Europe\/Venice".* like Europe\/Rome/.test(stderr)], [2, true], stderr);
  }
  const { code, stderr } = await bed.run([...PROGRAM, "run", broker, "--time-zone=Europe/Venice"]);
  assert.deepEqual([code, /--time-zone "Europe\/Venice".* like Europe\/Rome/.test(stderr)], [2, true], stderr);
});
