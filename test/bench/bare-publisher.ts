// The ceiling: MQTT.js publishing ready-made payloads within the broker's window, and doing nothing else.
// It begins when a connection to its port has sent something.

import { createServer } from "node:net";
import process from "node:process";
import mqtt from "mqtt";
import { messageOf } from "../support/fakes.ts";
import { imeiOf, timeOf } from "../support/wire.ts";

const [url, count] = process.argv.slice(2);
const [before, after] = JSON.stringify(messageOf(0)).split(new Date(timeOf(0)).toISOString());
const times = Array.from({ length: Number(count) }, (_, index) => new Date(timeOf(index)).toISOString());
const client = mqtt.connect(url, { protocolVersion: 5, writeCache: false });
let next = 0;

function publish() {
  if (next === times.length) return;
  const topic = `lvts/marina/position/${imeiOf(next % 500)}/live`;
  client.publish(topic, before + times[next++] + after, { qos: 1, retain: true }, publish);
}

client.on("connect", ({ properties }) => {
  client.stream.setNoDelay(true);
  const begin = () => Array.from({ length: properties.receiveMaximum }, publish);
  const server = createServer((socket) => socket.once("data", begin).resume());
  server.listen(0, "127.0.0.1", () => console.log(`Port ${server.address().port}.`));
});
