// From a captured frame to its TCP segment or UDP datagram. Checksums are not checked: on the capturing
// machine they are often left for the network card to fill in.

import type { Buffer } from "node:buffer";

export interface Packet {
  transport: "tcp" | "udp";
  from: string;
  fromPort: number;
  to: string;
  toPort: number;
  sequence: number;
  isSyn: boolean;
  isAck: boolean;
  isFin: boolean;
  /** As Latin-1. */
  data: string;
  /** The capture kept only the front of it. */
  isClipped: boolean;
}

const TCP = 6;
const UDP = 17;
const FLAG = { fin: 0x01, syn: 0x02, reset: 0x04, ack: 0x10 };
const IP_TYPES = [0x0800, 0x86dd];
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const PPPOE_TYPE = 0x8864;
/** Hop-by-hop, routing and destination options. */
const IPV6_EXTENSIONS = [0, 43, 60];

/** By link type: where the frame's payload begins, and where its EtherType stands if it has one. */
const LINKS: Record<number, [payload: number, type?: number]> = {
  0: [4], // BSD and Windows loopback
  1: [14, 12], // Ethernet
  12: [0], // raw IP, as on a modem or a VPN; also 14, 101, 228 and 229
  14: [0],
  101: [0],
  108: [4], // OpenBSD loopback
  113: [16, 14], // Linux cooked
  228: [0],
  229: [0],
  276: [20, 0], // Linux cooked v2
};

export function knowsLink(linkType: number): boolean {
  return linkType in LINKS;
}

/** Nothing for a frame that holds neither TCP nor UDP. */
export function readPacket(linkType: number, frame: Buffer): Packet | undefined {
  const start = startOfIp(linkType, frame);
  if (start === undefined) return;
  const ip = frame.subarray(start);
  if (ip[0] >> 4 === 4 && ip.length >= 20) return readIpv4(ip);
  if (ip[0] >> 4 === 6 && ip.length >= 40) return readIpv6(ip);
}

/** Skips the link's header, and any VLAN tags and PPPoE header. Nothing if the frame says that it holds no IP. */
function startOfIp(linkType: number, frame: Buffer): number | undefined {
  let [start, typeAt] = LINKS[linkType];
  while (typeAt !== undefined && start <= frame.length) {
    const type = frame.readUInt16BE(typeAt);
    if (IP_TYPES.includes(type)) return start;
    if (type === PPPOE_TYPE) return start + 8;
    if (!VLAN_TYPES.includes(type)) return;
    // A VLAN tag has four bytes, of which the last two are the next EtherType.
    typeAt = start + 2;
    start += 4;
  }
  return start;
}

function readIpv4(ip: Buffer): Packet | undefined {
  // A later fragment has no TCP header. Its bytes will show as a loss.
  if ((ip.readUInt16BE(6) & 0x1fff) !== 0) return;
  // The length is 0 when the network card is left to cut the segment up.
  const length = ip.readUInt16BE(2) || ip.length;
  const address = (at: number): string => `${ip[at]}.${ip[at + 1]}.${ip[at + 2]}.${ip[at + 3]}`;
  return readTransport(ip[9], address(12), address(16), ip.subarray((ip[0] & 15) * 4, length), length > ip.length);
}

function readIpv6(ip: Buffer): Packet | undefined {
  const length = 40 + (ip.readUInt16BE(4) || ip.length - 40);
  let protocol = ip[6];
  let start = 40;
  while (IPV6_EXTENSIONS.includes(protocol) && start + 2 <= ip.length) {
    protocol = ip[start];
    start += 8 + ip[start + 1] * 8;
  }
  return readTransport(protocol, ipv6At(ip, 8), ipv6At(ip, 24), ip.subarray(start, length), length > ip.length);
}

/** In the short form, such as 2001:db8::7. */
function ipv6At(ip: Buffer, at: number): string {
  const groups = ip.toString("hex", at, at + 16).match(/..../g)!;
  const withoutLeadingZeros = groups.map((group) => group.replace(/^0{1,3}/, "")).join(":");
  return withoutLeadingZeros.replace(/(?:^|:)0(?::0)+(?::|$)/, "::");
}

function readTransport(
  protocol: number,
  from: string,
  to: string,
  body: Buffer,
  isClipped: boolean,
): Packet | undefined {
  const isTcp = protocol === TCP;
  if (!isTcp && protocol !== UDP) return;
  const leastHeader = isTcp ? 20 : 8;
  const headerLength = isTcp ? (body[12] >> 4) * 4 : leastHeader;
  if (body.length < leastHeader || headerLength < leastHeader) return;
  const flags = isTcp ? body[13] : 0;
  return {
    transport: isTcp ? "tcp" : "udp",
    from,
    fromPort: body.readUInt16BE(0),
    to,
    toPort: body.readUInt16BE(2),
    sequence: body.readUInt32BE(4),
    isSyn: (flags & FLAG.syn) !== 0,
    isAck: (flags & FLAG.ack) !== 0,
    isFin: (flags & FLAG.fin) !== 0 && !isClipped,
    // What comes with a reset is not part of the stream.
    data: flags & FLAG.reset ? "" : body.toString("latin1", headerLength),
    isClipped,
  };
}
