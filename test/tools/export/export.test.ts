import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { packRecord } from "../../../lib/uplink/spool/record.ts";
import { bedTest, freePort, PROJECT } from "../../support/bed.ts";
import { blocksOf } from "../../support/docs.ts";
import { hasBacklog, PROGRAM, startGateway } from "../../support/gateway.ts";
import { jsonLines } from "../../support/json-lines.ts";
import { BOAT, imeiOf, line, lines, OTHER_BOAT, timeOf } from "../../support/wire.ts";
import { archiveOf, position } from "./archives.ts";

const NAME = '<b>&"=1+1';
const EXPORT = [...PROGRAM, "export"];
const numbers = (text) => text === "" ? [] : jsonLines(text).map(({ id }) => Number(id.split("-")[1]));
const snapshot = (folder) =>
  [".", ...readdirSync(folder)].map((name) => join(folder, name))
    .map((path) => [path, statSync(path).mtimeMs, path !== folder && readFileSync(path)]);

/** One boat with a spike and a long gap, and another with a lone fix. */
function writeVoyage(bed) {
  bed.write("boats.csv", `imei;targa;nome\n${BOAT};6V 1;"${NAME.replace('"', '""')}"\n${OTHER_BOAT};=2+2;\n`);
  const fixes = [
    position(1001, { lat: 45.45 }),
    position(1, { altitude: 1.5 }),
    position(2, { lat: 46.5, doubts: ["jump"] }),
    position(4, { imei: OTHER_BOAT, lat: -0.0000001, lon: -3.5, word: "@x", batteryPercent: 80 }),
    position(3, { lon: 12.3406833 }),
    position(1000, { lat: 45.44 }),
  ];
  bed.write("archive.jsonl", archiveOf([...fixes, fixes[0]]));
  return async (format) =>
    bed.write(
      `out.${format}`,
      await bed.must([...EXPORT, "archive.jsonl", "--registry=boats.csv", "--format", format]),
    );
}

bedTest(
  "gpsbabel and ogrinfo read the GPX: tracks, segments, names and places",
  ["gpsbabel", "ogrinfo"],
  async (bed) => {
    const path = await writeVoyage(bed)("gpx");
    const table = await bed.must(["gpsbabel", "-t", "-i", "gpx", "-f", path, "-o", "unicsv,utc=0", "-F", "-"]);
    assert.deepEqual(parse(table, { columns: true }).map((row) => [+row.Latitude, +row.Longitude, row.Time]), [
      [45.43, 12.34, "00:00:01"],
      [45.43, 12.340683, "00:00:03"],
      [45.44, 12.34, "00:16:40"],
      [45.45, 12.34, "00:16:41"],
      [-0, -3.5, "00:00:04"],
    ]);
    const copy = JSON.parse(await bed.must(["gpsbabel", "-i", "gpx", "-f", path, "-o", "geojson", "-F", "-"]));
    assert.deepEqual(copy.features.map(({ properties }) => properties.name), [NAME, "=2+2"]);
    const info = await bed.must(["ogrinfo", "-ro", path, "tracks"]);
    for (
      const part of [
        "Feature Count: 2",
        `name (String) = ${NAME}\n`,
        `desc (String) = 6V 1, IMEI ${BOAT}`,
        "MULTILINESTRING ((12.34 45.43,12.3406833 45.43),(12.34 45.44,12.34 45.45))",
      ]
    ) assert.ok(info.includes(part), `${part} in ${info}`);
  },
);

bedTest("ogrinfo reads the GeoJSON and the CSV, and the CSV runs no formula", ["ogrinfo"], async (bed) => {
  const write = writeVoyage(bed);
  const info = await bed.must(["ogrinfo", "-ro", "-al", await write("geojson")]);
  assert.deepEqual(info.match(/Feature Count.*|(?:name|fixes) \(\w+\) = .*|(?:LINESTRING|POINT) .*/g), [
    "Feature Count: 3",
    ...[`name (String) = ${NAME}`, "fixes (Integer) = 2", "LINESTRING (12.34 45.43,12.3406833 45.43)"],
    ...[`name (String) = ${NAME}`, "fixes (Integer) = 2", "LINESTRING (12.34 45.44,12.34 45.45)"],
    ...["name (String) = (null)", "fixes (Integer) = 1", "POINT (-3.5 -0.0000001)"],
  ]);
  const path = await write("csv");
  const table = await bed.must([
    "ogrinfo",
    "-ro",
    "-al",
    "-oo",
    "X_POSSIBLE_NAMES=lon",
    "-oo",
    "Y_POSSIBLE_NAMES=lat",
    path,
  ]);
  for (
    const part of ["Feature Count: 6", `name (String) = ${NAME}\n`, "POINT (12.34 46.5)", "doubts (String) = jump"]
  ) {
    assert.ok(table.includes(part), `${part} in ${table}`);
  }
  const last = parse(readFileSync(path), { columns: true, bom: true }).at(-1);
  assert.partialDeepStrictEqual(last, { plate: "'=2+2", word: "'@x", lon: "-3.5", batteryPercent: "80" });
  assert.partialDeepStrictEqual(jsonLines(readFileSync(await write("jsonl"), "utf8"))[0], {
    ...position(1),
    name: NAME,
  });
  assert.deepEqual(JSON.parse(await bed.must([...EXPORT, "--format=geojson"])).features, []);
});

