// An export for an insurer holds the boat that was asked for: all of it, and no other.

import assert from "node:assert/strict";
import { bedTest } from "../../support/bed.ts";
import { PROGRAM } from "../../support/gateway.ts";
import { jsonLines } from "../../support/json-lines.ts";
import { archiveOf, position } from "./archives.ts";

const imei = (ending) => `3500000000000${ending}`;
const REGISTRY = [
  "imei;targa;nome",
  `${imei(10)};6V 00123;Stella`,
  `${imei(11)};6V 12345;Stella Maris`,
  `${imei(20)};RV-04567;Caigo`,
  `${imei(21)};rv 4567;`,
  `${imei(30)};6V 30;Moeca`,
  `${imei(31)};6V 31;Moeca`,
  `${imei(40)};-;Topo`,
  `${imei(41)};-;Uno, due`,
  `${imei(50)};777;Uno`,
  `${imei(60)};6V 60;Nuova`,
].join("\n");
/** Trackers that the registry lacks. The second's id is part of the first's. */
const STRANGERS = ["860000777000001", "77700000"];

function exporter(bed) {
  const imeis = [...[10, 11, 20, 21, 30, 31, 40, 41, 50].map(imei), ...STRANGERS];
  const input = archiveOf(imeis.map((each, at) => position(at + 1, { imei: each })));
  bed.write("boats.csv", REGISTRY);
  return (...flags) => bed.run([...PROGRAM, "export", "--registry", "boats.csv", ...flags], { input });
}

const imeisIn = (stdout) => jsonLines(stdout).map((message) => message.imei);

bedTest("--boat gives one boat, with every tracker that has its plate", [], async (bed) => {
  const run = exporter(bed);
  const cases = [
    [["Stella"], [imei(10)], /"Stella" finds 1 boat: Stella, 6V 00123/],
    [["6V 00123", "maris"], [imei(10), imei(11)], /"maris" is no whole plate, name or IMEI.*Stella Maris/],
    [["Caigo"], [imei(20), imei(21)], /Wrote 2 positions of 1 boat\./],
    [[`IMEI ${imei(21)}`], [imei(21)], /has 2 trackers in the registry/],
    [["Topo,777"], [imei(40), imei(50)], /of 2 boats/],
    [["Uno, due"], [imei(41)], /finds 1 boat/],
    [["77700000"], ["77700000"], /Skipped: 10 \(10 outside/],
  ];
  await Promise.all(cases.map(async ([boats, expected, said]) => {
    const { stdout, stderr } = await run(...boats.flatMap((boat) => ["--boat", boat]));
    assert.deepEqual(imeisIn(stdout), expected, stderr);
    assert.match(stderr, said);
  }));
});

bedTest("a search that fits two boats writes nothing, and lists them", [], async (bed) => {
  const run = exporter(bed);
  const cases = [
    ["Moeca", /fits 2 different boats: "Moeca, 6V 30, IMEI \d+30", "Moeca, 6V 31, IMEI \d+31"/],
    ["Stel", /"Stella, .*"Stella Maris, /],
    ["7770", /"IMEI 860000777000001", "IMEI 77700000"/],
  ];
  await Promise.all(cases.map(async ([boat, said]) => {
    const { code, stdout, stderr } = await run("--boat", boat, "--format", "gpx");
    assert.deepEqual([code, stdout], [2, ""]);
    assert.match(stderr, said);
  }));
});

bedTest("an empty export says why", [], async (bed) => {
  const run = exporter(bed);
  const cases = [
    [["--boat=Nuova"], /has no positions of IMEI "\d+60"\. If the boat had another tracker/],
    [["--boat=Caigo", "--to=2025-06-13"], /in the period\. .* from 2025-06-14T02:00:03.* to 2025-06-14T02:00:04/],
    [["--from=2025-06-15"], /no position is in the period\. .* to 2025-06-14T02:00:11/],
    [["--type=alarms"], /the input has no alarms/],
    [["--boat=99999"], /--boat finds no boat/],
  ];
  await Promise.all(cases.map(async ([flags, said]) => {
    const { code, stdout, stderr } = await run(...flags);
    assert.deepEqual([code, stdout], [0, ""]);
    assert.match(stderr.split("Nothing was written, because")[1], said);
  }));
  const input = archiveOf([position(1, { doubts: ["jump"] })]);
  const { stderr } = await bed.run([...PROGRAM, "export", "--format=gpx"], { input });
  assert.match(stderr, /because every fix that was selected is doubted/);
});

bedTest("every registry is read, and a tracker that two give to different boats is named", [], async (bed) => {
  const run = exporter(bed);
  bed.write("other, 2.csv", `imei,plate,name\n${STRANGERS[0]},RV 4567,\n${imei(10)},6v123,\n${imei(11)},6V 9,Sepa`);
  const { stdout, stderr } = await run("--registry", "other, 2.csv", "--boat", "Caigo,Stella,Sepa");
  assert.deepEqual(imeisIn(stdout), [imei(10), imei(11), imei(20), imei(21), STRANGERS[0]]);
  assert.match(stderr, /gives 1 tracker to another boat.*\n +Sepa, 6V 9, .* in place of Stella Maris/);
});

bedTest("of any other flag that is given twice, the last is used, and that is said", [], async (bed) => {
  const { stdout, stderr } = await exporter(bed)(
    "--format=csv",
    "--format",
    "gpx",
    "--type=positions",
    "--type=positions",
  );
  assert.match(stdout, /^<\?xml/);
  assert.deepEqual(stderr.match(/.*more than once.*/g), ['--format is given more than once. The last is used: "gpx".']);
  const broker = await bed.run([...PROGRAM, "run", "--broker=a", "--broker=http://me:hunter2@127.0.0.1"]);
  assert.match(broker.stderr, /The last is used: "http:\/\/\*\*\*@127\.0\.0\.1"/);
});
