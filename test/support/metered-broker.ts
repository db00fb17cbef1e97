// A broker with a quota of publishes a second, as the rented ones have.

import { once } from "node:events";
import { createServer } from "node:net";
import { generate, parser } from "mqtt-packet";
import { hasBacklog, startGateway } from "./gateway.ts";
import { until } from "./wait.ts";
import { imeiOf, lines, sos } from "./wire.ts";

/** Beyond the quota it will `discard`, `hang-up`, `disconnect` with reason 0x96, or `refuse` with that reason. */
export async function startMeteredBroker(bed, quota, beyond) {
  const broker = { messages: [], ids: new Set(), connects: [], over: 0 };
  let taken = [];
  const server = createServer({ noDelay: true }, (socket) => {
    bed.defer(() => socket.destroy());
    const reader = parser().on("error", () => socket.destroy());
    const options = {};
    const reply = (packet) => socket.write(generate(packet, options));
    socket.on("error", () => {}).on("data", (chunk) => reader.parse(chunk));
    reader.on("packet", ({ cmd, messageId, topic, payload, protocolVersion, username, password }) => {
      const now = performance.now();
      if (!socket.writable) return;
      if (cmd === "connect") {
        options.protocolVersion = protocolVersion;
        broker.connects.push({ at: now, username, password: password?.toString() });
        return reply({ cmd: "connack", reasonCode: 0, returnCode: 0 });
      }
      if (cmd === "pingreq") return reply({ cmd: "pingresp" });
      if (cmd !== "publish") return socket.end();
      taken = taken.filter((at) => now - at < 1000);
      if (taken.length < quota) {
        const message = { topic, at: now, ...JSON.parse(payload) };
        taken.push(now);
        broker.messages.push(message);
        if (message.id) broker.ids.add(message.id);
        return reply({ cmd: "puback", messageId, reasonCode: 0 });
      }
      broker.over++;
      if (beyond === "refuse") socket.write(Uint8Array.of(0x40, 3, messageId >> 8, messageId & 0xff, 0x96));
      if (beyond === "disconnect") reply({ cmd: "disconnect", reasonCode: 0x96 });
      if (beyond === "disconnect" || beyond === "hang-up") socket.end();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => server.close());
  return Object.assign(broker, { url: `mqtt://127.0.0.1:${server.address().port}` });
}

/** Spools a backlog, starts on a metered broker, and sends an SOS at each of the counts of messages in `calls`. */
export async function drainInto(bed, broker, { backlog, calls, flags, program }) {
  const offline = await startGateway(bed, { broker: "mqtt://127.0.0.1:1" }, { program });
  await offline.send(lines(backlog, { boats: 500 }));
  await offline.reaches(hasBacklog(backlog));
  await offline.stop();
  const started = performance.now();
  const gateway = await startGateway(bed, { broker: broker.url, ...flags }, { program });
  const sosSeconds = [];
  for (const count of calls) {
    await until(`${count} messages`, () => broker.ids.size >= count, 120_000);
    const [imei, sentAt] = [imeiOf(1000 + count), performance.now()];
    await gateway.send(sos(imei));
    const { at } = await until(
      "the SOS",
      () => broker.messages.find((each) => each.alarm && each.imei === imei),
      60_000,
    );
    sosSeconds.push((at - sentAt) / 1000);
  }
  await until(() => `all, having ${broker.ids.size}`, () => broker.ids.size === backlog + 2 * calls.length, 180_000);
  return { gateway, seconds: (performance.now() - started) / 1000, sos: Math.max(...sosSeconds) };
}
