import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { bedTest, freePort, PROJECT } from "../../support/bed.ts";
import { CASES } from "../../support/cases.ts";
import { PROGRAM, startGateway } from "../../support/gateway.ts";
import { jsonLines } from "../../support/json-lines.ts";
import { until } from "../../support/wait.ts";
import { BOAT, decodeAll, lines, SPECIFICATION } from "../../support/wire.ts";
import { openInput } from "../../../lib/tools/capture/input.ts";
import { bytes, cut, hex, read } from "./recordings.ts";

const FOLDER = join(PROJECT, "test/cases/captures");
const TEXT = `${lines(3)}${SPECIFICATION.tlt}${SPECIFICATION.tk}\r\n`;
const EXPECTED = decodeAll(TEXT);
const eachLine = (change) => TEXT.replace(/.+/g, change);
const tally = (reports) =>
  Object.fromEntries([...Map.groupBy(reports, ({ type, imei }) => type === "position" ? imei : type)]
    .map(([key, all]) => [key, all.length]));

async function assertRead(content, kind) {
  const { reports, said } = await read(content, 61);
  assert.deepEqual(reports, EXPECTED, String(content).slice(0, 200));
  assert.match(said, new RegExp(`^"capture": read as ${kind}[^\n]*$`));
}

bedTest("each saved capture gives its positions, and one line says what it was", [], async (bed, context) => {
  const expected = JSON.parse(readFileSync(join(FOLDER, "expected.json"), "utf8"));
  for (const [name, { positions = {}, exit = 0 }] of Object.entries(expected)) {
    await context.step(name, async () => {
      const { code, stdout, stderr } = await bed.run([...PROGRAM, "decode", join(FOLDER, name)]);
      assert.deepEqual([code, tally(stdout ? jsonLines(stdout) : []), stderr.split("\n").length], [exit, positions, 2]);
      if (exit === 0) {
        assert.deepEqual(tally((await read(gzipSync(readFileSync(join(FOLDER, name))), 5)).reports), positions);
      }
    });
  }
});

bedTest("what tcpdump records on loopback is read", ["tcpdump", "mounts"], async (bed) => {
  const gateway = await startGateway(bed, { broker: `mqtt://127.0.0.1:${await freePort()}` });
  const filter = `host 127.0.0.1 and tcp port ${gateway.port}`;
  const forms = [["-i", "lo"], ["-i", "any", "--time-stamp-precision=nano"], ["-i", "any", "-y", "LINUX_SLL"]];
  const recorders = forms.map((form, at) =>
    bed.start(["tcpdump", ...form, "-Z", "root", "-U", "-s", "1000", "--immediate-mode", "-w", `${at}.pcap`, filter])
  );
  for (const recorder of recorders) await recorder.says(/listening on/);
  const sockets = [await gateway.send(), await gateway.send()];
  for (const piece of cut(TEXT, 100)) {
    for (const socket of sockets) await new Promise((resolve) => socket.write(piece, "latin1", resolve));
  }
  for (const [at, recorder] of recorders.entries()) {
    const path = bed.path(`${at}.pcap`);
    await until("every packet", async () => (await read(readFileSync(path))).reports.length >= 2 * EXPECTED.length);
    await recorder.stop();
    assert.deepEqual(tally(jsonLines(await bed.must([...PROGRAM, "decode", path]))), tally([...EXPECTED, ...EXPECTED]));
  }
  const printed = await bed.must(["tcpdump", "-nAr", "0.pcap"]);
  await assert.rejects(read(printed), /printed as text/);
});

Deno.test("no case of the wire formats is taken for anything but raw", async () => {
  for (const { name, wire } of CASES) {
    const { kind } = await openInput("case", ReadableStream.from([bytes(wire)]), assert.fail);
    assert.equal(kind, "raw", name);
  }
});

