// A FUSE server of one file, which behaves like an SD card: a write lasts only once it is flushed, but for some
// that the card gets round to sooner. Killing this process is the power cut.
//
//   deno run -A card-server.ts IMAGE MOUNT_POINT SEED [BAD_BLOCK...]
//
// The messages are those of the kernel's include/uapi/linux/fuse.h, version 7.31.

import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fstatSync, openSync, readSync, writeSync } from "node:fs";
import process from "node:process";
import { seededRandom } from "./wait.ts";

const SECTOR = 512;
const BLOCK = 4096;
const MAX_WRITE = 128 * 1024;
const SHARE_WRITTEN_EARLY = 0.2;
const [EIO, ENOSYS] = [5, 38];
const [DIRECT_IO, BIG_WRITES] = [1, 32];
const [FORGET, INTERRUPT, BATCH_FORGET] = [2, 36, 42];

const [imagePath, mountPoint, seed, ...badBlocks] = process.argv.slice(2);
const image = openSync(imagePath, "r+");
const { size } = fstatSync(image);
const random = seededRandom(Number(seed));
const unflushed = new Map();

/** A reply of this length, with 32-bit values at these offsets. */
function struct(length, values = {}) {
  const bytes = Buffer.alloc(length);
  for (const [offset, value] of Object.entries(values)) bytes.writeUInt32LE(value, Number(offset));
  return bytes;
}

const stretchOf = (body) => [Number(body.readBigUInt64LE(8)), body.readUInt32LE(16)];

function read(body) {
  const [offset, length] = stretchOf(body);
  if (badBlocks.some((block) => offset < (Number(block) + 1) * BLOCK && offset + length > block * BLOCK)) return EIO;
  const bytes = Buffer.alloc(length);
  readSync(image, bytes, 0, length, offset);
  for (let at = 0; at < length; at += SECTOR) unflushed.get(offset + at)?.copy(bytes, at);
  return bytes;
}

function write(body) {
  const [offset, length] = stretchOf(body);
  const bytes = Buffer.from(body.subarray(40, 40 + length));
  for (let at = 0; at < length; at += SECTOR) {
    unflushed.set(offset + at, bytes.subarray(at, at + SECTOR));
    if (random() < SHARE_WRITTEN_EARLY) writeSync(image, bytes, at, SECTOR, offset + at);
  }
  return struct(8, { 0: length });
}

function flush() {
  for (const [offset, bytes] of unflushed) writeSync(image, bytes, 0, SECTOR, offset);
  unflushed.clear();
  return struct(0);
}

/** By opcode: GETATTR, OPEN, READ, WRITE, STATFS, RELEASE, FSYNC and INIT. Each gives a reply or an errno. */
const OPERATIONS = {
  3: () => struct(104, { 16: 1, 24: size, 32: size / SECTOR, 76: 0o100600, 80: 1, 96: BLOCK }),
  14: () => struct(16, { 8: DIRECT_IO }),
  15: read,
  16: write,
  17: () => struct(80, { 40: BLOCK, 44: 255 }),
  18: () => struct(0),
  20: flush,
  26: () => struct(64, { 0: 7, 4: 31, 12: BIG_WRITES, 20: MAX_WRITE }),
};

const kernel = openSync("/dev/fuse", "r+");
const options = "fd=0,rootmode=100600,user_id=0,group_id=0";
const mount = spawn("mount", ["-i", "-c", "-t", "fuse", "-o", options, "card", mountPoint], {
  stdio: [kernel, "inherit", "inherit"],
});
if ((await once(mount, "exit"))[0] !== 0) process.exit(1);
console.log("The card is in.");

for (const request = Buffer.alloc(MAX_WRITE + BLOCK);;) {
  const length = readSync(kernel, request, 0, request.length, null);
  const opcode = request.readUInt32LE(4);
  if ([FORGET, INTERRUPT, BATCH_FORGET].includes(opcode)) continue;
  const result = OPERATIONS[opcode]?.(request.subarray(40, length)) ?? ENOSYS;
  const [error, body] = typeof result === "number" ? [-result >>> 0, struct(0)] : [0, result];
  writeSync(kernel, Buffer.concat([struct(8, { 0: 16 + body.length, 4: error }), request.subarray(8, 16), body]));
}
