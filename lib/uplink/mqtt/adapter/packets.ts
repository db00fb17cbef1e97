// The few packets that the adapter writes, reads or mends by itself. The layouts are those of the MQTT standard: a byte
// with the type, the length of the body in one to four bytes, and the body.

import { Buffer } from "node:buffer";
import type { Payload, Retain } from "../channel.ts";

/** Of an incoming packet's body. The longest topic fits. */
export const MAX_INCOMING_BYTES = 256 * 1024;
const PUBLISH = 0x30;
const QOS_1_FLAG = 0x02;
const RETAIN_FLAG = 0x01;
const PUBACK = 0x40;
const USER_NAME_FLAG = 0x80;
/** In a CONNECT's body, after the protocol's name and version. */
const FLAGS_AT = 7;
/** A length is written seven bits at a time, lowest first. This bit says that more follow. */
const MORE = 0x80;

/** The properties of a PUBLISH, each list after its length. Property 2 is the Message Expiry Interval, in seconds. */
const PROPERTIES = { ofVersion4: [], none: [0], expireInASecond: [5, 2, 0, 0, 0, 1] };

/** Without a `packetId` it is at QoS 0. */
export function encodePublish(
  version: 4 | 5,
  topic: string,
  payload: Payload,
  retain: Retain,
  packetId: number | undefined,
): Buffer {
  const qos = packetId === undefined ? 0 : 1;
  const bodyBytes = bodyOfPublish(version, topic, payload, retain, qos);
  const packet = Buffer.allocUnsafe(sizeOfHeader(bodyBytes) + bodyBytes);
  const type = PUBLISH | (qos === 1 ? QOS_1_FLAG : 0) | (retain ? RETAIN_FLAG : 0);
  let at = writeHeader(packet, type, bodyBytes);
  const topicBytes = packet.write(topic, at + 2);
  at = packet.writeUInt16BE(topicBytes, at) + topicBytes;
  if (packetId !== undefined) at = packet.writeUInt16BE(packetId, at);
  for (const byte of propertiesOf(version, retain)) packet[at++] = byte;
  if (typeof payload === "string") packet.write(payload, at);
  else packet.set(payload, at);
  return packet;
}

export function sizeOfPublish(version: 4 | 5, topic: string, payload: Payload, retain: Retain, qos: 0 | 1): number {
  const bodyBytes = bodyOfPublish(version, topic, payload, retain, qos);
  return sizeOfHeader(bodyBytes) + bodyBytes;
}

function bodyOfPublish(version: 4 | 5, topic: string, payload: Payload, retain: Retain, qos: 0 | 1): number {
  const topicBytes = 2 + Buffer.byteLength(topic);
  const packetIdBytes = qos === 1 ? 2 : 0;
  return topicBytes + packetIdBytes + propertiesOf(version, retain).length + Buffer.byteLength(payload);
}

function propertiesOf(version: 4 | 5, retain: Retain): number[] {
  if (version === 4) return PROPERTIES.ofVersion4;
  return retain === "briefly" ? PROPERTIES.expireInASecond : PROPERTIES.none;
}

export function encodePuback(packetId: number): Uint8Array {
  return Uint8Array.of(PUBACK, 2, packetId >> 8, packetId & 0xff);
}

/** Takes the empty user name out of a CONNECT. It stands just before the password, which is the last field. */
export function withoutUserName(connect: Buffer, password: string): Buffer {
  const body = connect.subarray(2 + connect.subarray(1).findIndex((byte) => byte < MORE));
  const passwordAt = body.length - 2 - Buffer.byteLength(password);
  body[FLAGS_AT] &= ~USER_NAME_FLAG;
  return Buffer.concat([
    headerOf(connect[0], body.length - 2),
    body.subarray(0, passwordAt - 2),
    body.subarray(passwordAt),
  ]);
}

/** Cuts each incoming packet to the limit as it streams in, where the library would gather it whole. */
export class PacketCutter {
  private header: number[] = [];
  private toPass = 0;
  private toSkip = 0;

  get isBetweenPackets(): boolean {
    return this.header.length + this.toPass + this.toSkip === 0;
  }

  cut(chunk: Buffer): Buffer {
    const kept: Uint8Array[] = [];
    for (let at = 0; at < chunk.length;) {
      const passed = Math.min(this.toPass, chunk.length - at);
      const skipped = Math.min(this.toSkip, chunk.length - at - passed);
      if (passed > 0) kept.push(chunk.subarray(at, at + passed));
      this.toPass -= passed;
      this.toSkip -= skipped;
      at += passed + skipped;
      if (at === chunk.length) break;
      const byte = chunk[at++];
      // The type, and then the length in up to four bytes.
      if (this.header.push(byte) === 1 || (byte >= MORE && this.header.length < 5)) continue;
      const [type, ...digits] = this.header.splice(0);
      const length = digits.reduceRight((sum, digit) => 128 * sum + digit % 128, 0);
      this.toPass = Math.min(length, MAX_INCOMING_BYTES);
      this.toSkip = length - this.toPass;
      kept.push(headerOf(type, this.toPass));
    }
    return Buffer.concat(kept);
  }
}

/**
 * The ids in a chunk that holds nothing but PUBACKs that say a plain yes. Nearly every chunk does, and the library's parser
 * would take an eighth of the gateway's CPU for them.
 */
export function acceptedIn(chunk: Buffer): number[] | undefined {
  const ids: number[] = [];
  for (let at = 0; at < chunk.length; at += 2 + chunk[at + 1]) {
    const length = chunk[at + 1];
    const isYes = length === 2 || (length === 3 && chunk[at + 4] === 0);
    if (chunk[at] !== PUBACK || !isYes || at + 2 + length > chunk.length) return;
    ids.push(chunk[at + 2] << 8 | chunk[at + 3]);
  }
  return ids;
}

function headerOf(type: number, bodyBytes: number): Uint8Array {
  const header = new Uint8Array(sizeOfHeader(bodyBytes));
  writeHeader(header, type, bodyBytes);
  return header;
}

function sizeOfHeader(bodyBytes: number): number {
  let size = 2;
  for (let rest = bodyBytes; rest >= MORE; rest >>= 7) size++;
  return size;
}

/** Returns where the body starts. */
function writeHeader(packet: Uint8Array, type: number, bodyBytes: number): number {
  packet[0] = type;
  let at = 1;
  let rest = bodyBytes;
  for (; rest >= MORE; rest >>= 7) packet[at++] = rest % MORE + MORE;
  packet[at] = rest;
  return at + 1;
}
