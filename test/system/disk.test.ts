import assert from "node:assert/strict";
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, rmSync, statSync } from "node:fs";
import { truncateSync, writeFileSync, writeSync } from "node:fs";
import { bedTest } from "../support/bed.ts";
import { fillDisk, mountExt4 } from "../support/disks.ts";
import { hasBacklog, PROGRAM } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { BOAT, line, lines, timeOf } from "../support/wire.ts";

function zero(path, offset) {
  const file = openSync(path, "r+");
  writeSync(file, new Uint8Array(8192), 0, 8192, offset);
  closeSync(file);
}

const middle = (path) => Math.floor(statSync(path).size / 2);

for (
  const [damage, inflict, atLeast] of [
    ["8 KiB of zeros in the middle", (path) => zero(path, middle(path)), 19_800],
    ["8 KiB of zeros at the start", (path) => zero(path, 0), 19_800],
    ["half of it cut off", (path) => truncateSync(path, middle(path)), 9500],
    ["nothing but garbage", (path) => writeFileSync(path, "\xa7garbage".repeat(50_000), "latin1"), 0],
  ]
) {
  bedTest(`a spool with ${damage} is salvaged, and new positions flow`, ["mosquitto"], async (bed) => {
    const { gateway, relay, subscriber, restart } = await startRig(bed, { "backlog-rate": 0 });
    relay.cut();
    await gateway.send(lines(20_000));
    await gateway.reaches(hasBacklog(20_000));
    await gateway.stop();
    inflict(bed.path("data/spool.sqlite"));
    relay.mend();
    const second = await restart();
    await second.send(line(BOAT, timeOf(30_000)));
    await subscriber.gets(({ time }) => Date.parse(time) === timeOf(30_000));
    const [, lost] = await second.says(/Salvaged .* from the damaged spool; (\d+|an unknown number) lost/);
    await subscriber.getsFixes(atLeast + 1);
    await second.reaches(hasBacklog(0));
    if (lost !== "an unknown number") await subscriber.getsFixes(20_001 - Number(lost));
    await subscriber.gets(({ damagedSpools }) => damagedSpools === 1);
    assert.ok(existsSync(bed.path("data/damaged-1.sqlite")));
    assert.match(await second.text("/"), /The spool was damaged/);
  });
}

bedTest(
  "a disk that fills is reported, loses nothing, and is used again",
  ["mosquitto", "mkfs.ext4", "loop devices"],
  async (bed) => {
    const disk = await mountExt4(bed, "data", 16);
    await fillDisk(bed, disk, 900_000);
    const { gateway, relay, subscriber } = await startRig(bed, { "backlog-rate": 0 });
    relay.cut();
    const tracker = await gateway.send(lines(8000));
    await gateway.reaches(({ uplink }) => uplink.spool.problem?.cause === "full" && uplink.backlog === 8000);
    assert.match(await gateway.text("/"), /The disk is full/);
    rmSync(`${disk}/ballast`);
    await gateway.says(/The spool can be written again/);
    await gateway.reaches(hasBacklog(8000));

    // Now something else takes the very last block.
    await fillDisk(bed, disk, 0);
    tracker.write(lines(1000, { first: 8000 }));
    await gateway.reaches(({ uplink }) => uplink.spool.problem !== null && uplink.backlog === 9000);
    relay.mend();
    await subscriber.getsFixes(9000);
    tracker.write(lines(100, { first: 9000 }));
    await subscriber.getsFixes(9100);
    rmSync(`${disk}/ballast`);
    await gateway.reaches(({ uplink }) => uplink.spool.problem === null && uplink.backlog === 0);
    assert.equal((await gateway.status()).uplink.dropped, 0);
  },
);

bedTest("on a read-only disk it forwards from memory, and recovers", ["mosquitto", "mounts"], async (bed) => {
  const data = bed.path("data");
  mkdirSync(data);
  const mount = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && exec "$@"';
  const program = ["unshare", "--mount", "sh", "-c", mount, data, ...PROGRAM];
  const { gateway, relay, subscriber } = await startRig(bed, {}, { program });
  const tracker = await gateway.send(lines(100));
  await subscriber.getsFixes(100);
  await subscriber.gets(({ disk }) => disk === "disk-unwritable");
  relay.cut();
  tracker.write(lines(1000, { first: 100 }));
  await gateway.reaches(({ reports }) => reports.positions === 1100);
  await bed.must(["nsenter", "--mount", `--target=${gateway.process.pid}`, "mount", "-o", "remount,rw,bind", data]);
  await gateway.reaches(({ uplink }) => uplink.spool.problem === null && uplink.spool.bytes > 100_000);
  relay.mend();
  await subscriber.getsFixes(1100);
});

bedTest("a spool of a newer format is refused and left untouched", ["mosquitto"], async (bed) => {
  const { gateway, relay } = await startRig(bed);
  await gateway.stop();
  const newer = readFileSync(bed.path("data/spool.sqlite"));
  newer.writeUInt32BE(2, 60);
  bed.write("data/spool.sqlite", newer);
  const { code, stderr } = await bed.run([...PROGRAM, "run", `--broker=${relay.url}`, "--data-dir=data"]);
  assert.equal(code, 2);
  assert.match(stderr, /^The spool .* has format 2.*untouched.*\n$/);
  assert.deepEqual(readFileSync(bed.path("data/spool.sqlite")), newer);
});
