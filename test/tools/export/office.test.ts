// "Who sped last month?", "Where was Caigo on Saturday?": the manual's own commands, and their edges.

import assert from "node:assert/strict";
import { parse } from "csv-parse/sync";
import { bedTest } from "../../support/bed.ts";
import { blocksOf } from "../../support/docs.ts";
import { PROGRAM } from "../../support/gateway.ts";
import { jsonLines } from "../../support/json-lines.ts";
import { BOAT, lines, OTHER_BOAT } from "../../support/wire.ts";
import { archiveOf, episode, position } from "./archives.ts";

const REGISTRY = `imei,targa,nome\n${BOAT},6V 00001,Caigo\n${OTHER_BOAT},RV-04567,=Moeca\n`;
const tableOf = (csv) => parse(csv, { columns: true, bom: true });

function exporter(bed, messages) {
  bed.write("archive.jsonl", archiveOf(messages));
  bed.write("boats.csv", REGISTRY);
  return (flags) =>
    bed.run([
      "sh",
      "-c",
      flags.startsWith("lvts")
        ? flags.replace("lvts-gateway", '"$@"').replace("/var/lib/lvts-archive", "archive.jsonl").replace(/> \S+/, "")
        : `"$@" export archive.jsonl ${flags}`,
      "sh",
      ...PROGRAM,
    ]);
}

bedTest("an episode is one row, whichever of its messages the archive has", [], async (bed) => {
  const run = exporter(bed, [
    episode(2, "end", "2025-05-31T22:30:00Z", 60),
    episode(1, "start", "2025-05-31T22:30:00Z", 10),
    episode(2, "end", "2025-05-31T22:30:00Z", 60),
    episode(3, "start", "2025-05-31T22:30:00Z", 10, { zone: "Other" }),
    episode(4, "end", "2025-06-30T22:00:01Z", 60),
    episode(5, "start", "2025-05-01T10:00:00Z", 10, { imei: OTHER_BOAT, rule: "watch" }),
    episode(6, "start", "2025-04-01T10:00:00Z", 10, { imei: OTHER_BOAT, rule: "watch" }),
    episode(7, "end", "2025-04-01T10:00:00Z", 99, { imei: OTHER_BOAT, rule: "watch" }),
    position(8),
  ]);
  const { stdout, stderr } = await run(blocksOf("export.md", "sh")[1]);
  assert.deepEqual(
    tableOf(stdout).map(({ name, zone, phase, since, seconds }) => [name, zone, phase, since, seconds].join()),
    [
      "Caigo,Rio,end,2025-06-01T00:30:00.000+02:00,60",
      "Caigo,Other,start,2025-06-01T00:30:00.000+02:00,10",
      "'=Moeca,Rio,start,2025-05-01T12:00:00.000+02:00,10",
    ],
  );
  assert.match(
    stderr,
    /Read 9 messages\. Wrote 3 episodes of 2 boats\.\nBy gateway: 3 from marina\.\nRepeated: 1\.\nSkipped: 5 \(1 not episodes; 2 outside.*; 2 starts/,
  );
  const { features } = JSON.parse(
    (await run("--type episodes --format geojson --boat rv4567 --registry boats.csv")).stdout,
  );
  assert.deepEqual(
    features.map(({ geometry, properties }) => [geometry.type, properties.plate]),
    Array(2).fill(["Point", "RV-04567"]),
  );
});

bedTest("alarms come once each, with a place or without", [], async (bed) => {
  const alarm = (id, changes) =>
    position(id, { type: "alarm", alarm: "sos", time: "2025-06-14T10:00:00Z", ...changes });
  const noFix = { time: null, lat: null, lon: null, receivedAt: "2025-06-15T10:00:00.000Z" };
  const run = exporter(bed, [alarm(5), alarm(6, noFix), alarm(5), alarm(7, { alarm: "moved" }), position(8)]);
  const { stdout, stderr } = await run("--type alarms");
  assert.deepEqual(jsonLines(stdout).map(({ alarm, lat }) => `${alarm} ${lat}`), [
    "sos 45.43",
    "moved 45.43",
    "sos null",
  ]);
  assert.match(stderr, /Absent: 4 ids from before/);
  assert.doesNotMatch(stderr, /Missing by id/);
  assert.deepEqual(
    JSON.parse((await run("--type alarms --format geojson --from 2025-06-15")).stdout).features.map(({ geometry }) =>
      geometry
    ),
    [null],
  );
});

bedTest("a day is that of the time zone, also when the clocks change", [], async (bed) => {
  const times = [
    "06-13T21:59:59",
    "06-13T22:00:00",
    "06-14T21:59:59",
    "06-14T22:00:00",
    "10-26T00:30:00",
    "10-26T01:30:00",
    "10-26T22:59:59",
    "10-26T23:00:00",
  ];
  const run = exporter(bed, [
    ...times.map((time, at) => position(at + 1, { time: `2025-${time}.000Z`, lon: 180 })),
    position(9, { imei: OTHER_BOAT }),
  ]);
  const { stdout: gpx } = await run(blocksOf("export.md", "sh")[0]);
  assert.deepEqual(gpx.match(/(?<=<time>2025-).{14}/g), times.slice(1, 3));
  assert.match(gpx, /lon="-180"/);
  const timesOf = async (flags) =>
    tableOf((await run(`--format csv ${flags}`)).stdout).map(({ time }) => time.slice(11));
  const twice = ["02:30:00.000+02:00", "02:30:00.000+01:00"];
  assert.deepEqual(await timesOf("--from 2025-10-26 --to 2025-10-26"), [...twice, "23:59:59.000+01:00"]);
  assert.deepEqual(await timesOf("--from 2025-10-26T02:30 --to 2025-10-26T02:30"), twice);
  assert.deepEqual(await timesOf("--from 2025-10-26T23:00Z --boat 0014"), ["00:00:00.000+01:00"]);
});

bedTest("a boat, type or time zone that cannot be is refused with the remedy", [], async (bed) => {
  const run = exporter(bed, [position(1)]);
  for (
    const [flags, said] of [
      ["--boat Caigo", /Add --registry/],
      ["--boat Caigo,Sepa --registry boats.csv", /matches --boat "Sepa"/],
      ["--type episodes --format gpx", /give --format jsonl/],
      ["--time-zone Europe/Venice", /like Europe\/Rome/],
    ]
  ) {
    const { code, stderr } = await run(flags);
    assert.ok(code === 2 && said.test(stderr), stderr);
  }
});

bedTest("a capture that is asked for episodes says how to get them", [], async (bed) => {
  bed.write("capture.txt", lines(3));
  const said = async (type) => (await bed.run([...PROGRAM, "export", "capture.txt", "--type", type])).stderr;
  assert.match(await said("episodes"), /no episodes.*decode --zones/);
  assert.doesNotMatch(await said("alarms"), /decode --zones/);
});
