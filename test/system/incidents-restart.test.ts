// Incidents and notices on the real process, through a wrong date, a restart and a file that cannot be read.

import assert from "node:assert/strict";
import { cpSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { bedTest, PROJECT } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { to1970, wrongDate } from "../support/faketime.ts";
import { startGateway } from "../support/gateway.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { alarm, BOAT, imeiOf, line, OTHER_BOAT, sosNow } from "../support/wire.ts";

const DAY_SECONDS = 86_400;

async function startMarina(bed, flags = {}, date = undefined) {
  const hook = await startWebhook(bed);
  const env = { ...date?.env, LVTS_NOTIFY_URL: hook.url };
  return { hook, start: () => startGateway(bed, { broker: "mqtt://127.0.0.1:1", ...flags }, { env }) };
}

const asking = async (gateway) => (await gateway.status()).findings.filter(({ incident }) => incident);

/** A low battery is told last, so this returns all that was due before it. */
async function toldBy(gateway, hook, imei) {
  await gateway.send(alarm(imei, "LP"));
  await hook.gets((notice) => notice.imei === imei);
  return hook.told.filter(({ priority }) => priority > 3);
}

for (const [name, offset] of [["three weeks behind", -21 * DAY_SECONDS], ["in 1970", to1970()]]) {
  bedTest(
    `an SOS that came with the date ${name} stays, has its true time, and rings once`,
    ["faketime"],
    async (bed) => {
      const date = wrongDate(bed, offset);
      const { hook, start } = await startMarina(bed, {}, date);
      let gateway = await start();
      const sentAt = Date.now();
      await gateway.send(sosNow(BOAT) + alarm(OTHER_BOAT, "SOS", { status: "V" }));
      await until("both notices", () => hook.told.length === 2);
      date.set(0);
      for (const [restart, offset] of [0, to1970(), 400 * DAY_SECONDS].entries()) {
        await gateway.stop();
        date.set(offset);
        gateway = await start();
        const open = await asking(gateway);
        assert.deepEqual(open.map(({ kind }) => kind), ["sos", "sos"]);
        for (const { beganAt } of open) assert.ok(Math.abs(Date.parse(beganAt) - sentAt) < 10_000, beganAt);
        assert.equal((await toldBy(gateway, hook, imeiOf(100 + restart))).length, 2);
      }
    },
  );
}

bedTest("a start in 1970 wakes no alarm that 1.3.0 had let expire, and that boat's next SOS rings", [
  "faketime",
], async (bed) => {
  cpSync(join(PROJECT, "test/cases/stored-1.3.0/data"), bed.path("data"), { recursive: true });
  const threeMonthsEarlier = (date) => date - 90 * DAY_SECONDS * 1000;
  const stored = readFileSync(bed.path("data/incidents.jsonl"), "utf8").replace('"isUntold":true,', "");
  bed.write("data/incidents.jsonl", stored.replace(/(?<=":)\d{13}\b/g, threeMonthsEarlier));
  const { hook, start } = await startMarina(bed, {}, wrongDate(bed, to1970()));
  const gateway = await start();
  assert.deepEqual([await asking(gateway), await toldBy(gateway, hook, imeiOf(100))], [[], []]);
  await gateway.send(sosNow(imeiOf(3)));
  assert.partialDeepStrictEqual(await hook.gets(({ kind }) => kind === "sos"), { imei: imeiOf(3), reminder: false });
});

bedTest("a silence that was told before a restart is over only once a tracker is heard", [], async (bed) => {
  const troubles = {
    "all-silent": { finding: "all-silent", text: "Silent." },
    "disk": { finding: "disk", text: "Full." },
  };
  mkdirSync(bed.path("data"));
  bed.write("data/notices.json", JSON.stringify({ format: 1, waiting: [], calls: {}, troubles }));
  const { hook, start } = await startMarina(bed);
  const gateway = await start();
  // The silence comes first in the file, so its end would have been told before the disk's.
  await hook.gets(({ finding }) => finding === "disk", 60_000);
  assert.deepEqual(hook.told.map(({ finding, over }) => [finding, over]), [["disk", true]]);
  await gateway.send(line(BOAT, Date.now()));
  assert.equal((await hook.gets(({ finding }) => finding === "all-silent", 60_000)).over, true);
});

bedTest("every stored file of a newer format is set aside whole, and the gateway works", [], async (bed) => {
  const newer = '{"format":99}\n{"of":"a later release"}\n';
  const files = {
    "incidents.jsonl": newer,
    "episodes.jsonl": newer,
    "devices.jsonl.gz": gzipSync(newer),
    "notices.json": '{"format":99}',
    "alarms.json": '{"format":99}',
    "last-run.json": "\0\0",
  };
  mkdirSync(bed.path("data"));
  for (const [name, content] of Object.entries(files)) bed.write(`data/${name}`, content);
  const { hook, start } = await startMarina(bed);
  const first = await start();
  await first.send(sosNow(BOAT));
  await hook.gets(({ kind }) => kind === "sos");
  await first.stop();
  assert.match(first.output, /Cannot read ".*incidents\.jsonl": it has format 99/);
  assert.equal((await asking(await start())).length, 1);
  for (const [name, content] of Object.entries(files)) {
    const kept = readdirSync(bed.path("data")).filter((each) => each.startsWith(`${name}.unreadable-`));
    assert.deepEqual(kept.map((each) => readFileSync(bed.path("data", each), "latin1")), [content.toString("latin1")]);
  }
});

bedTest("a blackout of 5,000 boats is counted once, and stays acknowledged through a kill", [], async (bed) => {
  const round = range(10_000, 5000).map((boat) => alarm(imeiOf(boat), "DEF")).join("");
  const { hook, start } = await startMarina(bed);
  const sendRound = async (gateway) => {
    await gateway.send(round);
    await gateway.reaches(({ reports }) => reports.alarms === 5000, 60_000);
  };
  const first = await start();
  await sendRound(first);
  const counted = () => hook.told.reduce((sum, { count = 1 }) => sum + count, 0);
  await until("every boat to be counted", () => counted() >= 5000, 60_000);
  const [, action] = /action="([^"]*power-cuts\/acknowledge[^"]*)"/.exec(await first.text("/"));
  await (await fetch(first.page + action.replaceAll("&amp;", "&"), { method: "POST" })).text();
  await first.stop("SIGKILL");
  const second = await start();
  await sendRound(second);
  assert.deepEqual([await asking(second), counted()], [[], 5000]);
});

for (const flags of [{}, { "registered-only": true }]) {
  bedTest(
    `with ${JSON.stringify(flags)}, an SOS from outside the registry rings, and says so and from where`,
    [],
    async (bed) => {
      const registry = bed.write("boats.csv", `imei,name\n${BOAT},Caigo`);
      const { hook, start } = await startMarina(bed, { registry, ...flags });
      const first = await start();
      await first.send(sosNow(OTHER_BOAT) + alarm(BOAT, "DEF"));
      const notice = await hook.gets(({ kind }) => kind === "sos");
      assert.partialDeepStrictEqual(notice, { imei: OTHER_BOAT, priority: 5, isUnlisted: true });
      assert.match(notice.text, /, the boat is not in the list, /);
      await first.says(/SOS from IMEI \d+, .* Sent from 127\.0\.0\.1\. The boat is not in the list\.\n/);
      await first.says(/Alarm "power-cut" from Caigo, .* Sent from 127\.0\.0\.1\.\n/);
      await first.stop("SIGKILL");

      const second = await start();
      const expected = [{ imei: OTHER_BOAT, isUnlisted: true }, { imei: BOAT, isUnlisted: false }]
        .map((each) => ({ ...each, sender: "127.0.0.1" }));
      assert.partialDeepStrictEqual(await asking(second), expected);
      const alarms = await second.json("/api/alarms");
      assert.partialDeepStrictEqual(alarms.toSorted((a, b) => b.imei.localeCompare(a.imei)), expected);
      assert.match(await second.text("/"), /The boat is not in the list/);
      assert.match(await second.text("/?lang=it"), /La barca non è in elenco/);
    },
  );
}
