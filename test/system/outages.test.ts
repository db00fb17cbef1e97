import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { bedTest, killIfAlive } from "../support/bed.ts";
import { hasBacklog, isConnected, PROGRAM } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, lines, sos, timeOf } from "../support/wire.ts";

/** The promise's one second and a margin. It is what is tested, so it is slept and not waited for. */
const PROMISED_MS = 1200;

bedTest("20,000 positions outlast a cut link, a kill, and a kill in mid-drain", ["mosquitto"], async (bed) => {
  const { gateway, relay, subscriber, restart } = await startRig(bed, { "backlog-rate": 4000 });
  relay.cut();
  await gateway.send(lines(20_000));
  await gateway.reaches(hasBacklog(20_000));
  await gateway.stop("SIGKILL");
  relay.mend();
  const second = await restart();
  await subscriber.getsFixes(6000);
  await second.stop("SIGKILL");
  assert.ok(subscriber.fixes.size < 20_000);
  const third = await restart();
  await subscriber.getsFixes(20_000);
  await third.reaches(hasBacklog(0));
  assert.ok(subscriber.positions.length < 26_000, "what was delivered before the kill was all sent again");
});

bedTest("positions that the link swallowed outlast a kill 1.2 s later", ["mosquitto"], async (bed) => {
  const { gateway, relay, subscriber, restart } = await startRig(bed);
  relay.swallow();
  await gateway.send(lines(200));
  await sleep(PROMISED_MS);
  await gateway.stop("SIGKILL");
  assert.equal(subscriber.fixes.size, 0);
  relay.mend();
  await restart();
  await subscriber.getsFixes(200);
});

bedTest("the spool is synced when the link swallows, and not written while it is healthy", [
  "mosquitto",
  "strace",
], async (bed) => {
  const trace = bed.path("trace");
  const strace = ["strace", "-f", "--seccomp-bpf", "-y", "-o", trace, "-e", "trace=execve,fsync,fdatasync,pwrite64"];
  const { gateway, relay, subscriber } = await startRig(bed, {}, { program: [...strace, ...PROGRAM] });
  const traced = Number.parseInt(readFileSync(trace, "utf8"));
  bed.defer(() => killIfAlive(traced, "SIGKILL"));
  const spoolCalls = () => readFileSync(trace, "utf8").match(/\w+(?=\(\d+<\S*spool\.sqlite)/g) ?? [];
  const atStart = spoolCalls().length;

  const tracker = await gateway.send(lines(50));
  await subscriber.getsFixes(50);
  await sleep(PROMISED_MS);
  assert.deepEqual(spoolCalls().slice(atStart), []);

  relay.swallow();
  tracker.write(lines(50, { first: 50 }));
  await sleep(PROMISED_MS);
  assert.match(spoolCalls().slice(atStart).join(" "), /^pwrite64.* f(data)?sync$/);
});

bedTest("a silent link is noticed within a minute, and then all arrives", ["mosquitto"], async (bed) => {
  const { gateway, relay, subscriber } = await startRig(bed);
  relay.swallow();
  await gateway.send(lines(200));
  await gateway.says(/is down: the broker does not answer/, 60_000);
  relay.mend();
  await subscriber.getsFixes(200);
});

bedTest("behind a backlog of 50,000, an alarm and a fresh fix go first", ["mosquitto"], async (bed) => {
  const { gateway, relay, subscriber } = await startRig(bed);
  relay.cut();
  await gateway.send(lines(50_000) + sos(BOAT));
  await gateway.reaches(hasBacklog(50_002));
  relay.mend(25);
  await gateway.reaches(isConnected);
  await subscriber.getsFixes(300);
  assert.equal(subscriber.messages.find(({ type }) => type).type, "alarm");

  // The backlog is the clock here: 500 of it are a second, however busy the machine is.
  const tracker = await gateway.send("");
  for (let boat = 0; boat < 5; boat++) {
    const [before, time] = [subscriber.messages.length, timeOf(60_000 + boat)];
    tracker.write(line(imeiOf(boat), time));
    const fresh = await subscriber.gets((message) => Date.parse(message.time) === time);
    assert.equal(fresh.topic, `lvts/marina/position/${imeiOf(boat)}/live`);
    assert.ok(subscriber.messages.indexOf(fresh) - before < 400);
  }
  const { uplink } = await gateway.reaches(({ uplink }) => uplink.secondsToDrain > 0);
  assert.ok(uplink.backlog > 40_000);
});

bedTest("at --spool-limit the oldest positions go, alarms stay, and the loss is told", ["mosquitto"], async (bed) => {
  const { gateway, relay, subscriber } = await startRig(bed, { "spool-limit": "256KiB", "backlog-rate": 0 });
  relay.cut();
  await gateway.send(sos(BOAT) + lines(5000));
  const { uplink } = await gateway.reaches(({ uplink }) => uplink.backlog + uplink.dropped === 5002);
  assert.ok(uplink.dropped > 3000);
  await gateway.says(/The spool is at its limit/);
  assert.match(await gateway.text("/"), /positions were dropped/);
  relay.mend();
  await subscriber.getsFixes(uplink.backlog - 1);
  await subscriber.gets(({ type }) => type === "alarm");
  await subscriber.gets(({ dropped }) => dropped === uplink.dropped);
  await until("the newest", () => subscriber.positions.some(({ time }) => Date.parse(time) === timeOf(4999)));
  assert.equal(Date.parse(subscriber.positions[0].time), timeOf(uplink.dropped - 1));
});
