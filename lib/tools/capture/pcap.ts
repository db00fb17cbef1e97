// The two file formats of tcpdump and Wireshark, in either byte order.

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

/** The options of an interface that say how its packets' times are counted. */
const TIME_RESOLUTION = 9;
const TIME_OFFSET = 14;

/** `time` is when the frame was recorded, in milliseconds since 1970. */
type TakeFrame = (linkType: number, frame: Buffer, time: number | undefined) => void;

/** A network interface in a pcapng file. */
interface Source {
  linkType: number;
  ticksASecond: number;
  offsetSeconds: number;
}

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
      // A packet's header begins with its time in seconds. The fraction is not needed.
      if (linkType !== undefined) return take(linkType, record.subarray(PACKET_HEADER_BYTES), long(record, 0) * 1000);
      // The first record is the file's header. Its magic number shows the byte order.
      isLittle = record[0] !== 0xa1;
      linkType = long(record, 20) & 0xffff;
    },
  });
}

export function pcapngReader(take: TakeFrame, say: (text: string) => void): Reader {
  let sources: Source[] = [];
  let isLittle = true;
  const long = (bytes: Buffer, at: number): number => isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  const short = (bytes: Buffer, at: number): number => isLittle ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  const sourceOf = (block: Buffer): Source => {
    const source = { linkType: short(block, 8), ticksASecond: 1e6, offsetSeconds: 0 };
    // Each option has a code, a length, and a value that is padded to four bytes. The block ends with its own length.
    for (let at = 16; at + 12 <= block.length; at += 4 + Math.ceil(short(block, at + 2) / 4) * 4) {
      const [code, value] = [short(block, at), block.subarray(at + 4)];
      if (code === TIME_RESOLUTION) source.ticksASecond = value[0] < 128 ? 10 ** value[0] : 2 ** (value[0] - 128);
      if (code === TIME_OFFSET) {
        source.offsetSeconds = Number(isLittle ? value.readBigInt64LE() : value.readBigInt64BE());
      }
    }
    return source;
  };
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
      if (type === SECTION) sources = [];
      else if (type === INTERFACE && sources.length < MAX_INTERFACES) sources.push(sourceOf(block));
      else if (type === SIMPLE_PACKET) {
        take(sources[0]?.linkType ?? -1, body.subarray(4, 4 + long(block, 8)), undefined);
      } else if ((type === ENHANCED_PACKET || type === OLD_PACKET) && body.length >= 20) {
        const source: Source | undefined = sources[type === OLD_PACKET ? short(body, 0) : long(body, 0)];
        const ticks = long(body, 4) * 2 ** 32 + long(body, 8);
        const time = source && (ticks / source.ticksASecond + source.offsetSeconds) * 1000;
        take(source?.linkType ?? -1, body.subarray(20, 20 + long(body, 12)), time);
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
