// Mosquitto with its default window, and a subscriber light enough to leave the cores to what is measured.

import process from "node:process";
import mqtt from "mqtt";
import { builtBinary } from "../support/binaries.ts";
import { startMosquitto } from "../support/broker.ts";
import { FROM_SOURCE, isConnected, startGateway } from "../support/gateway.ts";
import { startRelay } from "../support/relay.ts";
import { until } from "../support/wait.ts";
import { timeOf } from "../support/wire.ts";

export const GATEWAYS = { "Bun binary": [builtBinary(process.arch)], "Deno, source": FROM_SOURCE };
/** For a long row, or one that times a link or a timer, where a second runtime would only say the same again. */
export const ONLY_BINARY = { "Bun binary": GATEWAYS["Bun binary"] };

/** Every position in a benchmark has a fix time of its own, `timeOf(index)`. `arrivals` has when each came. */
export async function startBroker(bed) {
  const broker = await startMosquitto(bed);
  const client = await mqtt.connectAsync(broker.openUrl, { keepalive: 0, reconnectPeriod: 0 });
  bed.defer(() => client.end(true));
  await client.subscribeAsync("lvts/+/position/#");
  const arrivals = new Map();
  let rest = "";
  // From here on the bytes are only searched, not parsed.
  client.stream.unpipe().on("data", (chunk) => {
    const [now, text] = [performance.now(), rest + chunk.toString("latin1")];
    for (const [, time] of text.matchAll(/"time":"(.{24})/g)) {
      const index = (Date.parse(time) - timeOf(0)) / 1000;
      if (!arrivals.has(index)) arrivals.set(index, now);
    }
    rest = text.slice(-31);
  }).resume();
  /** Returns when the last of them came. */
  const awaitAll = async (count) => {
    await until(() => `${count} positions, having ${arrivals.size}`, () => arrivals.size >= count, 600_000);
    return arrivals.values().drop(count - 1).next().value;
  };
  return { ...broker, arrivals, awaitAll };
}

export async function startStage(bed, program, { flags, relayed = false } = {}) {
  const broker = await startBroker(bed);
  const relay = relayed ? await startRelay(bed, broker.port) : undefined;
  const restart = () => startGateway(bed, { broker: (relay ?? broker).url, ...flags }, { program });
  const gateway = await restart();
  await gateway.reaches(isConnected);
  return { broker, relay, gateway, restart };
}

/** Calls `send(index)` at an even `rate` a second, and returns the moment of each call. */
export function paced(rate, seconds, send) {
  const [started, sentAt] = [performance.now(), []];
  return new Promise((resolve) => {
    const timer = setInterval(() => {
      const due = Math.min(rate * seconds, (performance.now() - started) * rate / 1000);
      while (sentAt.length < due) send(sentAt.push(performance.now()) - 1);
      if (sentAt.length < rate * seconds) return;
      clearInterval(timer);
      resolve(sentAt);
    }, Math.max(2, 1000 / rate));
  });
}

export async function openSockets(gateway, count) {
  const sockets = [];
  while (sockets.length < count) sockets.push(...await Promise.all(Array.from({ length: 50 }, () => gateway.send(""))));
  return sockets;
}
