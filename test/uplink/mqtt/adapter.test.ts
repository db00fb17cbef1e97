// Holds MQTT.js to what lib/uplink/mqtt/adapter/ relies on. If one of these fails after an upgrade, mend the adapter.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Duplex } from "node:stream";
import * as fc from "fast-check";
import { generate, parser } from "mqtt-packet";
import { Client } from "../../../lib/uplink/mqtt/adapter/client.ts";
import { encodePublish, sizeOfPublish } from "../../../lib/uplink/mqtt/adapter/packets.ts";
import { range } from "../../support/fakes.ts";
import { until } from "../../support/wait.ts";

const V5 = { protocolVersion: 5 };

/** Runs `body` with a client whose broker is the test: `got` has the client's packets, and `send` answers. */
function clientTest(name, body, { connack = {}, ...options } = {}) {
  Deno.test(name, async () => {
    const rig = { got: [], writes: 0, messages: [], ends: [] };
    const reader = parser(V5).on("packet", (packet) => rig.got.push(packet));
    const transport = new Duplex({
      read() {},
      write(chunk, _encoding, done) {
        rig.writes++;
        reader.parse(chunk);
        done();
      },
    });
    rig.send = (packet) => transport.push(Buffer.isBuffer(packet) ? packet : generate(packet, V5));
    rig.all = (command) => rig.got.filter(({ cmd }) => cmd === command);
    rig.gets = (command) => until(command, () => rig.all(command).at(-1), 5000);
    rig.client = new Client(transport, {
      version: 5,
      clientId: "test",
      meter: { countSent() {}, countReceived() {} },
      onAccepted: (accepted) => rig.connack = accepted,
      onMessage: (message, readOn) => rig.messages.push({ ...message, readOn }),
      onEnd: (cause) => rig.ends.push(cause),
      ...options,
    });
    try {
      await rig.gets("connect");
      rig.send({ cmd: "connack", reasonCode: 0, ...connack });
      await until("an answer to the CONNECT", () => rig.connack ?? rig.ends[0], 5000);
      await body(rig);
    } finally {
      rig.client.end();
    }
  });
}

