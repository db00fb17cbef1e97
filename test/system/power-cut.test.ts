// `deno task power-cuts` cuts the power 50 times. POWER_CUT_SEED picks other moments.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { storedIn } from "../history/rig.ts";
import { messagesIn, pollMessagesIn, runArchive } from "../subscribers/archive/rig.ts";
import { startPublisher } from "../subscribers/relay/rig.ts";
import { bedTest } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { createCard } from "../support/disks.ts";
import { hasBacklog, isConnected, PROGRAM, startGateway, withSyncs } from "../support/gateway.ts";
import { startRelay } from "../support/relay.ts";
import { runUnpack } from "../support/unpack.ts";
import { seededRandom, until } from "../support/wait.ts";
import { BOAT, imeiOf, line, OTHER_BOAT, sos, timeOf } from "../support/wire.ts";

const CUTS = Number(process.env.POWER_CUTS ?? 4);
const SEED = Number(process.env.POWER_CUT_SEED ?? 1);
const NEEDS = ["loop devices", "fuse", "mosquitto", "mkfs.ext4"];

/** Each of the gateway's syncs succeeds and does nothing. */
const WITHOUT_SYNCS = withSyncs("retval=0");

/** Sends 200 positions a second through the cuts. Tells how many were a second old at their cut, and never came. */
async function cutThePower(bed, cuts, program, batch = "") {
  const broker = await startMosquitto(bed);
  const subscriber = await broker.subscribe();
  if (batch) await runUnpack(bed, broker.openUrl);
  const relay = await startRelay(bed, broker.port);
  const card = await createCard(bed);
  const random = seededRandom(SEED);
  const boot = async (backlogRate) => {
    await card.insert({ seed: Math.floor(random() * 1e9) });
    const flags = { "broker": relay.url, "data-dir": `${card.path}/data`, "backlog-rate": backlogRate, batch };
    return await startGateway(bed, flags, { program });
  };
  // The spool grows, grows behind a link that seems up, or is written and emptied at once.
  const links = [relay.cut, relay.swallow, () => relay.mend(400), relay.mend];

  const owed = [];
  let sent = 0;
  for (let cut = 0; cut < cuts; cut++) {
    const link = links[cut < links.length ? cut : Math.floor(random() * links.length)];
    link === relay.cut ? relay.cut() : relay.mend();
    const gateway = await boot(150);
    if (link !== relay.cut) await gateway.reaches(isConnected);
    link();
    const tracker = await gateway.send("");
    const fixes = [];
    const load = setInterval(() => {
      for (let burst = 0; burst < 4; burst++) {
        const [imei, time] = [imeiOf(sent % 100), timeOf(sent++)];
        tracker.write(line(imei, time));
        fixes.push({ key: `${imei} ${new Date(time).toISOString()}`, at: performance.now() });
      }
    }, 20);
    await sleep(1500 + random() * 1500);
    clearInterval(load);
    const cutAt = performance.now();
    await Promise.all([card.cutPower(), gateway.stop("SIGKILL")]);
    owed.push(...fixes.filter(({ at }) => cutAt - at >= 1000));
    await card.remove();
  }

  relay.mend();
  const gateway = await boot(0);
  const files = () => readdirSync(`${card.path}/data`);
  await until("any salvage to end", () => !files().some((name) => name.includes("salvaging")));
  await gateway.reaches((status) => isConnected(status) && hasBacklog(0)(status));
  await gateway.send(line(BOAT, timeOf(sent)));
  await subscriber.gets(({ time }) => Date.parse(time) === timeOf(sent));
  await subscriber.getsFixes(1);
  const lost = owed.filter(({ key }) => !subscriber.fixes.has(key)).length;
  const damaged = files().filter((name) => name.includes("damaged"));
  await gateway.stop();
  console.log(`Seed ${SEED}, ${cuts} cuts: ${sent} sent, ${owed.length} owed, ${lost} of those lost.`);
  assert.ok(owed.length > sent / 4);
  return { lost, damaged };
}

bedTest(`${CUTS} power cuts under load lose nothing older than a second, and damage nothing`, NEEDS, async (bed) => {
  assert.deepEqual(await cutThePower(bed, CUTS, PROGRAM), { lost: 0, damaged: [] });
});

bedTest("nor do they with batches that wait on disk", NEEDS, async (bed) => {
  assert.deepEqual(await cutThePower(bed, CUTS, PROGRAM, 2), { lost: 0, damaged: [] });
});

bedTest("the same cuts do lose positions when syncs are turned off", [...NEEDS, "strace"], async (bed) => {
  const { lost } = await cutThePower(bed, Math.ceil(CUTS / 10), WITHOUT_SYNCS);
  assert.ok(lost > 0);
});