Deno.test("every form of Traccar's log is read, however the packets were cut", async () => {
  const spelt = (text) => text.replaceAll("\r", "\\r").replaceAll("\n", "\\n");
  for (
    const form of [
      (data, arrow) => ` INFO: [T5d3a1c00: xexun ${arrow} 2001:db8:0:0:0:0:0:7] ${spelt(data)}`,
      (data, arrow) => ` INFO: [5d3a1c00: gps103 ${arrow} 192.0.2.7] ${hex(data)}`,
      (data, arrow) => `DEBUG: [5D3A1C00: 5005 ${arrow} 192.0.2.7] HEX: ${hex(data).toUpperCase()}`,
      (data, arrow) => `DEBUG: [5005 ${arrow === "<" ? "<-" : "->"} 192.0.2.7] - HEX: ${hex(data)}`,
      (data, arrow) => `DEBUG: [5005 ${arrow === "<" ? "<-" : "->"} 192.0.2.7] - (HEX: ${hex(data)})`,
    ]
  ) {
    for (const size of [1, 7, 12, 14, 100]) {
      const log = cut(TEXT, size).flatMap((data) => [form(data, "<"), form("OK", ">")])
        .map((text) => `2025-06-14 12:15:00 ${text}  \r\n`).join("");
      await assertRead(`\tat org.traccar.Main\r\n${log}`, "a Traccar log");
      await assertRead(Buffer.from(`\ufeff${log}`, "utf16le"), "a Traccar log");
    }
  }
});

Deno.test("Traccar's UDP trackers are named, and its closed connections stay apart", async () => {
  const { reports, said } = await read([
    `[U00000001: t55 < 192.0.2.9] ${hex(lines(1))}`,
    "[T00000002] connected",
    `[T00000002: t55 < 192.0.2.7] ${hex(`${BOAT},`)}`,
    "[T00000002] disconnected",
    `[T00000002: t55 < 192.0.2.8] ${hex(lines(1).slice(16))}`,
  ].join("\n"));
  assert.deepEqual(reports.map(({ reason }) => reason), ["truncated", "missing-imei"]);
  assert.match(said, /192\.0\.2\.9 sent by UDP/);
});

Deno.test("a terminal's time stamps are taken off", async () => {
  for (
    const stamp of [
      "[2025-06-14 12:15:00.120] ",
      "[Sat Jun 14 12:15:00.120 2025] ",
      "[12:15:00:120]",
      "[   12.345678] ",
      "2025-06-14T12:15:00.120+02:00 ",
      "2025-06-14T10:15:00Z\t",
      "2025-06-14 12:15:00,120 - ",
      "2025-06-14 12:15:00,",
      "14/06/2025 12.15.00: ",
      "6/14/2025 1:15:00 PM > ",
      "12:15:00.120 -> ",
      "12:15:00 ",
      "giu 14 12:15:00 ",
      "Jun  4 12:15:00 pi nc[812]: ",
      "1749896100.120345 ",
      "1749896100 ",
    ]
  ) await assertRead(`\xef\xbb\xbf${eachLine((line) => stamp + line)}`, "a terminal log");
  const banner = "=~=~=~=~=~=~= PuTTY log 2025.06.14 12:15:00 =~=~=~=~=~=~=\r\n";
  await assertRead(banner + eachLine((line) => `12:15:00 ${line}<CR><LF>`), "a terminal log");
  await assertRead(cut(TEXT, 40).map((data) => `[12:15:00] ${hex(data)}\n`).join(""), "a terminal log in hex");
});

