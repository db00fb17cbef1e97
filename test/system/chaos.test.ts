// `deno task chaos` runs 50 blows. CHAOS_SEED picks another order.

import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { pollMessagesIn, runArchive } from "../subscribers/archive/rig.ts";
import { lineFor, runRelay, startCollector } from "../subscribers/relay/rig.ts";
import { bedTest } from "../support/bed.ts";
import { hasBacklog, isConnected } from "../support/gateway.ts";
import { startRelay } from "../support/relay.ts";
import { startRig } from "../support/rig.ts";
import { assertLiveInOrder, runUnpack } from "../support/unpack.ts";
import { seededRandom, until } from "../support/wait.ts";
import { imeiOf, line, lines, timeOf } from "../support/wire.ts";

const BLOWS = Number(process.env.CHAOS_BLOWS ?? 10);
const SEED = Number(process.env.CHAOS_SEED ?? 1);

for (const batch of ["", 1]) {
  const name = `${BLOWS} kills, cuts, slow links, hang-ups and broker restarts lose nothing older than a second`;
  bedTest(`${name}${batch && ", in batches"}`, ["mosquitto"], (bed) => strike(bed, batch));
}

async function strike(bed, batch) {
  const rig = await startRig(bed, { "backlog-rate": 2000, batch });
  const { broker, relay, subscriber, restart } = rig;
  let unpack = batch && await runUnpack(bed, broker.openUrl);
  const collector = batch && await startCollector(bed);
  if (collector) await runRelay(bed, { broker: broker.openUrl, to: collector.to });
  const archiveLink = await startRelay(bed, broker.port);
  const startArchive = () => runArchive(bed, { broker: archiveLink.url });
  let archive = await startArchive();
  let { gateway } = rig;
  let tracker = await gateway.send("");
  const sent = [];
  const load = setInterval(() => {
    for (let burst = 0; tracker && burst < 4; burst++) {
      const [imei, time] = [imeiOf(sent.length % 100), timeOf(sent.length)];
      tracker.write(line(imei, time));
      sent.push({ key: `${imei} ${new Date(time).toISOString()}`, at: performance.now(), mayBeLost: false });
    }
  }, 20);
  bed.defer(() => clearInterval(load));

  const random = seededRandom(SEED);
  const pause = () => sleep(300 + random() * 2200);
  const kill = async () => {
    tracker = undefined;
    const killedAt = performance.now();
    await gateway.stop("SIGKILL");
    for (const fix of sent) fix.mayBeLost ||= killedAt - fix.at < 1000;
    gateway = await restart();
    tracker = await gateway.send("");
  };
  const during = (fault, mend) => async () => {
    await fault();
    await pause();
    if (random() < 0.5) await kill();
    await mend();
  };
  const reconnect = () => {
    relay.cut();
    relay.mend(Math.floor(random() * 3) * 20);
  };
  const blows = [
    kill,
    during(relay.cut, reconnect),
    during(relay.swallow, reconnect),
    during(broker.stop, broker.start),
    during(() => relay.mend(100, 24), reconnect),
    during(() => relay.hangsUpOn = `/${imeiOf(Math.floor(random() * 100))}/`, () => relay.hangsUpOn = undefined),
    during(() => archive.stop("SIGKILL"), async () => archive = await startArchive()),
    during(archiveLink.swallow, () => {
      archiveLink.cut();
      archiveLink.mend();
    }),
  ];
  if (batch) {
    blows.push(during(() => unpack.stop("SIGKILL"), async () => unpack = await runUnpack(bed, broker.openUrl)));
  }
  for (let blow = 0; blow < BLOWS; blow++) {
    await pause();
    await blows[blow < blows.length ? blow : Math.floor(random() * blows.length)]();
  }
  clearInterval(load);

  const missing = () => sent.filter(({ key, mayBeLost }) => !mayBeLost && !subscriber.fixes.has(key));
  await gateway.reaches(isConnected);
  await until(() => `${missing().length} missing positions`, () => missing().length === 0, 180_000);
  await gateway.reaches(hasBacklog(0));
  const owed = sent.filter(({ mayBeLost }) => !mayBeLost).length;
  await subscriber.getsFixes(owed);
  assert.ok(owed > sent.length / 2);
  assertLiveInOrder(subscriber);
  if (collector) {
    const lacking = () => subscriber.positions.filter((position) => !collector.distinct.has(lineFor(position)));
    await until(() => `${lacking().length} lines at the collector`, () => lacking().length === 0);
  }
  const unarchived = () => {
    const archived = new Set(pollMessagesIn(archive.dir).map(({ id }) => id));
    return subscriber.positions.filter(({ id }) => !archived.has(id));
  };
  await until(() => `${unarchived().length} positions in the archive`, () => unarchived().length === 0);

  // Last, the broker loses the absent archive's queue. Only the gateway's history still has those messages.
  const since = new Date().toISOString();
  await archive.stop();
  await gateway.send(lines(1000, { first: sent.length }));
  const lost = () => subscriber.positions.filter(({ time }) => Date.parse(time) >= timeOf(sent.length));
  await until("the last thousand", () => new Set(lost().map(({ id }) => id)).size === 1000, 60_000);
  await gateway.reaches(hasBacklog(0));
  if (unpack) await unpack.stop();
  await broker.restartEmpty();
  archive = await startArchive();
  if (unpack) await runUnpack(bed, broker.openUrl);
  assert.ok(unarchived().length > 0);
  assert.equal((await fetch(`${gateway.page}/api/resend?from=${since}`, { method: "POST" })).status, 200);
  await kill();
  await until(() => `${unarchived().length} positions to be sent again`, () => unarchived().length === 0, 90_000);
  console.log(`Seed ${SEED}: ${sent.length} sent, ${owed} owed, ${subscriber.fixes.size} arrived.`);
}