/**
 * With no server. The first run is quiet, so the history is written every 10 s. In the others, alarms have it written
 * every second or so, and some cuts fall into a write. Tells how many positions it lacks that it should have.
 */
async function cutTheHistorysPower(bed, cuts, program) {
  const card = await createCard(bed);
  const random = seededRandom(SEED);
  const dataDir = `${card.path}/data`;
  const boot = async () => {
    await card.insert({ seed: Math.floor(random() * 1e9) });
    return await startGateway(bed, { "broker-port": 0, "data-dir": dataDir }, { program });
  };
  const timesStored = () => new Set(storedIn(dataDir).map(({ time }) => Date.parse(time)));
  const owed = [];
  let sent = 0;
  for (let cut = 0; cut < cuts; cut++) {
    const gateway = await boot();
    const tracker = await gateway.send("");
    const fixes = [];
    const load = setInterval(() => {
      tracker.write(line(imeiOf(sent % 100), timeOf(sent)));
      fixes.push({ time: timeOf(sent++), at: performance.now() });
      if (cut > 0 && sent % 20 === 0) tracker.write(sos(OTHER_BOAT));
    }, 10);
    await sleep(cut === 0 ? 13_000 : 1500 + random() * 1500);
    // What a reader finds in the file has been committed, and is on the card a moment later.
    const written = timesStored();
    await sleep(1000 + random() * 1000);
    clearInterval(load);
    const cutAt = performance.now();
    await Promise.all([card.cutPower(), gateway.stop("SIGKILL")]);
    owed.push(...fixes.filter(({ time, at }) => cutAt - at >= 12_000 || written.has(time)));
    await card.remove();
  }

  await (await boot()).stop();
  const kept = timesStored();
  const lost = owed.filter(({ time }) => !kept.has(time)).length;
  console.log(`Seed ${SEED}, ${cuts} cuts of the history: ${sent} sent, ${owed.length} owed, ${lost} of those lost.`);
  assert.ok(owed.length > sent / 10);
  return { lost, damaged: readdirSync(dataDir).filter((name) => name.includes("damaged")) };
}

bedTest(`${CUTS} power cuts leave the history whole, but for its last seconds`, NEEDS, async (bed) => {
  assert.deepEqual(await cutTheHistorysPower(bed, CUTS, PROGRAM), { lost: 0, damaged: [] });
});

bedTest("they do not when the history's syncs are turned off", [...NEEDS, "strace"], async (bed) => {
  assert.ok((await cutTheHistorysPower(bed, 1, WITHOUT_SYNCS)).lost > 0);
});

/** The broker keeps its power, and sends again only what was not acknowledged. Tells how many ids the files then lack. */
async function cutTheArchivesPower(bed, cuts, program) {
  const broker = await startMosquitto(bed);
  const publisher = await startPublisher(bed, broker.url);
  const card = await createCard(bed);
  const random = seededRandom(SEED);
  const flags = { "broker": broker.url, "dir": `${card.path}/days`, "client-id": "archive" };
  const boot = async () => {
    await card.insert({ seed: Math.floor(random() * 1e9) });
    return await runArchive(bed, flags, { program });
  };
  let sent = 0;
  let acknowledged = 0;
  for (let cut = 0; cut < cuts; cut++) {
    const archive = await boot();
    const cutAt = performance.now() + 500 + random() * 1500;
    const power = sleep(cutAt - performance.now()).then(() => Promise.all([card.cutPower(), archive.stop("SIGKILL")]));
    const counting = sleep(cutAt - performance.now() - 300).then(archive.status).catch(() => ({ archived: 0 }));
    while (performance.now() < cutAt) {
      await publisher.positions(sent + 1, 20);
      sent += 20;
      await sleep(10);
    }
    await power;
    acknowledged += (await counting).archived;
    await card.remove();
  }

  const archive = await boot();
  await publisher.positions(++sent, 1);
  await until("the last position", () => pollMessagesIn(flags.dir).some(({ id }) => id.endsWith(`-${sent}`)));
  await archive.stop();
  const lost = sent - new Set(messagesIn(flags.dir).map(({ id }) => id)).size;
  console.log(`Seed ${SEED}, ${cuts} cuts of the archive: ${sent} sent, ${lost} lost.`);
  assert.ok(acknowledged > 0);
  return lost;
}

bedTest(`${CUTS} power cuts lose nothing that the archive has acknowledged`, NEEDS, async (bed) => {
  assert.equal(await cutTheArchivesPower(bed, CUTS, PROGRAM), 0);
});

bedTest("they do when the archive's syncs are turned off", [...NEEDS, "strace"], async (bed) => {
  assert.ok(await cutTheArchivesPower(bed, 2, WITHOUT_SYNCS) > 0);
});
