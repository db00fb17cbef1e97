// A small MQTT 5 broker for the answers that no broker here can be made to give.

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:net";

export const [CONNACK, PUBACK, DISCONNECT] = [0x20, 0x40, 0xe0];
const text = (id, value) => value ? [id, 0, Buffer.byteLength(value), ...Buffer.from(value)] : [];

/** A packet of under 128 bytes: `head`, and then its Reason String and Server Reference. */
export function packet(type, head, { reason, server } = {}) {
  const properties = [...text(0x1f, reason), ...text(0x1c, server)];
  return Buffer.of(type, head.length + 1 + properties.length, ...head, properties.length, ...properties);
}

/**
 * `onConnect({ hasWill, retainsWill })` and `onPublish({ topic, id, isRetained })` may give a packet in place of the
 * acceptance, or "close".
 */
export async function startScriptedBroker(bed, script) {
  const broker = { accepted: new Set(), publishes: 0, goodbyes: 0, ...script };
  const answer = (type, body) => {
    if (type === 0x10) {
      const flags = { hasWill: Boolean(body[7] & 4), retainsWill: Boolean(body[7] & 0x20) };
      return broker.onConnect?.(flags) ?? packet(CONNACK, [0, 0]);
    }
    if (type === 0xc0) return Buffer.of(0xd0, 0);
    if (type === DISCONNECT) broker.goodbyes++;
    if (type >> 4 !== 3) return "close";
    const end = 2 + body.readUInt16BE(0);
    const id = [body[end], body[end + 1]];
    broker.publishes++;
    const other = broker.onPublish?.({ topic: body.toString("utf8", 2, end), id, isRetained: Boolean(type & 1) });
    const message = JSON.parse(body.subarray(end + 3));
    if (!other && message.id) broker.accepted.add(message.id);
    return other || packet(PUBACK, [...id, 0]);
  };
  const server = createServer({ noDelay: true }, (socket) => {
    bed.defer(() => socket.destroy());
    let rest = Buffer.alloc(0);
    socket.on("error", () => {}).on("data", (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      while (socket.writable && rest.length >= 2) {
        const [start, length] = rest[1] < 128 ? [2, rest[1]] : [3, rest[1] - 128 + 128 * rest[2]];
        if (!(rest.length >= start + length)) return;
        const reply = answer(rest[0], rest.subarray(start, start + length));
        rest = rest.subarray(start + length);
        if (reply !== "close") socket.write(reply);
        if (reply === "close" || reply[0] === DISCONNECT) socket.end();
      }
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => server.close());
  return Object.assign(broker, { url: `mqtt://127.0.0.1:${server.address().port}` });
}
