// What the data folder is on, and how the gateway tells of it.

import assert from "node:assert/strict";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { bedTest } from "../support/bed.ts";
import { fillDisk, mount, mountExt4 } from "../support/disks.ts";
import { hasBacklog, PROGRAM } from "../support/gateway.ts";
import { agreeOn, asService } from "../support/health.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { lines } from "../support/wire.ts";

const NEEDS = ["loop devices", "mosquitto", "mkfs.ext4"];

/** As on a Pi, the data folder was there before the overlay. */
function overlayOn(bed, layers) {
  for (const folder of [bed.path("lower/data"), `${layers}/upper`, `${layers}/work`]) {
    mkdirSync(folder, { recursive: true });
  }
  const options = `lowerdir=${bed.path("lower")},upperdir=${layers}/upper,workdir=${layers}/work`;
  return mount(bed, "root", "-t", "overlay", "-o", options, "overlay");
}

for (
  const [name, prepare] of Object.entries({
    "tmpfs": (bed) => mount(bed, "root", "-t", "tmpfs", "tmpfs"),
    "ramfs": (bed) => mount(bed, "root", "-t", "ramfs", "ramfs"),
    "an overlay whose upper layer is in memory, and out of sight": async (bed) => {
      await overlayOn(bed, await mount(bed, "layers", "-t", "tmpfs", "tmpfs"));
      await bed.must(["umount", "--lazy", bed.path("layers")]);
    },
  })
) {
  bedTest(`a spool on ${name} is not called safe, and still spools`, NEEDS, async (bed) => {
    await prepare(bed);
    const { gateway, relay, subscriber, restart } = await startRig(bed, { "data-dir": "root/data" }, {
      env: asService(bed),
    });
    await agreeOn(bed, gateway, "attention", /a power cut loses the backlog/);
    await subscriber.gets(({ disk, diskCause }) => disk === "disk-unwritable" && diskCause === "in-memory");
    relay.cut();
    await gateway.send(lines(100));
    await gateway.reaches(hasBacklog(100));
    assert.doesNotMatch(await gateway.text("/"), /safe on disk/);
    await gateway.stop("SIGKILL");
    relay.mend();
    await restart();
    await subscriber.getsFixes(100);
  });
}

bedTest("an overlay on a real disk is no problem, nor is the demo's folder in memory", NEEDS, async (bed) => {
  await overlayOn(bed, await mountExt4(bed, "layers", 16));
  const { gateway } = await startRig(bed, { "data-dir": "root/data" });
  assert.equal((await gateway.status()).health.level, "ok");
  const demo = bed.start([...PROGRAM, "demo"], { env: { TMPDIR: await mount(bed, "tmp", "-t", "tmpfs", "tmpfs") } });
  const [, page] = await demo.says(/Page +(http:\S+)/);
  assert.equal((await (await fetch(`${page}api/status`)).json()).uplink.spool.problem, null);
});

bedTest("a disk that fills while the link is healthy is reported, with no write of the spool", NEEDS, async (bed) => {
  const disk = await mountExt4(bed, "data", 32);
  const { gateway, subscriber } = await startRig(bed, {}, { env: asService(bed) });
  const spoolTimes = () => bed.must(["sh", "-c", "stat -c %y data/spool.sqlite*"]);
  const before = await spoolTimes();
  await fillDisk(bed, disk, 1_000_000);
  await agreeOn(bed, gateway, "attention", /^The disk is nearly full/);
  await fillDisk(bed, disk, 100_000);
  await agreeOn(bed, gateway, "attention", /^The disk is full/);
  assert.equal(await spoolTimes(), before);
  await gateway.send(lines(10));
  await subscriber.getsFixes(10);
  rmSync(`${disk}/ballast`);
  await gateway.reaches(({ health }) => health.level === "ok");
});

bedTest("a card that turns read-only under a healthy link is noticed, and forwarding goes on", NEEDS, async (bed) => {
  const disk = await mountExt4(bed, "data", 16);
  const { gateway, subscriber } = await startRig(bed);
  const device = (await bed.must(["findmnt", "-no", "SOURCE", disk])).trim().replace("/dev/", "");
  writeFileSync(`/sys/fs/ext4/${device}/trigger_fs_error`, "a worn card, in a test");
  await gateway.reaches(({ uplink }) => uplink.spool.problem?.cause === "read-only");
  await gateway.send(lines(10));
  await subscriber.getsFixes(10);
});

bedTest("a read-only card's 3,000 are counted and sent, once in each run", NEEDS, async (bed) => {
  const disk = await mountExt4(bed, "data", 16);
  const { gateway, relay, subscriber, restart } = await startRig(bed, { "backlog-rate": 0 });
  relay.cut();
  await gateway.send(lines(3000));
  await gateway.reaches(hasBacklog(3000));
  // Killed, so that the newest are only in the spool's log.
  await gateway.stop("SIGKILL");
  await bed.must(["mount", "-o", "remount,ro", disk]);

  const second = await restart();
  assert.partialDeepStrictEqual((await second.status()).uplink, {
    backlog: 3000,
    spool: { problem: { code: "disk-unwritable", cause: "read-only" } },
  });
  await assert.rejects(restart(), /ended without saying/);
  assert.match(bed.children.at(-1).stderr, /Another gateway is using/);
  relay.mend();
  await second.send(lines(10, { first: 3000 }));
  await subscriber.getsFixes(3010);
  await second.reaches(hasBacklog(0));
  await second.stop();

  const third = await restart();
  await third.reaches(({ uplink }) => uplink.delivered === 3000);
  await bed.must(["mount", "-o", "remount,rw", disk]);
  const { uplink } = await third.reaches(({ uplink }) => uplink.spool.problem === null && uplink.spool.bytes < 50_000);
  await until("the repeats", () => subscriber.positions.length >= 6010);
  assert.deepEqual([uplink.delivered, uplink.backlog, subscriber.positions.length], [3000, 0, 6010]);
});
