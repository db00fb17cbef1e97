// A boat's newest fix, through wrong dates, kills and stalls.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { box } from "../boats/voyage.ts";
import { bedTest, killIfAlive } from "../support/bed.ts";
import { isConnected } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { BOAT, line, sos, timeOf } from "../support/wire.ts";

const NEEDS = ["mosquitto"];
const topicsOf = ({ positions }) => positions.map(({ topic }) => topic.split("/").at(-1));

bedTest("a fix two hours ahead, far off or not, holds neither live nor the page", NEEDS, async (bed) => {
  const { gateway, subscriber } = await startRig(bed);
  const now = Date.now();
  const wrong = (changes) => line(BOAT, now + 7_200_000, changes);
  await gateway.send(
    line(BOAT, now - 2000) + wrong({ lat: 51.7 }) + line(BOAT, now - 1000) + wrong() + line(BOAT, now),
  );
  await subscriber.gets(({ time }) => Date.parse(time) === now);
  assert.deepEqual(topicsOf(subscriber), ["live", "late", "live", "late", "live"]);
  assert.equal(Date.parse((await gateway.json(`/api/devices/${BOAT}`)).fix.time), now);
});

bedTest("after a kill, stored fixes do not take live back, and ended episodes are still listed", NEEDS, async (bed) => {
  const zones = bed.write("zones.geojson", JSON.stringify(box({ name: "Basin" }, -10, 10)));
  const { gateway, subscriber, restart } = await startRig(bed, { zones });
  const now = Date.now();
  await gateway.send(
    [0, 0, 1, 1].map((out, step) => line(BOAT, now + (step - 4) * 10_000, { lon: 12.34 + out / 1000 })).join(""),
  );
  await subscriber.gets(({ phase }) => phase === "end");
  await subscriber.getsFixes(4);
  await gateway.stop("SIGKILL");
  const second = await restart();
  // What was in the spool at the kill comes again.
  await second.reaches((status) => isConnected(status) && status.uplink.backlog === 0);
  await second.send([1_800_000, 1_790_000, 0].map((age) => line(BOAT, Date.now() - age, { lon: 12.341 })).join(""));
  await subscriber.getsFixes(7);
  assert.deepEqual(topicsOf(subscriber).slice(-3), ["late", "late", "live"]);
  assert.partialDeepStrictEqual(await second.json("/api/episodes"), [{ imei: BOAT, phase: "end" }]);
});

bedTest("a stall longer than the idle timeout loses nothing that came during it", NEEDS, async (bed) => {
  const { gateway, subscriber } = await startRig(bed, { "idle-timeout": 3 });
  const trackers = await Promise.all([0, 1].map((step) => gateway.send(line(BOAT, timeOf(step)))));
  await subscriber.getsFixes(2);
  killIfAlive(gateway.process.pid, "SIGSTOP");
  trackers[0].write(line(BOAT, timeOf(2)));
  trackers[1].write(sos(BOAT));
  // The length of the stall is the case.
  await sleep(4200);
  killIfAlive(gateway.process.pid, "SIGCONT");
  await subscriber.getsFixes(4, 10_000);
  await subscriber.gets(({ alarm }) => alarm === "sos");
  assert.equal((await gateway.status()).listener.closed.idle, 0);
  await gateway.reaches(({ listener }) => listener.closed.idle === 2);
});
