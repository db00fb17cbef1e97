// What MQTT allows, or brokers do, and MQTT.js has no setting for.

import { Buffer } from "node:buffer";
import constants from "mqtt-packet/constants.js";

/** Of an incoming packet's body. The longest topic fits. */
export const MAX_INCOMING_BYTES = 256 * 1024;
const PUBACK = 0x40;
const USER_NAME_FLAG = 0x80;
/** In a CONNECT's body, after the protocol's name and version. */
const FLAGS_AT = 7;

// The library ends the connection at a PUBACK whose reason is not one of the standard's for that packet. Mosquitto sends
// "packet too large" there, and others "message rate too high".
for (let code = 0x80; code <= 0xff; code++) constants.MQTT5_PUBACK_PUBREC_CODES[code] ??= "Refused";

/** MQTT 5 allows a password alone. So the library is given an empty user name, and this takes it out again. */
export function withoutUserName(connect: Buffer, password: string): Buffer {
  const body = connect.subarray(2 + connect.subarray(1).findIndex((byte) => byte < 0x80));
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
      if (this.header.push(byte) === 1 || (byte >= 0x80 && this.header.length < 5)) continue;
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

function headerOf(type: number, length: number): Uint8Array {
  const bytes = [type];
  for (; length >= 128; length >>= 7) bytes.push(length % 128 + 128);
  return Uint8Array.of(...bytes, length);
}
