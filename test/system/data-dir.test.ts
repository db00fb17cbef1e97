// The files in the data folder, in every state that a card or a hand can leave them in.

import assert from "node:assert/strict";
import { chmodSync, chownSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { bedTest } from "../support/bed.ts";
import { createCard } from "../support/disks.ts";
import { hasBacklog, PROGRAM, withSyncs } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { BOAT, lines, OTHER_BOAT } from "../support/wire.ts";

const SMALL_FILES = [
  ...["lock", "client-suffix", "client-suffix.new", "devices.jsonl.gz", "last-good-registry.csv"],
  ...["damaged-1.sqlite.salvaging-5", "last-run.json", "spool.sqlite-journal", "write-test"],
  ...["alarms.json", "notices.json", "notices.json.new", "incidents.jsonl", "incidents.jsonl.new", "episodes.jsonl"],
];
/** Root, but bound by files' modes like anyone else. */
const UNPRIVILEGED = { program: ["setpriv", "--bounding-set=-dac_override,-dac_read_search,-fowner", ...PROGRAM] };

/** Leaves that many in the spool of a stopped gateway, and the link up. */
async function withBacklog(bed, count, flags, options) {
  const rig = await startRig(bed, { "backlog-rate": 0, ...flags }, options);
  rig.relay.cut();
  await rig.gateway.send(lines(count));
  await rig.gateway.reaches(hasBacklog(count));
  await rig.gateway.stop();
  rig.relay.mend();
  return rig;
}

bedTest("no small file stops the forwarding, or lets a second gateway in", ["mosquitto", "root"], async (bed, test) => {
  const flags = { registry: bed.write("boats.csv", `imei\n${BOAT}\n`) };
  flags["notify-url-file"] = bed.write("url.txt", "http://127.0.0.1:1/");
  const { gateway: first, relay, subscriber, restart } = await startRig(bed, flags, UNPRIVILEGED);
  await first.stop();
  let sent = 0;
  for (
    const [state, spoil] of Object.entries({
      "empty": (path) => writeFileSync(path, ""),
      "garbage": (path) => writeFileSync(path, "\xff\0garbage".repeat(999), "latin1"),
      "of another shape": (path) => writeFileSync(path, gzipSync('{"format":1,"alarms":[]}\n{"imei":"1","fix":{}}\n')),
      "unreadable": (path) => writeFileSync(path, "0123abcd", { mode: 0 }),
      "a folder": (path) => mkdirSync(`${path}/inner`, { recursive: true }),
      "a pipe": (path) => bed.must(["mkfifo", path]),
    })
  ) {
    await test.step(state, async () => {
      for (const name of SMALL_FILES) {
        rmSync(bed.path("data", name), { force: true, recursive: true });
        await spoil(bed.path("data", name));
      }
      const gateway = await restart();
      bed.defer(() => gateway.stop());
      await gateway.send(lines(1, { first: sent++ }));
      await subscriber.getsFixes(sent);
      assert.match(await gateway.text("/"), /<h1>/);
      assert.equal((await gateway.status()).uplink.spool.problem, null);
      const second = await bed.run([...UNPRIVILEGED.program, "run", `--broker=${relay.url}`, "--data-dir=data"]);
      assert.deepEqual([second.code, /Another gateway is using/.test(second.stderr)], [2, true]);
      assert.equal(await gateway.stop(), 0);
    });
  }
});

bedTest(
  "another user's spool is named as that, drained, and used once it is ours",
  ["mosquitto", "root"],
  async (bed) => {
    const { subscriber, restart } = await withBacklog(bed, 100, {}, UNPRIVILEGED);
    const paths = ["", ...readdirSync(bed.path("data"))].map((name) => bed.path("data", name));
    for (const path of paths) chownSync(path, 12_345, 12_345), chmodSync(path, 0o755);
    const gateway = await restart();
    await gateway.send(lines(1, { first: 100 }));
    await subscriber.getsFixes(101);
    assert.match((await gateway.status()).health.text, /belongs to another user/);
    assert.doesNotMatch(gateway.output + await gateway.text("/"), /SD card/);
    for (const path of paths) chownSync(path, 0, 0);
    await gateway.reaches(({ health }) => health.level === "ok");
  },
);

for (
  const [what, happen] of Object.entries({
    "spool is moved": (bed) => renameSync(bed.path("data/spool.sqlite"), bed.path("elsewhere")),
    "spool's log is deleted": (bed) => rmSync(bed.path("data/spool.sqlite-wal")),
    "data folder is deleted": (bed) => rmSync(bed.path("data"), { recursive: true }),
  })
) {
  bedTest(
    `when the ${what} during an outage, nothing is lost and the card is not blamed`,
    ["mosquitto"],
    async (bed) => {
      const { gateway, relay, subscriber, restart } = await startRig(bed, { "backlog-rate": 0 });
      relay.cut();
      const tracker = await gateway.send(lines(1500));
      await gateway.reaches(hasBacklog(1500));
      happen(bed);
      tracker.write(lines(10, { first: 1500 }));
      const isInPlace = () => ["", "-wal"].every((end) => existsSync(bed.path(`data/spool.sqlite${end}`)));
      await gateway.reaches(({ uplink }) => isInPlace() && uplink.backlog === 1510 && uplink.spool.bytes > 1510 * 100);
      await gateway.stop("SIGKILL");
      assert.doesNotMatch(gateway.output, /SD card/);
      relay.mend();
      await restart();
      await subscriber.getsFixes(1510);
    },
  );
}

for (const [block, mode] of [[0, "rw"], [40, "rw"], [0, "ro"]]) {
  bedTest(`an unreadable block ${block} of the spool, on a card that is ${mode}, costs only itself`, [
    "mosquitto",
    "mkfs.ext4",
    "loop devices",
    "fuse",
  ], async (bed) => {
    const card = await createCard(bed, 16);
    await card.insert();
    const { subscriber, restart } = await withBacklog(bed, 3000, { "data-dir": card.path });
    // Another test's namespace may hold the mount, and then unmounting would leave the blocks' places in the journal.
    await bed.must(["mount", "-o", "remount,ro", card.path]);
    await card.remove();
    const files = [["spool.sqlite", block], ["client-suffix", 0], ["devices.jsonl.gz", 0]];
    await card.insert({ badBlocks: await Promise.all(files.map((place) => card.blockOf(...place))) });
    await bed.must(["mount", "-o", `remount,${mode}`, card.path]);
    const gateway = await restart();
    await gateway.send(lines(1, { first: 3000 }));
    await subscriber.getsFixes(block === 40 ? 2960 : 3001);
    if (mode === "rw") await gateway.says(/Salvaged [\d,]+ messages/);
    const { uplink } = await gateway.reaches(hasBacklog(0));
    assert.equal(uplink.spool.problem?.cause, mode === "ro" ? "read-only" : undefined);
    await subscriber.getsFixes(3001 - uplink.dropped);
    await gateway.stop();
  });
}

bedTest("a registry that is given to the gateway's user is then read", ["mosquitto", "root"], async (bed) => {
  const registry = bed.write("boats.csv", `imei\n${BOAT}\n`);
  const { gateway } = await startRig(bed, { registry }, UNPRIVILEGED);
  writeFileSync(bed.path("new.csv"), `imei\n${BOAT}\n350000000000022\n`, { mode: 0o600 });
  chownSync(bed.path("new.csv"), 1234, 1234);
  renameSync(bed.path("new.csv"), registry);
  await gateway.reaches(({ registry }) => registry.problem);
  chownSync(registry, 0, 0);
  await gateway.reaches(({ registry }) => !registry.problem && registry.boats === 2);
});

bedTest(
  "a registry read just before a stop is the last good one, on a slow card too",
  ["mosquitto", "strace"],
  async (bed) => {
    const flags = { registry: bed.write("boats.csv", `imei\n${BOAT}\n`) };
    const { gateway, restart } = await startRig(bed, flags, { program: withSyncs("delay_enter=400ms") });
    bed.write("boats.csv", `imei\n${BOAT}\n${OTHER_BOAT}\n`);
    await gateway.says(/2 boats/);
    await gateway.stop();
    bed.write("boats.csv", "imei\n3.5E+14\n");
    const restarted = await restart();
    assert.match(restarted.output, /2 boats/);
  },
);

bedTest("a named pipe in the place of the registry or the zones is refused, and hangs nothing", [], async (bed) => {
  await bed.must(["mkfifo", "pipe"]);
  for (const flag of ["--registry=pipe", "--zones=pipe"]) {
    const { code, stderr } = await bed.run([...PROGRAM, "run", "--broker=mqtt://127.0.0.1:1", "--data-dir=data", flag]);
    assert.deepEqual([code, /it is a named pipe/.test(stderr)], [2, true], stderr);
  }
});