Deno.test("hex is read however it is spaced, and so are dumps", async () => {
  const pairs = (text, between) => cut(hex(text), 2).join(between);
  for (const text of [hex(TEXT), cut(hex(TEXT), 61).join("\r\n"), pairs(TEXT, ":"), `0x${pairs(TEXT, ", 0x")}`]) {
    await assertRead(text, "plain hex");
  }
  await assertRead(cut(TEXT, 16).map((row) => pairs(row, " ").toUpperCase()).join("\n"), "plain hex");
  const shown = (row) => row.replace(/[^ -~]/g, ".");
  const halves = (row) => cut(row, 8).map((half) => pairs(half, " ")).join("  ").padEnd(48);
  const offset = (at, base, width) => (at * 16).toString(base).padStart(width, "0");
  const swapped = (row) => cut(hex(row), 4).map((word) => word.padEnd(4, "0").replace(/(..)(..)/, "$2$1")).join(" ");
  for (
    const form of [
      (row, at) => `${offset(at, 16, 8)}: ${cut(hex(row), 4).join(" ").padEnd(39)}  ${shown(row)}`,
      (row, at) => `${offset(at, 16, 8)}  ${halves(row)}  |${shown(row)}|`,
      (row, at) => `${offset(at, 16, 8)}  ${halves(row)}   ${shown(row)}\n    00000000  4f 4b    OK`,
      (row, at) => `${offset(at, 8, 7)} ${pairs(row, " ")}`,
      (row, at) => `${offset(at, 16, 7)} ${swapped(row)}`,
    ]
  ) await assertRead(cut(TEXT, 16).map(form).join("\n"), "a hex dump");
});

Deno.test("a damaged line of hex or a torn gzip loses only its own messages, and says so", async () => {
  const rows = cut(hex(lines(4)), 60);
  const damaged = await read(rows.with(4, rows[4].slice(1)).join("\n"));
  assert.deepEqual(damaged.reports, decodeAll(lines(4)).toSpliced(1, 1));
  assert.match(damaged.said, /lacks bytes in 1 place/);
  const torn = await read(Buffer.concat([gzipSync(lines(100)), gzipSync(lines(100)).subarray(0, -8)]));
  assert.deepEqual([torn.reports.length, /cut short/.test(torn.said)], [200, true]);
});

Deno.test("a form that is not read gets its remedy", async () => {
  for (
    const [content, said] of [
      [`> 2025/06/14 12:15:00.000123  length=88 from=0 to=87\n${TEXT}`, /socat.*tcpdump/],
      ["Frame 1: 142 bytes on wire (1136 bits)\n", /printed as text/],
      ["PK\x03\x04\x14\0\0\0", /Unpack it/],
      [`{\\rtf1 ${TEXT}`, /plain text/],
      [JSON.stringify(EXPECTED[0]), /lvts-gateway export/],
    ]
  ) await assert.rejects(read(content), said);
});

bedTest("a log on standard input streams", [], async (bed) => {
  const decode = bed.start([...PROGRAM, "decode"]);
  decode.process.stdin.write(`2025-06-14 12:15:00  INFO: [T5d3a1c00: t55 < 192.0.2.7] ${hex(lines(1))}\n`);
  await decode.says(/"format":"centre"/);
});

Deno.test("a line that only looks like Traccar's does not make the file its log", async () => {
  const { reports } = await read(`${TEXT}hello [a > b]\r\n`);
  assert.deepEqual(reports.slice(0, -1), EXPECTED);
  const archive = '{"type":"zone","zone":"Canale [Lido -> Venezia]"}\n';
  assert.equal((await openInput("archive", ReadableStream.from([bytes(archive)]), () => {})).kind, "messages");
});

bedTest("a dump by od goes on after the lines that it folds", [], async (bed) => {
  const capture = bed.write("capture", lines(2) + "\n".repeat(64) + lines(20).slice(lines(2).length));
  const { reports } = await read(await bed.must(["od", "-t", "x1", capture]));
  assert.deepEqual(reports, decodeAll(lines(20)));
});

Deno.test("what is said of a capture holds no control characters", async () => {
  const { said } = await read("2025-06-14 12:15:00  INFO: [U5d3a1c00: xexun < \x1b[2J192.0.2.7] 33\n");
  assert.match(said, / \[2J192\.0\.2\.7/);
});