bedTest("--language it writes CSV for an Italian spreadsheet, and LVTS_LANGUAGE does not", [], async (bed) => {
  const fix = position(1, { lon: -3.5, ignition: true, word: "=1;2", flags: ["no-speed", "new"], doubts: ["jump"] });
  const input = archiveOf([fix, { ...position(2), type: "alarm", alarm: "power-cut" }]);
  const rowOf = async (flags, options) => {
    const { stdout } = await bed.run([...EXPORT, "--format=csv", ...flags], { input, ...options });
    return parse(stdout, { columns: true, bom: true, delimiter: flags.length > 0 ? ";" : "," })[0];
  };
  assert.partialDeepStrictEqual(await rowOf(["--language=it"]), {
    "Data e ora": "14/06/2025 02:00:01",
    "Latitudine": "45,43",
    "Longitudine": "-3,5",
    "Quadro acceso": "sì",
    "Parola di stato": "'=1;2",
    "Avvertenze": "senza-velocità new",
    "Dubbi": "salto",
    "Ricevuto il": "14/06/2025 02:00:01",
  });
  assert.partialDeepStrictEqual(await rowOf(["--language=it", "--type=alarms"]), {
    "Allarme": "Alimentazione interrotta",
    "Data e ora": "14/06/2025 02:00:02",
  });
  assert.equal((await rowOf([], { env: { LVTS_LANGUAGE: "it" } })).lat, "45.43");
});

bedTest("the report names the gateways that a boat's positions came from, within bounds", [], async (bed) => {
  const from = (gateway, number, imei = BOAT) => position(number, { gateway, imei });
  const gatewaysOf = async (messages, ...flags) => {
    const { stderr } = await bed.run([...EXPORT, ...flags], { input: archiveOf(messages) });
    return /By gateway[^]*(?=Repeated)/.exec(stderr)?.[0];
  };
  const mixed = [
    from("certosa", 1),
    from("marina", 2),
    from("marina", 3),
    from("marina", 3),
    from("marina", 4, OTHER_BOAT),
  ];
  assert.equal(await gatewaysOf(mixed), blocksOf("export.md", "text")[1]);
  assert.equal(await gatewaysOf(mixed, `--imei=${BOAT}`), "By gateway: 2 from marina; 1 from certosa.\n");
  assert.match(await gatewaysOf(mixed, `--imei=${BOAT},${OTHER_BOAT}`), new RegExp(`${OTHER_BOAT}: 1 from marina\n$`));
  const many = Array.from({ length: 200 }, (_, at) => from(`line\nbreak ${at}`, at + 1, imeiOf(at >> 1)));
  assert.match(
    await gatewaysOf(many),
    /^.*; 180 from other gateways\.\n( {2}IMEI.*\n){50} {2}and 50 more trackers.*\n$/,
  );
});

bedTest("the report accounts for every line, as the manual shows", [], async (bed) => {
  const other = (type, n) => ({ type, id: `k3x9f2a1-${n}`, gateway: "marina", imei: BOAT, lat: 45, lon: 12 });
  const input = archiveOf([
    position(8),
    position(1),
    other("alarm", 2),
    { state: "online", gateway: "marina", lastId: "k3x9f2a1-10" },
    other("zone", 3),
    position(1),
    position(4, { doubts: ["jump"] }),
    position(5, { imei: OTHER_BOAT }),
  ]) + '{"type":"position","id":"k3x9f2a1-6","ga';
  const { code, stderr } = await bed.run([...EXPORT, "--format=gpx"], { input });
  assert.deepEqual([code, stderr], [0, `Standard input: read as JSON lines.\n${blocksOf("export.md", "text")[0]}`]);
  const later = await bed.run(EXPORT, { input: archiveOf([position(5), position(3, { gateway: "other" })]) });
  assert.match(later.stderr, /Skipped: 0\.\nAbsent: 6 ids/);
});

bedTest("an archive gives the same positions however it was saved, and beside a capture of them", [], async (bed) => {
  const messages = [position(3), position(1), position(2), position(2, { id: "k3x9f2a1-4" })];
  const text = archiveOf(messages);
  const saved = [
    text.replace(/.+/g, `lvts/marina/position/${BOAT}/live $&\r`),
    archiveOf(messages.map((payload) => ({ topic: "lvts/marina", payload }))),
    `{"type":"position","id":"k3${text}`,
    gzipSync(text).subarray(0, -4),
    Buffer.from(`\ufeff${text}`, "utf16le"),
  ].map((content, at) => bed.write(`archive-${at}`, content));
  const expected = archiveOf([1, 3, 2, 0].map((at) => messages[at]));
  for (const path of saved) assert.equal(await bed.must([...EXPORT, path]), expected, path);
  assert.equal(await bed.must([...EXPORT, "-", ...saved], { input: line(BOAT, timeOf(1)) }), expected);
  assert.equal((await bed.must([...EXPORT, saved[0], "--format=gpx"])).match(/<trkpt/g).length, 3);
  const capture = join(PROJECT, "test/cases/captures/ethernet.pcap");
  assert.equal(jsonLines(await bed.must([...EXPORT, capture, capture])).length, 24);
});

