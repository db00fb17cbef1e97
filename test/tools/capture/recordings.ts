// Builds captures, and reads them in this process.

import { Buffer } from "node:buffer";
import { readCapture } from "../../../lib/tools/capture/capture.ts";
import { openInput } from "../../../lib/tools/capture/input.ts";

export const bytes = (text) => Buffer.from(text, "latin1");
export const hex = (text) => bytes(text).toString("hex");
const fromHex = (digits) => Buffer.from(digits, "hex");
const big = (value, size) => fromHex(value.toString(16).padStart(size * 2, "0"));

/** The reports, when each was recorded, and what was said on the way. The content comes in chunks of `size`. */
export async function read(content, size = 65_536) {
  const whole = typeof content === "string" ? bytes(content) : content;
  async function* chunks() {
    for (let at = 0; at < whole.length; at += size) yield whole.subarray(at, at + size);
  }
  const [reports, times, said] = [[], [], []];
  const input = await openInput('"capture"', chunks(), (line) => said.push(line));
  await readCapture(input, false, (more, recordedAt) => {
    reports.push(...more);
    times.push(...more.map((report) => recordedAt.get(report)));
  });
  return { reports, times, said: said.join("\n") };
}

export const SYN = 0x02;
export const ACK = 0x10;
export const FIN = 0x11;

/** An IP packet. Hosts are the last number of their address. */
export function packet({ from = 7, fromPort = 40_000, to = 1, toPort = 5005, sequence = 0, flags = ACK, ...rest }) {
  const { data = "", isUdp = false, isIpv6 = false } = rest;
  const header = isUdp
    ? [big(8 + data.length, 2), big(0, 2)]
    : [big(sequence >>> 0, 4), big(0x50, 5), big(flags, 1), big(0, 6)];
  const body = Buffer.concat([big(fromPort, 2), big(toPort, 2), ...header, bytes(data)]);
  const protocol = big(isUdp ? 17 : 6, 1);
  const address = (host) =>
    Buffer.concat(isIpv6 ? [fromHex("20010db8"), big(host, 12)] : [fromHex("c00002"), big(host, 1)]);
  const front = isIpv6
    ? [fromHex("60000000"), big(body.length, 2), protocol, big(64, 1)]
    : [fromHex("4500"), big(20 + body.length, 2), fromHex("0000400040"), protocol, big(0, 2)];
  return Buffer.concat([...front, address(from), address(to), body]);
}

/** The packets' settings for one connection: SYN, a segment for each piece, FIN. */
export function connection(pieces, { sequence = 2 ** 32 - 100, ...ends } = {}) {
  const syn = { ...ends, sequence: sequence++, flags: SYN };
  const segments = pieces.map((data) => ({ ...ends, data, sequence: (sequence += data.length) - data.length }));
  return [syn, ...segments, { ...ends, sequence, flags: FIN }];
}

export const cut = (text, size) => text.match(new RegExp(`[^]{1,${size}}`, "g")) ?? [];

/** The link type, and what stands before an IP packet with that EtherType. */
export const LINKS = {
  "Ethernet": [1, (type) => "00".repeat(12) + type],
  "two VLAN tags": [1, (type) => `${"00".repeat(12)}88a8000181000002${type}`],
  "PPPoE": [1, () => `${"00".repeat(12)}88641100000100000021`],
  "Linux cooked": [113, (type) => "00".repeat(14) + type],
  "Linux cooked v2": [276, (type) => type + "00".repeat(18)],
  "BSD loopback": [0, () => "02000000"],
  "raw IP": [101, () => ""],
};

/** A packet's `time` is in milliseconds, and is written in whole seconds. */
export function pcap(packets, { link = LINKS.Ethernet, isBig = false, isNano = false, isNg = false, snap } = {}) {
  const number = (value, size = 4) => isBig ? big(value, size) : big(value, size).reverse();
  const frames = packets.map((each) =>
    Buffer.concat([fromHex(link[1](each.isIpv6 ? "86dd" : "0800")), packet(each), fromHex("0000")]).subarray(0, snap)
  );
  const stampOf = ({ time = 0 }) => {
    const seconds = Math.floor(time / 1000);
    const ticks = BigInt(seconds) * (isNano ? 10n ** 9n : 10n ** 6n);
    return (isNg ? [ticks >> 32n, ticks & 0xffffffffn] : [seconds, 0]).map((half) => number(half));
  };
  const record = (frame, at) => [...stampOf(packets[at]), number(frame.length), number(frame.length), frame];
  const nameAndResolution = [
    number(2, 2),
    number(3, 2),
    bytes("any\0"),
    number(9, 2),
    number(1, 2),
    fromHex("09000000"),
  ];
  if (!isNg) {
    const header = [number(isNano ? 0xa1b23c4d : 0xa1b2c3d4), number(2, 2), number(4, 2), big(0, 8), number(65_535)];
    return Buffer.concat([...header, number(link[0]), ...frames.flatMap(record)]);
  }
  const block = (type, ...parts) => {
    const body = Buffer.concat(parts);
    const length = 12 + Math.ceil(body.length / 4) * 4;
    return Buffer.concat([number(type), number(length), body, Buffer.alloc(length - 12 - body.length), number(length)]);
  };
  return Buffer.concat([
    block(0x0a0d0d0a, number(0x1a2b3c4d), number(1, 2), number(0, 2), fromHex("ff".repeat(8))),
    block(1, number(147, 2), big(0, 6)),
    block(1, number(link[0], 2), big(0, 6), ...isNano ? nameAndResolution : []),
    ...frames.map((frame, at) => block(6, number(1), ...record(frame, at))),
    block(5, big(0, 12)),
  ]);
}
