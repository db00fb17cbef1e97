// test/cases/archive-1.3.0 is a folder as that release wrote it. Its gateway sent 21 positions and an SOS, was killed, sent
// 10 positions of the next day, and was stopped. The webhook was told of the SOS and of the stop.

import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { messagesIn, runArchive, statusAt } from "../subscribers/archive/rig.ts";
import { startPublisher } from "../subscribers/relay/rig.ts";
import { bedTest, PROJECT } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { PROGRAM } from "../support/gateway.ts";
import { startWebhook } from "../support/webhook.ts";

const STORED = join(PROJECT, "test/cases/archive-1.3.0");

bedTest("export reads the archive of 1.3.0, by its index", [], async (bed) => {
  const whole = await bed.run([...PROGRAM, "export", STORED]);
  assert.match(whole.stderr, /Wrote 31 positions of 3 boats[^]*Missing by id: 0\.\nOffline: 2 spans/);
  const day = await bed.run([...PROGRAM, "export", STORED, "--from", "2025-06-15", "--to", "2025-06-15"]);
  assert.match(day.stderr, /Read 12 messages\. Wrote 10 positions/);
});

bedTest("archive goes on from the folder of 1.3.0, and tells nothing twice", ["mosquitto"], async (bed) => {
  cpSync(STORED, bed.path("days"), { recursive: true });
  const before = messagesIn(STORED);
  const broker = await startMosquitto(bed);
  const hook = await startWebhook(bed);
  const flags = { broker: broker.url };
  const archive = await runArchive(bed, flags, { env: { LVTS_NOTIFY_URL: hook.url } });
  assert.partialDeepStrictEqual((await archive.status()).marinas, [{ gateway: "san-giorgio", state: "offline" }]);

  const { publish } = await startPublisher(bed, broker.url);
  await publish(before.find(({ alarm }) => alarm === "sos"));
  await publish(statusAt(Date.now(), null, { gateway: "san-giorgio" }));
  await hook.gets(({ over }) => over);
  await archive.stop();
  assert.deepEqual(hook.told.map(({ title }) => title), ["san-giorgio: trouble is over"]);
  assert.equal(messagesIn(archive.dir).length, before.length + 2);
  assert.doesNotMatch(archive.output, /Cannot|Mended/);
});

// san-giorgio sent 21 positions and an SOS, and was stopped. Eight messages of certosa never came. All that was told.
bedTest(
  "archive goes on from the folder of 2.0.0, with its loss and the age of its day",
  ["mosquitto"],
  async (bed) => {
    const stored = join(PROJECT, "test/cases/archive-2.0.0");
    cpSync(stored, bed.path("days"), { recursive: true });
    const broker = await startMosquitto(bed);
    const hook = await startWebhook(bed);
    const archive = await runArchive(bed, { broker: broker.url }, { env: { LVTS_NOTIFY_URL: hook.url } });
    const { marinas } = await archive.status();
    assert.partialDeepStrictEqual(Object.fromEntries(marinas.map((marina) => [marina.gateway, marina])), {
      "san-giorgio": { state: "offline", version: "2.0.0", reason: { kind: "sos" } },
      "certosa": { missing: 8 },
    });

    const { publish } = await startPublisher(bed, broker.url);
    await publish(messagesIn(stored).find(({ alarm }) => alarm === "sos"));
    await publish(statusAt(Date.now(), null, { gateway: "san-giorgio" }));
    await hook.gets(({ over }) => over);
    await archive.stop();
    assert.deepEqual(hook.told.map(({ title }) => title), ["san-giorgio: trouble is over"]);
    assert.doesNotMatch(archive.output, /Cannot|Mended/);

    const [before, after] = [stored, archive.dir].map((dir) =>
      JSON.parse(readFileSync(join(dir, "ages.json"), "utf8"))
    );
    assert.partialDeepStrictEqual(after.begunAt, before.begunAt);
    assert.ok(after.runningMs > before.runningMs);
    assert.match((await bed.run([...PROGRAM, "export", stored])).stderr, /Wrote 21 positions of 3 boats/);
  },
);
