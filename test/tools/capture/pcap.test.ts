import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { BOAT, decodeAll, line, lines, OTHER_BOAT, SPECIFICATION, timeOf } from "../../support/wire.ts";
import { ACK, connection, cut, LINKS, pcap, read, SYN } from "./recordings.ts";

const TEXT = lines(6) + SPECIFICATION.tlt;
const EXPECTED = decodeAll(TEXT);
const trip = (imei, first = 0) => [0, 1, 2].map((at) => line(imei, timeOf(first + at)));
const summary = (reports) => reports.map(({ imei, reason }) => reason ?? imei);

Deno.test("every link, byte order, file format and IP version gives the same reports", async () => {
  for (const [name, link] of Object.entries(LINKS)) {
    for (const form of [{}, { isBig: true }, { isNano: true }, { isNg: true }, { isNg: true, isBig: true }]) {
      for (const isIpv6 of [false, true]) {
        const { reports, said } = await read(pcap(connection(cut(TEXT, 50), { isIpv6 }), { link, ...form }), 7);
        assert.deepEqual(reports, EXPECTED, name);
        assert.match(said, /^"capture": read as a pcap(ng)? file\.$/);
      }
    }
  }
});

Deno.test("a packet seen on two interfaces counts once, also when its receiver is rewritten", async () => {
  const packets = connection(cut(TEXT, 50)).flatMap((each) => [each, each, { ...each, to: 99, toPort: 6000 }]);
  assert.deepEqual((await read(pcap(packets))).reports, EXPECTED);
});

Deno.test("a later connection on the same ports is one of its own", async () => {
  for (const sequence of [1000, 1001, 500, 2 ** 31]) {
    for (const hasFin of sequence === 1000 ? [true] : [true, false]) {
      const first = connection(trip(BOAT), { sequence: 1000 }).slice(0, hasFin ? undefined : -1);
      const { reports } = await read(pcap([...first, ...connection(trip(OTHER_BOAT), { sequence })]));
      assert.deepEqual(summary(reports), [BOAT, BOAT, BOAT, OTHER_BOAT, OTHER_BOAT, OTHER_BOAT]);
    }
  }
});

Deno.test("a lost segment never joins one boat's IMEI to another's sentence", async () => {
  const [a, b] = [trip(BOAT), trip(OTHER_BOAT, 10)];
  for (const at of [5, 16]) {
    const packets = connection([a[0] + a[1].slice(0, at), a[1].slice(at) + b[0].slice(0, at), b[0].slice(at) + b[1]]);
    const { reports, said } = await read(pcap(packets.toSpliced(2, 1)));
    assert.deepEqual(reports, decodeAll([a[0], b[1]]));
    assert.match(said, /lacks bytes in 1 place/);
  }
});

Deno.test("a capture that begins and ends within messages does not blame the tracker", async () => {
  const { reports, said } = await read(pcap(connection(cut(lines(5), 40)).slice(2, -3)).subarray(0, -10));
  assert.deepEqual(reports, decodeAll(lines(5)).slice(1, 3));
  assert.match(said, /ends within a packet[^]*2 pieces of messages that the capture itself has cut/);
});

Deno.test("a tracker's own faults are still reported", async () => {
  const { reports } = await read(pcap([
    ...connection([lines(1), lines(1).slice(0, 40)]),
    ...connection(["hello\r\n"], { from: 8 }),
    ...connection(["xx\x0d\x01\x03\x50\0\0\0\0\0\x14\0\x01ab\r\n"], { from: 9, toPort: 5023 }),
    ...connection([lines(1).slice(16)], { from: 10, toPort: 7000 }).slice(1),
  ]));
  assert.deepEqual(summary(reports).slice(1), ["truncated", "unrecognised", "other-protocol", "missing-imei"]);
});

Deno.test("replies, other services and UDP are left out, and said to be", async () => {
  const json = `0\x7f\0\x06lvts/a${JSON.stringify(EXPECTED[0])}`;
  const reply = { from: 1, fromPort: 6000, to: 7, toPort: 40_000 };
  const { reports, said } = await read(pcap([
    { ...reply, sequence: 9, flags: SYN | ACK },
    ...connection(cut(TEXT, 90), { toPort: 6000 }),
    { ...reply, sequence: 10, data: `OK ${lines(1)}` },
    ...connection(["SSH-2.0-OpenSSH\r\n"], { fromPort: 40_001, toPort: 22 }),
    ...connection([json, json], { fromPort: 40_002, toPort: 11_883 }).slice(1),
    ...connection(["GET / HTTP/1.1\r\n\r\n"], { fromPort: 40_003, toPort: 8080 }),
    { isUdp: true, toPort: 53, data: "query" },
    { isUdp: true, isIpv6: true, from: 9, toPort: 7000, data: lines(1) },
  ]));
  assert.deepEqual(reports, EXPECTED);
  assert.match(said, /3 TCP streams with nothing from a tracker, on port 22, 8080, 11883\./);
  assert.match(said, /what 2001:db8::9 sent by UDP, which the gateway does not serve/);
});

Deno.test("what is wrong with the file is said of the file", async () => {
  const packets = connection(trip(BOAT));
  const clipped = await read(pcap(packets, { snap: 96 }));
  assert.match(clipped.said, /only the start of 3 packets was kept/);
  assert.deepEqual(clipped.reports, []);
  const damaged = await read(Buffer.concat([pcap(packets), Buffer.alloc(40, 0xff)]));
  assert.deepEqual([damaged.reports.length, /damaged at byte \d+/.test(damaged.said)], [3, true]);
  assert.match((await read(pcap([]))).said, /nothing that a tracker sent by TCP/);
  await assert.rejects(read(pcap(packets, { link: [127, () => ""] })), /link type 127 .* tcpdump -i any/);
});

Deno.test("more connections than are followed at once lose nothing that is whole", async () => {
  const packets = Array.from({ length: 21_000 }, (_, at) => connection([lines(1)], { fromPort: 10_000 + at }));
  assert.equal((await read(pcap(packets.flatMap((each) => each.slice(0, 2))))).reports.length, 21_000);
});
