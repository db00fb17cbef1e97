// A broker with a quota of publishes a second, as the rented ones have.

import { once } from "node:events";
import { connect, createServer } from "node:net";
import { generate, parser } from "mqtt-packet";
import { hasBacklog, startGateway } from "./gateway.ts";
import { until } from "./wait.ts";
import { imeiOf, lines, sos } from "./wire.ts";

/**
 * Beyond the quota it will `discard`, `hang-up`, `disconnect` with reason 0x96, or `refuse` with that reason. It keeps
 * strictly to a `receiveMaximum`, and `mostOpen` is the most publishes that were unanswered at once. Between `pause` and
 * `resume` it answers pings, and holds back its PUBACKs.
 */
export async function startMeteredBroker(bed, quota, beyond, receiveMaximum) {
  const broker = { messages: [], ids: new Set(), connects: [], over: 0, mostOpen: 0 };
  let held;
  broker.pause = () => held = [];
  broker.resume = () => {
    held.forEach((answer) => answer());
    held = undefined;
  };
  let taken = [];
  const server = createServer({ noDelay: true }, (socket) => {
    bed.defer(() => socket.destroy());
    const reader = parser().on("error", () => socket.destroy());
    const options = {};
    let open = 0;
    const reply = (packet) => socket.write(generate(packet, options));
    socket.on("error", () => {}).on("data", (chunk) => reader.parse(chunk));
    reader.on("packet", ({ cmd, messageId, topic, payload, protocolVersion, username, password }) => {
      const now = performance.now();
      if (!socket.writable) return;
      if (cmd === "connect") {
        options.protocolVersion = protocolVersion;
        broker.connects.push({ at: now, username, password: password?.toString() });
        return reply({ cmd: "connack", reasonCode: 0, returnCode: 0, properties: { receiveMaximum } });
      }
      if (cmd === "pingreq") return reply({ cmd: "pingresp" });
      if (cmd !== "publish") return socket.end();
      broker.mostOpen = Math.max(broker.mostOpen, ++open);
      if (open > receiveMaximum) return socket.end(generate({ cmd: "disconnect", reasonCode: 0x93 }, options));
      taken = taken.filter((at) => now - at < 1000);
      if (taken.length < quota) {
        const message = { topic, at: now, ...JSON.parse(payload) };
        taken.push(now);
        broker.messages.push(message);
        if (message.id) broker.ids.add(message.id);
        const answer = () => {
          open--;
          reply({ cmd: "puback", messageId, reasonCode: 0 });
        };
        return held ? held.push(answer) : answer();
      }
      broker.over++;
      if (beyond === "refuse") open--;
      if (beyond === "refuse") socket.write(Uint8Array.of(0x40, 3, messageId >> 8, messageId & 0xff, 0x96));
      if (beyond === "disconnect") reply({ cmd: "disconnect", reasonCode: 0x96 });
      if (beyond === "disconnect" || beyond === "hang-up") socket.end();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => server.close());
  return Object.assign(broker, { url: `mqtt://127.0.0.1:${server.address().port}` });
}

/**
 * Stands before a real broker, and gives each MQTT 5 client limits that it does not announce. A publish beyond the
 * `quota` is refused with 0x97, and one over `maxBytes` ends the connection.
 */
export async function startLimiter(bed, port, { quota = Infinity, maxBytes = Infinity }) {
  const options = { protocolVersion: 5 };
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: "127.0.0.1", noDelay: true });
    let taken = [];
    const fromClient = parser(options).on("packet", (packet) => {
      const now = performance.now();
      taken = taken.filter((at) => now - at < 1000);
      if (near.destroyed || packet.length > maxBytes) return near.destroy();
      if (packet.cmd === "publish" && taken.length >= quota) {
        return near.write(generate({ cmd: "puback", messageId: packet.messageId, reasonCode: 0x97 }, options));
      }
      if (packet.cmd === "publish") taken.push(now);
      far.write(generate(packet, options));
    });
    // Whole packets, so that a refusal never lands inside one.
    const fromBroker = parser(options).on("packet", (packet) => near.write(generate(packet, options)));
    for (const [from, reader, to] of [[near, fromClient, far], [far, fromBroker, near]]) {
      bed.defer(() => from.destroy());
      from.on("error", () => {}).on("close", () => to.destroy()).on("data", (chunk) => reader.parse(chunk));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => server.close());
  return { url: `mqtt://127.0.0.1:${server.address().port}` };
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
