// Real Mosquitto, and a subscriber that misses nothing of what it accepts.

import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import mqtt from "mqtt";
import { freePort, killIfAlive } from "./bed.ts";
import { until } from "./wait.ts";

/**
 * `url` is the gateway's listener, which `settings` apply to. The subscriber has an open one of its own.
 * Sessions outlast a restart.
 */
export async function startMosquitto(bed, { settings = "allow_anonymous true", general = "" } = {}) {
  const [port, openPort] = [await freePort(), await freePort()];
  const config = bed.write(
    `mosquitto-${port}.conf`,
    `user root
per_listener_settings true
persistence true
persistence_location ${bed.dir}/
persistence_file mosquitto-${port}.db
max_queued_messages 0
set_tcp_nodelay true
${general}
listener ${openPort} 127.0.0.1
allow_anonymous true
listener ${port} 127.0.0.1
${settings}
`,
  );
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    openUrl: `mqtt://127.0.0.1:${openPort}`,
    async start() {
      broker.child = bed.start(["mosquitto", "-c", config]);
      await broker.child.says(/mosquitto version \S+ running/);
    },
    stop: () => broker.child.stop(),
    /** As a broker without persistence restarts: with no session and no queue. */
    async restartEmpty() {
      await broker.stop();
      rmSync(bed.path(`mosquitto-${port}.db`));
      await broker.start();
    },
    reload: () => killIfAlive(broker.child.process.pid, "SIGHUP"),
    subscribe: (options) => subscribe(bed, broker.openUrl, options),
  };
  await broker.start();
  return broker;
}

export async function writePasswords(bed, users) {
  rmSync(bed.path("passwords"), { force: true });
  const path = bed.write("passwords", Object.entries(users).map((pair) => `${pair.join(":")}\n`).join(""));
  await bed.must(["mosquitto_passwd", "-U", path]);
  return path;
}

export async function subscribe(bed, url, { topic = "lvts/#", ...options } = {}) {
  const client = mqtt.connect(url, {
    clientId: `test-${crypto.randomUUID().slice(0, 8)}`,
    clean: false,
    reconnectPeriod: 50,
    ...options,
  });
  bed.defer(() => client.endAsync(true));
  const subscriber = Object.assign(new Subscriber(), { stop: () => client.endAsync(true) });
  client.on("error", () => {}).on("message", (topic, payload, { retain }) => subscriber.take(topic, payload, retain));
  await until(`the subscriber to reach ${url}`, () => client.connected);
  client.stream.setNoDelay?.(true);
  await client.subscribeAsync(topic, { qos: 1 });
  return subscriber;
}

class Subscriber {
  /** Each has `topic`, `text`, `retained` and the payload's fields. */
  messages = [];
  /** The ids under which each fix came, by `imei time`. */
  fixes = new Map();

  take(topic, payload, retained) {
    const text = payload.toString();
    const message = { topic, text, retained, ...JSON.parse(text || "{}") };
    this.messages.push(message);
    if (message.type !== "position") return;
    const key = `${message.imei} ${message.time}`;
    this.fixes.set(key, (this.fixes.get(key) ?? new Set()).add(message.id));
  }

  get positions() {
    return this.messages.filter(({ type }) => type === "position");
  }

  gets(check, patience) {
    return until(`a message with ${check}`, () => this.messages.findLast(check), patience);
  }

  /** Waits for this many different fixes, and checks that each came under one id of its own. */
  async getsFixes(count, patience) {
    await until(() => `${count} fixes, having ${this.fixes.size}`, () => this.fixes.size >= count, patience);
    const ids = [...this.fixes.values()].flatMap((ids) => [...ids]);
    assert.equal(ids.length, this.fixes.size, "a fix came under two ids");
    assert.equal(new Set(ids).size, ids.length, "two fixes share an id");
  }
}