bedTest("--imei, --from and --to select, and a wrong one is refused", [], async (bed) => {
  const input = archiveOf([0, 86_399, 86_400].map((n) => position(n)).concat(position(7, { imei: OTHER_BOAT })));
  for (
    const [flags, expected] of [
      [["--from=2025-06-14", "--to=2025-06-14"], [0, 86_399, 7]],
      [["--from=2025-06-15T01:59:59+02:00", `--imei=${BOAT},12345678`], [86_399, 86_400]],
      [["--to", "2025-06-14 00:00"], [0]],
    ]
  ) assert.deepEqual(numbers(await bed.must([...EXPORT, ...flags], { input, env: { TZ: "UTC" } })), expected);
  for (
    const [flags, said] of [
      [["--from=2025-02-30"], /Give a date like/],
      [["--to=14/06/2025"], /Give a date like/],
      [["--from=2025-06-15", "--to=2025-06-14"], /Swap them/],
      [["--imei", BOAT, "--imei", OTHER_BOAT], /Give one list/],
      [["--format=kml"], /jsonl, csv, gpx or geojson/],
    ]
  ) {
    const { code, stdout, stderr } = await bed.run([...EXPORT, ...flags], { input });
    assert.deepEqual([code, stdout, said.test(stderr)], [2, "", true], stderr);
  }
});

bedTest("the spool of 1.0.0 is read whole, log included, and its folder is not touched", [], async (bed) => {
  const stored = join(PROJECT, "test/cases/format-1");
  cpSync(join(stored, "data"), bed.path("data"), { recursive: true });
  mkdirSync(bed.path("tmp"));
  const before = snapshot(bed.path("data"));
  const byId = (messages) => Object.fromEntries(messages.map(({ gateway: _, ...rest }) => [rest.id, rest]));
  const positions = jsonLines(readFileSync(join(stored, "messages.jsonl"), "utf8")).filter(({ type }) =>
    type === "position"
  );
  const written = await bed.must([...EXPORT, "data"], { env: { TMPDIR: bed.path("tmp") } });
  assert.deepEqual(byId(jsonLines(written)), byId(positions));
  assert.deepEqual([snapshot(bed.path("data")), readdirSync(bed.path("tmp"))], [before, []]);
  rmSync(bed.path("data/spool.sqlite-wal"));
  const { code, stdout, stderr } = await bed.run([...EXPORT, "data/spool.sqlite"]);
  assert.equal(code, 0, stderr);
  assert.ok(jsonLines(stdout).length < positions.length);
  assert.match(stderr, /no -wal file[^]*only what the broker has not yet received/);
});

bedTest("a running gateway's spool is refused, and a killed one's is read", [], async (bed) => {
  const gateway = await startGateway(bed, { broker: `mqtt://127.0.0.1:${await freePort()}` });
  await gateway.send(lines(300));
  await gateway.reaches(hasBacklog(300));
  const refused = await bed.run([...EXPORT, "data/spool.sqlite"]);
  assert.deepEqual([refused.code, refused.stdout], [2, ""]);
  assert.match(refused.stderr, /a gateway is using this spool. Stop it/);
  await gateway.stop("SIGKILL");
  const before = snapshot(bed.path("data"));
  assert.equal(jsonLines(await bed.must([...EXPORT, "data"])).length, 300);
  assert.deepEqual(snapshot(bed.path("data")), before);
});

bedTest("a spool of small pages fills an archive's gap; its damage and a newer format are named", [], async (bed) => {
  const db = new DatabaseSync(bed.path("spool.sqlite"));
  db.exec("PRAGMA page_size = 1024; CREATE TABLE messages (key INTEGER PRIMARY KEY, record BLOB)");
  for (const record of [packRecord(position(2)), Buffer.from("damage")]) {
    db.prepare("INSERT INTO messages (record) VALUES (?)").run(record);
  }
  const input = archiveOf([position(1), position(3)]);
  const { stdout, stderr } = await bed.run([...EXPORT, "-", "spool.sqlite"], { input });
  assert.deepEqual(numbers(stdout), [1, 2, 3]);
  assert.match(stderr, /1 unreadable\)\.\nMissing by id: 0\.\n$/);
  db.exec("PRAGMA user_version = 99");
  db.close();
  assert.match((await bed.run([...EXPORT, "spool.sqlite"])).stderr, /format 99, which needs a newer/);
});

bedTest("progress shows on a terminal", ["script"], async (bed) => {
  const quoted = EXPORT.map((word) => `'${word}'`).join(" ");
  bed.write("archive.jsonl", archiveOf([position(1)]));
  const shown = await bed.must(["script", "-qec", `${quoted} archive.jsonl > out`, "/dev/null"]);
  assert.match(shown, /Read 1, sorting\r\x1b\[KPeriod: .*\r\nRead 1 message\./);
});
