// The ceiling: it writes packets that were made beforehand, as fast as the broker's window allows, and only counts
// the answers. It begins when a connection to its port has sent something.

import { Buffer } from "node:buffer";
import { connect, createServer } from "node:net";
import process from "node:process";
import { messageOf } from "../support/fakes.ts";
import { imeiOf, timeOf } from "../support/wire.ts";

/** Mosquitto's default. */
const WINDOW = 20;
const CONNECT = Buffer.from("\x10\x11\0\x04MQTT\x05\x02\0\0\0\0\x04bare", "latin1");

const [url, count] = [new URL(process.argv[2]), Number(process.argv[3])];
const [before, after] = JSON.stringify(messageOf(0)).split(new Date(timeOf(0)).toISOString());

/** Retained, at QoS 1. All have one length. */
function packetOf(index) {
  const topic = `lvts/marina/position/${imeiOf(index % 500)}/live`;
  const id = String.fromCharCode(index + 1 >> 8, index + 1 & 0xff);
  const body = `\0${String.fromCharCode(topic.length)}${topic}${id}\0${before}${
    new Date(timeOf(index)).toISOString()
  }${after}`;
  return Buffer.from(`3${String.fromCharCode(body.length & 0x7f | 0x80, body.length >> 7)}${body}`, "latin1");
}

const size = packetOf(0).length;
const packets = Buffer.alloc(size * count);
for (let index = 0; index < count; index++) packetOf(index).copy(packets, index * size);

const broker = connect({ host: url.hostname, port: Number(url.port), noDelay: true });
let sent = 0;
let rest = Buffer.alloc(0);

function publish(amount) {
  const end = Math.min(count, sent + amount);
  if (end > sent) broker.write(packets.subarray(sent * size, end * size));
  sent = end;
}

function countAnswers(chunk) {
  const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
  let [at, answers] = [0, 0];
  for (; at + 2 + bytes[at + 1] <= bytes.length; at += 2 + bytes[at + 1]) answers++;
  rest = bytes.subarray(at);
  publish(answers);
}

broker.write(CONNECT);
broker.once("data", () => {
  broker.on("data", countAnswers);
  const server = createServer((socket) => socket.once("data", () => publish(WINDOW)).resume());
  server.listen(0, "127.0.0.1", () => console.log(`Port ${server.address().port}.`));
});
