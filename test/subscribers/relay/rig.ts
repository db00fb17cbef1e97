// The relay command, a collector that records and misbehaves, and a publisher in the place of gateways.

import { once } from "node:events";
import { createServer } from "node:net";
import mqtt from "mqtt";
import { freePort } from "../../support/bed.ts";
import { messageOf, range } from "../../support/fakes.ts";
import { PROGRAM } from "../../support/gateway.ts";
import { until } from "../../support/wait.ts";
import { imeiOf } from "../../support/wire.ts";

export function spawnRelay(bed, flags, { program = PROGRAM, env } = {}) {
  const all = { "data-dir": bed.path("relay-data"), ...flags };
  return bed.start([...program, "relay", ...Object.entries(all).map(([name, value]) => `--${name}=${value}`)], { env });
}

export async function runRelay(bed, flags, options) {
  const relay = spawnRelay(bed, flags, options);
  await relay.says(/Subscribed to/);
  return relay;
}

/** `onLine(socket, line)` is called for each. While `isDeaf`, new connections are accepted and never read. */
export async function startCollector(bed, { idleMs = 0, allowHalfOpen = false, ...script } = {}) {
  const port = await freePort();
  const sockets = new Set();
  const server = createServer({ pauseOnConnect: true, allowHalfOpen }, (socket) => {
    collector.connections++;
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    collector.onSocket?.(socket);
    if (collector.isDeaf || socket.destroyed) return;
    let rest = "";
    socket.setTimeout(idleMs, () => {
      collector.idleCloses++;
      socket.destroy();
    });
    socket.on("data", (chunk) => {
      const rows = (rest + chunk.toString("latin1")).split(/(?<=\n)/);
      rest = rows.at(-1).endsWith("\n") ? "" : rows.pop();
      for (const row of rows) {
        if (socket.destroyed) return;
        collector.lines.push(row);
        collector.distinct.add(row);
        collector.onLine?.(socket, row);
      }
    }).resume();
  });
  const collector = {
    address: { host: "127.0.0.1", port },
    to: `127.0.0.1:${port}`,
    lines: [],
    distinct: new Set(),
    sockets,
    connections: 0,
    idleCloses: 0,
    ...script,
    start: () => once(server.listen(port, "127.0.0.1"), "listening"),
    reset: () => sockets.forEach((socket) => socket.resetAndDestroy()),
    stop() {
      server.close();
      collector.reset();
    },
    gets: (count, patience) =>
      until(
        () => `${count} lines, having ${collector.distinct.size}`,
        () => collector.distinct.size >= count,
        patience,
      ),
  };
  await collector.start();
  bed.defer(() => collector.stop());
  return collector;
}

export const positionNumber = (number) => messageOf(number, imeiOf(number % 100));
export const lineFor = ({ imei, nmea }) => `${imei},${nmea}\r\n`;

export async function startPublisher(bed, url) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 50 });
  client.on("error", () => {}).stream.setNoDelay(true);
  bed.defer(() => client.endAsync(true));
  const topicOf = ({ gateway = "marina", imei = 1, type, state }) =>
    `lvts/${gateway}/${state ? "status" : type === "alarm" ? `alarm/${imei}` : `position/${imei}/late`}`;
  const publish = (message, { topic = topicOf(message), retain = false } = {}) =>
    client.publishAsync(topic, typeof message === "string" ? message : JSON.stringify(message), { qos: 1, retain });
  return {
    publish,
    /** Resolves with their lines, once the broker has them all. */
    async positions(first, count) {
      const messages = range(first, count).map(positionNumber);
      for (let at = 0; at < count; at += 500) {
        await Promise.all(messages.slice(at, at + 500).map((one) => publish(one)));
      }
      return messages.map(lineFor);
    },
  };
}
