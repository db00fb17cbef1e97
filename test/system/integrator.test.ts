// Does what docs/integrators.md says, with the broker of docs/server.md.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { Ajv } from "ajv";
import FIRST_SCHEMA from "../cases/messages-1.0.0.schema.json" with { type: "json" };
import { bedTest, freePort } from "../support/bed.ts";
import { writePasswords } from "../support/broker.ts";
import { CASES } from "../support/cases.ts";
import { createAuthority } from "../support/certificates.ts";
import { blocksOf, strictSchema } from "../support/docs.ts";
import { startGateway } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { BOAT, decodeAll, line, lines, timeOf } from "../support/wire.ts";

const [ADD_LOGIN, SUBSCRIBE, FIND_GAPS] = blocksOf("integrators.md", "sh");

bedTest(
  "every payload, and each sample in the docs, fits the JSON Schema, and that of 1.0.0",
  ["mosquitto"],
  async (bed) => {
    const { gateway, subscriber, restart } = await startRig(bed, { "accept-bad-checksum": true });
    const inputs = CASES.map(({ wire }) => wire);
    for (const input of inputs) (await gateway.send(input)).end();
    const reports = inputs.flatMap((input) => decodeAll(input, { acceptBadChecksum: true }));
    const forwarded = reports.filter(({ type }) => type === "position" || type === "alarm");
    await subscriber.gets(({ id }) => id?.endsWith(`-${forwarded.length}`));
    await gateway.stop();
    await subscriber.gets(({ state, lastId }) => state === "offline" && lastId);
    const second = await restart();
    await second.says(/Uplink connected/);
    await second.stop("SIGKILL");
    await subscriber.gets(({ state, time }) => state === "offline" && time === null);

    const fitsFirstRelease = new Ajv({ allowUnionTypes: true }).compile(FIRST_SCHEMA);
    for (const { text } of subscriber.messages) assert.ok(fitsFirstRelease(JSON.parse(text)), text);
    const fits = strictSchema();
    for (const text of [...subscriber.messages.map(({ text }) => text), ...blocksOf("integrators.md", "json")]) {
      assert.ok(fits(JSON.parse(text)), `${text}\n${JSON.stringify(fits.errors)}`);
    }
    assert.equal(fits({ ...JSON.parse(subscriber.positions[0].text), lat: "45" }), false);
  },
);

/** Only the folders, the port and the user differ from the page. */
async function startDocumentedBroker(bed) {
  const port = await freePort();
  const { ca, issue } = await createAuthority(bed, "harbour");
  const { cert, key } = await issue("broker");
  for (const [name, path] of [["ca.pem", ca], ["server.pem", cert], ["server.key", key]]) {
    bed.write(name, readFileSync(path));
  }
  await writePasswords(bed, { "san-giorgio": "secret", "certosa": "secret" });
  const [config, acl] = blocksOf("server.md", "conf");
  bed.write("acl", acl);
  await bed.must(["sh", "-c", ADD_LOGIN.replaceAll("/etc/mosquitto", bed.dir)], { input: "two words\ntwo words\n" });
  const here = config.replaceAll("/etc/mosquitto", bed.dir).replace("listener 1883", `listener ${await freePort()}`)
    .replace("listener 8883", `listener ${port} 127.0.0.1`);
  const ofDebian = `persistence true\npersistence_location ${bed.dir}/`;
  const path = bed.write("mosquitto.conf", `user ${userInfo().username}\nlog_type all\n${ofDebian}\n${here}`);
  const start = async () => {
    const broker = bed.start(["mosquitto", "-c", path]);
    await broker.says(/running/);
    return broker;
  };
  return { port, ca, start };
}

bedTest("the documented broker keeps all for an absent subscriber, and each gateway to its own topics", [
  "mosquitto",
  "mosquitto_sub",
  "openssl",
], async (bed) => {
  const { port, ca, start } = await startDocumentedBroker(bed);
  const command = SUBSCRIBE.replace("broker.example.org -p 8883", `localhost -p ${port}`)
    .replace(/^mosquitto_sub/m, "exec $&");
  const env = { PASSWORD: "two words", HOME: bed.dir, XDG_CONFIG_HOME: bed.path(".config") };
  const subscribe = () => bed.start(["bash", "-c", command], { env });
  const connect = (user, id) =>
    startGateway(bed, {
      "broker": `mqtts://localhost:${port}`,
      "broker-ca": ca,
      "broker-username": user,
      "gateway-id": id,
      "data-dir": bed.path(user),
    }, { env: { LVTS_BROKER_PASSWORD: "secret" } });

  const broker = await start();
  const subscriber = subscribe();
  await broker.says(/SUBACK to my-subscriber/);
  assert.doesNotMatch(readFileSync(`/proc/${subscriber.process.pid}/cmdline`, "utf8"), /two words/);
  await subscriber.stop();
  const [honest, impostor] = [await connect("san-giorgio", "san-giorgio"), await connect("certosa", "san-giorgio")];
  await honest.send(lines(3000));
  await impostor.send(line(BOAT, timeOf(5000)));
  await impostor.says(/ACL denied/);
  await honest.reaches(({ uplink }) => uplink.delivered === 3000);
  await broker.stop();
  await start();
  subscribe();

  const archive = () => readFileSync(bed.path("archive.jsonl"), "utf8");
  await until("the archive", () => new Set(archive().match(/"id":"[^"]+"/g)).size === 3000);
  assert.ok(!archive().includes(new Date(timeOf(5000)).toISOString()));
  assert.equal(await bed.must(["bash", "-c", FIND_GAPS]), "");
});

bedTest("the documented command finds gaps, also at a run's end, whatever the repeats and order", [], async (bed) => {
  const ids = ["a-1", "b-3", "a-10", "a-2", "a-2", "a-9", "b-4"];
  const messages = [...[null, "a-10", "b-6", "c-2"].map((lastId) => ({ lastId })), ...ids.map((id) => ({ id }))];
  bed.write("archive.jsonl", messages.map((message) => `${JSON.stringify(message)}\n`).join(""));
  assert.equal(
    await bed.must(["bash", "-c", FIND_GAPS]),
    "a lacks 3 to 8\nb lacks 1 to 2\nb lacks 5 to 6\nc lacks 1 to 2\n",
  );
});
