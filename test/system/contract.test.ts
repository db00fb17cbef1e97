// Holds this version to what each release offered. Each list was made from the release itself, as write-contract.ts
// does, and no line is ever taken from one.
// The schemas are held in integrator.test.ts, the files in stored.test.ts, and the exports in ../offered.test.ts.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { variableOf } from "../../lib/cli/option.ts";
import { SETTINGS } from "../../lib/cli/settings.ts";
import { startGateway } from "../../lib/gateway.ts";
import { bedTest, PROJECT } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { contractOf } from "../support/contract.ts";
import { fakeLog } from "../support/fakes.ts";
import { PROGRAM, send } from "../support/gateway.ts";
import { lines } from "../support/wire.ts";

const RELEASES = ["1.0.0", "1.1.0", "1.2.0", "1.3.0", "2.0.0"];

const read = (name) => readFileSync(join(PROJECT, "test/cases", name), "utf8");
const factsOf = (version) => read(`contract-${version}.txt`).trim().split("\n");

bedTest(
  "every command, flag, route, field, metric, topic and notice of a release is still there",
  ["mosquitto", "openssl"],
  async () => {
    const now = new Set(await contractOf(PROGRAM));
    for (const version of RELEASES) {
      assert.deepEqual(factsOf(version).filter((fact) => !now.has(fact)), [], version);
    }
  },
);

Deno.test("every variable of 1.0.0 is still a setting", () => {
  const variables = new Set(read("format-1/settings.env").match(/(?<=^#?)LVTS_\w+(?==)/gm)).add("LVTS_CONFIG");
  assert.equal(variables.size, 24);
  assert.deepEqual([...variables.difference(new Set(Object.keys(SETTINGS).map(variableOf)))], []);
});

bedTest("startGateway runs with the options of 1.0.0 alone", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed);
  const subscriber = await broker.subscribe();
  const [anywhere, log] = [{ host: "127.0.0.1", port: 0 }, fakeLog()];
  const gateway = await startGateway({
    listen: anywhere,
    idleTimeout: 70,
    registeredOnly: false,
    acceptBadChecksum: false,
    broker: { url: new URL(broker.url) },
    gatewayId: "marina",
    topicPrefix: "lvts",
    noRetain: false,
    dataDir: bed.path("data"),
    spoolLimit: 2 ** 20,
    backlogRate: 500,
    http: anywhere,
    mapTiles: "none",
  }, log);
  bed.defer(() => gateway.stop().then(() => log.flush()));
  await send(bed, gateway.trackers.port, lines(10));
  await subscriber.getsFixes(10);
  assert.equal(await (await fetch(`http://127.0.0.1:${gateway.page.port}/healthz`)).text(), "ok\n");
});
