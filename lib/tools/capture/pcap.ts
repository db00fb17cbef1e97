// The two file formats of tcpdump and Wireshark, in either byte order. Time stamps are not used.

import { Buffer } from "node:buffer";
import type { Reader } from "./lines.ts";

/** A length beyond this is damage. */
const MAX_RECORD_BYTES = 16 * 1024 * 1024;
const MAX_INTERFACES = 1024;

/** The sizes of a pcap file's header, and of the header before each of its packets. */
const FILE_HEADER_BYTES = 24;
const PACKET_HEADER_BYTES = 16;

/** The types of pcapng's blocks. */
const SECTION = 0x0a0d0d0a;
const INTERFACE = 1;
const OLD_PACKET = 2;
const SIMPLE_PACKET = 3;
const ENHANCED_PACKET = 6;

type TakeFrame = (linkType: number, frame: Buffer) => void;

interface Layout {
  /** The length of the record that begins with these 12 or more bytes. */
  measure(start: Buffer): number;
  read(record: Buffer): void;
}

export function pcapReader(take: TakeFrame, say: (text: string) => void): Reader {
  let linkType: number | undefined;
  let isLittle = true;
  const long = (bytes: Buffer, at: number): number => isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  return recordReader(say, {
    measure: (start) => linkType === undefined ? FILE_HEADER_BYTES : PACKET_HEADER_BYTES + long(start, 8),
    read(record) {
      if (linkType !== undefined) return take(linkType, record.subarray(PACKET_HEADER_BYTES));
      // The first record is the file's header. Its magic number shows the byte order.
      isLittle = record[0] !== 0xa1;
      linkType = long(record, 20) & 0xffff;
    },
  });
}

export function pcapngReader(take: TakeFrame, say: (text: string) => void): Reader {
  let linkTypes: number[] = [];
  let isLittle = true;
  const long = (bytes: Buffer, at: number): number => isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  const short = (bytes: Buffer, at: number): number => isLittle ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  return recordReader(say, {
    measure(start) {
      if (long(start, 0) === SECTION) isLittle = start[8] === 0x4d;
      // A block's length is always a multiple of four. Any other is damage.
      const length = long(start, 4);
      return length % 4 === 0 ? length : Infinity;
    },
    read(block) {
      const type = long(block, 0);
      const body = block.subarray(8, -4);
      if (type === SECTION) linkTypes = [];
      else if (type === INTERFACE && linkTypes.length < MAX_INTERFACES) linkTypes.push(short(block, 8));
      else if (type === SIMPLE_PACKET) take(linkTypes[0] ?? -1, body.subarray(4, 4 + long(block, 8)));
      else if ((type === ENHANCED_PACKET || type === OLD_PACKET) && body.length >= 20) {
        const source = type === OLD_PACKET ? short(body, 0) : long(body, 0);
        take(linkTypes[source] ?? -1, body.subarray(20, 20 + long(body, 12)));
      }
    },
  });
}

function recordReader(say: (text: string) => void, layout: Layout): Reader {
  let rest: Buffer = Buffer.alloc(0);
  let offset = 0;
  let isDamaged = false;
  return {
    push(chunk) {
      if (isDamaged) return;
      rest = Buffer.concat([rest, chunk]);
      while (rest.length >= 12) {
        const length = layout.measure(rest);
        isDamaged = length < 12 || length > MAX_RECORD_BYTES;
        if (isDamaged || length > rest.length) return;
        layout.read(rest.subarray(0, length));
        rest = rest.subarray(length);
        offset += length;
      }
    },
    end() {
      if (isDamaged) say(`the file is damaged at byte ${offset}, and was read up to there. Copy it again, as binary.`);
      else if (rest.length > 0) say("the file ends within a packet. It was read as far as it goes.");
    },
  };
}
