// A certificate is public, so a server must also prove that it holds the key. For a version 1 certificate
// Deno skips that. Under TLS 1.2 the proof travels in the clear (RFC 5246, 7.4.3), so we can check it.

import { Buffer } from "node:buffer";
import { constants, type KeyObject, verify } from "node:crypto";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";

const HANDSHAKE = 22;
const [CLIENT_HELLO, SERVER_HELLO, SERVER_KEY_EXCHANGE] = [1, 2, 12];
const MAX_KEPT_BYTES = 64 * 1024;

/** TLS's signature schemes, without those that use SHA-1. Ed25519 takes no hash. */
const SCHEMES: Record<number, { hash: string | null; isPss?: true }> = {
  0x0401: { hash: "sha256" },
  0x0501: { hash: "sha384" },
  0x0601: { hash: "sha512" },
  0x0403: { hash: "sha256" },
  0x0503: { hash: "sha384" },
  0x0603: { hash: "sha512" },
  0x0804: { hash: "sha256", isPss: true },
  0x0805: { hash: "sha384", isPss: true },
  0x0806: { hash: "sha512", isPss: true },
  0x0807: { hash: null },
};

/** TLS 1.2 is to run over `stream`. After its handshake, `isProvedBy` tells whether that key signed it. */
export function watchHandshake(socket: Socket): { stream: Duplex; isProvedBy(key: KeyObject): boolean } {
  const seen = { sent: Buffer.alloc(0), received: Buffer.alloc(0) };
  let room = MAX_KEPT_BYTES;
  const keep = (side: keyof typeof seen, chunk: Buffer): void => {
    if ((room -= chunk.length) >= 0) seen[side] = Buffer.concat([seen[side], chunk]);
  };
  const stream = new Duplex({
    read: () => void socket.resume(),
    write(chunk: Buffer, _encoding, done) {
      keep("sent", chunk);
      socket.write(chunk, done);
    },
    final: (done) => void socket.end(done),
    destroy(error, done) {
      socket.destroy();
      done(error);
    },
  });
  socket.on("data", (chunk: Buffer) => {
    keep("received", chunk);
    if (!stream.push(chunk)) socket.pause();
  }).on("error", (error) => stream.destroy(error)).on("close", () => stream.destroy());
  return {
    stream,
    isProvedBy(key) {
      room = 0;
      try {
        return isSigned(clearMessages(seen.sent), clearMessages(seen.received), key);
      } catch {
        return false;
      }
    },
  };
}

/** The signature covers both sides' random numbers and the server's half of the key exchange. */
function isSigned(sent: Map<number, Buffer>, received: Map<number, Buffer>, key: KeyObject): boolean {
  const randoms = [sent.get(CLIENT_HELLO)!, received.get(SERVER_HELLO)!].map((hello) => hello.subarray(2, 34));
  const exchange = received.get(SERVER_KEY_EXCHANGE)!;
  const end = 4 + exchange[3];
  const { hash, isPss } = SCHEMES[exchange.readUInt16BE(end)];
  const signer = isPss
    ? { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: Number(hash!.slice(3)) / 8 }
    : key;
  return verify(hash, Buffer.concat([...randoms, exchange.subarray(0, end)]), signer, exchange.subarray(end + 4));
}

/** The handshake messages before the first record of another type, by their own type. */
function clearMessages(bytes: Buffer): Map<number, Buffer> {
  const records: Buffer[] = [];
  for (let at = 0; bytes[at] === HANDSHAKE; at += 5 + records.at(-1)!.length) {
    records.push(bytes.subarray(at + 5, at + 5 + bytes.readUInt16BE(at + 3)));
  }
  const all = Buffer.concat(records);
  const messages = new Map<number, Buffer>();
  for (let at = 0; at < all.length; at += 4 + messages.get(all[at])!.length) {
    if (messages.has(all[at])) throw new Error("a handshake message came twice");
    messages.set(all[at], all.subarray(at + 4, at + 4 + all.readUIntBE(at + 1, 3)));
  }
  return messages;
}