Deno.test("a PUBLISH is byte for byte the one that the library would write", () => {
  const sizes = fc.oneof(fc.nat(200), fc.integer({ min: 16_300, max: 16_400 }));
  const payloads = fc.oneof(fc.string({ unit: "binary" }), sizes.map((size) => Buffer.alloc(size, "gz")));
  const ids = fc.option(fc.integer({ min: 1, max: 65_535 }), { nil: undefined });
  const parts = [
    fc.constantFrom(4, 5),
    fc.string({ unit: "binary" }),
    payloads,
    fc.constantFrom(true, false, "briefly"),
  ];
  const property = fc.property(...parts, ids, (version, topic, payload, retain, messageId) => {
    const qos = messageId ? 1 : 0;
    const properties = retain === "briefly" ? { messageExpiryInterval: 1 } : undefined;
    const packet = { cmd: "publish", topic, payload, qos, retain: Boolean(retain), messageId, properties };
    const expected = generate(packet, { protocolVersion: version });
    assert.ok(encodePublish(version, topic, payload, retain, messageId).equals(expected));
    assert.equal(sizeOfPublish(version, topic, payload, retain, qos), expected.length);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

clientTest("a PUBACK with any reason reaches its publish, and the library lets it pass", async (rig) => {
  const codes = [0, 0x10, 0x87, 0x95, 0x96, 0xfe];
  const answers = [];
  const ids = codes.map(() => rig.client.publish("a", "b", false, (puback) => answers.push(puback)));
  const reason = [4, 0x1f, 0, 1, "x".charCodeAt(0)];
  codes.forEach((code, index) => rig.send(Buffer.of(0x40, 8, 0, ids[index], code, ...reason)));
  await until("the answers", () => answers.length === codes.length, 5000);
  assert.deepEqual(answers.map(({ code }) => code), codes);
  assert.deepEqual([answers[2], rig.ends], [{ code: 0x87, name: "Not authorized", detail: "x" }, []]);
});

clientTest("a message is read on from without a PUBACK, and acknowledged only when we say so", async (rig) => {
  const message = (messageId) => generate({ cmd: "publish", topic: "a", payload: "b", qos: 1, messageId }, V5);
  rig.send(Buffer.concat([message(300), message(301)]));
  await until("the first", () => rig.messages.length > 0, 5000);
  rig.client.ping(() => {});
  await rig.gets("pingreq");
  assert.equal(rig.messages.length, 1);
  rig.messages[0].readOn();
  await until("the second", () => rig.messages.length === 2, 5000);
  rig.messages[1].readOn();
  rig.client.acknowledge(rig.messages[0].packetId);
  rig.client.ping(() => {});
  await until("all that was written", () => rig.all("pingreq").length === 2, 5000);
  assert.deepEqual([rig.all("puback").map(({ messageId }) => messageId), rig.ends], [[300], []]);
});

clientTest("the library sends no ping of its own, and takes no silence for a dead link", async (rig) => {
  // Its keep-alive would ping after one second, and give up half a second later. Only waiting can show that it does not.
  await new Promise((resolve) => setTimeout(resolve, 1700));
  assert.deepEqual([rig.connack.keepAliveSeconds, rig.all("pingreq"), rig.ends], [1, [], []]);
  let isAnswered = false;
  rig.client.ping(() => isAnswered = true);
  await rig.gets("pingreq");
  rig.send({ cmd: "pingresp" });
  await until("the answer", () => isAnswered, 5000);
}, { connack: { properties: { serverKeepAlive: 1 } } });

clientTest("the library's packets and ours leave in one write, in order, and share no id", async (rig) => {
  const writesBefore = rig.writes;
  const granted = [];
  let uncorks = 0;
  rig.client.wire.uncork = () => uncorks++;
  for (const _ of range(0, 3)) {
    rig.client.publish("a", "b", false, () => {});
    rig.client.subscribe("a/#", (code) => granted.push(code));
  }
  await rig.gets("subscribe");
  const sent = rig.got.slice(1).map(({ cmd, messageId }) => `${cmd} ${messageId}`);
  assert.deepEqual(sent, range(1, 6).map((id) => `${id % 2 ? "publish" : "subscribe"} ${id}`));
  assert.deepEqual([rig.writes, uncorks], [writesBefore + 1, 0]);
  rig.send({ cmd: "suback", messageId: 2, granted: [1] });
  rig.send({ cmd: "suback", messageId: 4, granted: [0x87] });
  await until("the SUBACKs", () => granted.length === 2, 5000);
  assert.deepEqual(granted.sort(), [1, 0x87]);
});

clientTest("an id that is still unanswered is not used again", (rig) => {
  const kept = rig.client.publish("a", "", false, () => {});
  rig.client.end();
  for (const _ of range(0, 70_000)) {
    const packetId = rig.client.publish("a", "", false, () => {});
    assert.ok(packetId !== kept && packetId >= 1 && packetId <= 65_535);
    rig.client.forget(packetId);
  }
});

clientTest("a goodbye waits for no answer, and nothing follows it", async (rig) => {
  rig.client.publish("a", "b", false, () => {});
  rig.client.subscribe("a/#", () => {});
  rig.client.sayGoodbye();
  rig.client.publish("a", "b", false, () => {});
  rig.client.acknowledge(7);
  await rig.gets("disconnect");
  assert.deepEqual(rig.got.map(({ cmd }) => cmd), ["connect", "publish", "subscribe", "disconnect"]);
});

clientTest("a refused CONNECT ends first with the broker's code and words", (rig) => {
  assert.partialDeepStrictEqual({ ...rig.ends[0] }, { code: 0x87, wasConnected: false, detail: "no way" });
}, { connack: { reasonCode: 0x87, properties: { reasonString: "no\nway" } } });

clientTest("a DISCONNECT ends with the broker's code", async (rig) => {
  rig.send({ cmd: "disconnect", reasonCode: 0x96 });
  const { code, wasConnected } = await until("the end", () => rig.ends[0], 5000);
  assert.deepEqual([code, wasConnected], [0x96, true]);
});

clientTest("a password goes without a user name", (rig) => {
  assert.deepEqual([rig.got[0].username, rig.got[0].password.toString()], [undefined, "tökén"]);
}, { password: "tökén" });
