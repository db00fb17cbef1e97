// The commands beside the broker, on a server whose date is wrong and jumps.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { DAY_MS } from "../../lib/base/clock.ts";
import { daysIn } from "../../lib/subscribers/archive/files/days.ts";
import { messagesIn, runArchive, statusAt } from "../subscribers/archive/rig.ts";
import { runRelay, startCollector, startPublisher } from "../subscribers/relay/rig.ts";
import { bedTest } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { messageOf, range } from "../support/fakes.ts";
import { to1970, wrongDate } from "../support/faketime.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { startWebhook } from "../support/webhook.ts";
import { BOAT, sos } from "../support/wire.ts";

const NEEDS = ["mosquitto", "faketime"];
const YEAR_SECONDS = 365 * 86_400;

bedTest("what the archive took in 1970 is kept for --keep days of running, and no longer", NEEDS, async (bed) => {
  const broker = await startMosquitto(bed);
  const { publish } = await startPublisher(bed, broker.url);
  const date = wrongDate(bed);
  const start = () => runArchive(bed, { broker: broker.url, keep: 2 }, { env: date.env });
  const archiveOne = async (number, offset, signal) => {
    date.set(offset);
    const archive = await start();
    await publish(messageOf(number));
    await archive.reaches(({ archived }) => archived > 0);
    date.set(0);
    await archive.stop(signal);
  };
  const numbers = () => [...new Set(messagesIn(bed.path("days")).map(({ id }) => Number(id.split("-")[1])))].sort();
  const runFor = (days) => {
    const ages = JSON.parse(readFileSync(bed.path("days/ages.json"), "utf8"));
    writeFileSync(bed.path("days/ages.json"), JSON.stringify({ ...ages, runningMs: ages.runningMs + days * DAY_MS }));
  };

  await archiveOne(1, 0);
  await archiveOne(2, YEAR_SECONDS);
  await archiveOne(3, to1970(), "SIGKILL");
  const exported = await bed.run([...PROGRAM, "export", "days", "--from", "2025-06-14"]);
  assert.match(exported.stderr, /Wrote 3 positions/);
  await archiveOne(4, 10 * YEAR_SECONDS);
  assert.deepEqual(numbers(), [1, 2, 3, 4]);

  runFor(2);
  await archiveOne(5, to1970());
  assert.deepEqual(numbers(), [1, 2, 3, 4, 5]);
  runFor(1.5);
  await (await start()).stop();
  assert.deepEqual([numbers(), daysIn(bed.path("days"))], [[5], ["1970-01-01_2"]]);
});

bedTest("a marina that was heard in 1970 gets the right time when the date is set", NEEDS, async (bed) => {
  const broker = await startMosquitto(bed);
  const { publish } = await startPublisher(bed, broker.url);
  const date = wrongDate(bed, to1970());
  const archive = await runArchive(bed, { broker: broker.url }, { env: date.env });
  const before = Date.now();
  await publish(statusAt(before, null), { topic: "lvts/marina/status" });
  await archive.reaches(({ marinas }) => marinas[0]?.heardAt.startsWith("1970"));
  date.set(0);
  const { findings } = await archive.reaches(({ marinas }) => Date.parse(marinas[0].heardAt) >= before - 2000);
  assert.deepEqual(findings, []);
});

bedTest("the archive passes on two SOS, each sent after its gateway had started in 1970", NEEDS, async (bed) => {
  const [broker, webhook] = [await startMosquitto(bed), await startWebhook(bed)];
  await runArchive(bed, { broker: broker.url, notify: "sos" }, { env: { LVTS_NOTIFY_URL: webhook.url } });
  for (const count of [1, 2]) {
    const gateway = await startGateway(bed, { broker: broker.url }, { env: wrongDate(bed, to1970()).env });
    await gateway.send(sos(BOAT));
    await webhook.gets(() => webhook.told.length === count);
    await gateway.stop();
  }
  assert.equal(new Set(webhook.told.map(({ id }) => id)).size, 2);
});

bedTest("the relay sends each position once, through jumps of the date and a restart", NEEDS, async (bed) => {
  const [broker, collector] = [await startMosquitto(bed), await startCollector(bed)];
  const { publish } = await startPublisher(bed, broker.url);
  const date = wrongDate(bed, to1970());
  const start = () => runRelay(bed, { broker: broker.url, to: collector.to }, { env: date.env });
  let relay = await start();
  for (const [round, offset] of [0, 10 * YEAR_SECONDS, to1970()].entries()) {
    for (const number of range(1, 10 * (round + 1))) await publish(messageOf(number));
    date.set(offset);
    await collector.gets(10 * (round + 1));
    await relay.stop();
    assert.match(relay.output, RegExp(`Sent 10 positions, and 0 again. Skipped ${10 * round} repeats`));
    relay = await start();
  }
});
