import assert from "node:assert/strict";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { noticeOf, packagesIn } from "../../lib/tools/build/licenses.ts";
import { bedTest, PROJECT } from "../support/bed.ts";
import { builtBinary } from "../support/binaries.ts";
import { subscribe } from "../support/broker.ts";
import { blocksOf } from "../support/docs.ts";
import { FROM_SOURCE } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { BOAT, line, timeOf } from "../support/wire.ts";

const BUILT = ["SHA256SUMS", "lvts-gateway-linux-arm64", "lvts-gateway-linux-x64"];

/** Of what is committed, so that a file left out of git shows. */
async function clone(bed) {
  await bed.must(["git", "clone", "--quiet", `file://${PROJECT}`, "clone"]);
  return bed.path("clone");
}

async function checkDist(bed, dist) {
  assert.deepEqual(readdirSync(dist).sort(), BUILT);
  assert.match(await bed.must(["sha256sum", "-c", "SHA256SUMS"], { cwd: dist }), /arm64: OK\n.*x64: OK\n/);
}

bedTest("the arm64 binary, alone in a folder, forwards on a Cortex-A53", [
  "arm64",
  "mosquitto",
], async (bed) => {
  mkdirSync(bed.path("alone"));
  copyFileSync(builtBinary("arm64"), bed.path("alone/lvts-gateway"));
  const qemu = ["qemu-aarch64-static", "-cpu", "cortex-a53"];
  const program = ["env", "--chdir=alone", "QEMU_LD_PREFIX=/usr/aarch64-linux-gnu", ...qemu, "./lvts-gateway"];
  const { gateway, relay, subscriber } = await startRig(bed, {}, { program });
  const tracker = await gateway.send(line(BOAT, timeOf(0)));
  await subscriber.getsFixes(1);
  relay.cut();
  tracker.write(line(BOAT, timeOf(1)));
  await gateway.reaches(({ uplink }) => uplink.backlog > 0);
  relay.mend();
  await subscriber.getsFixes(2);
  assert.match(await gateway.text("/assets/leaflet.js"), /Leaflet/);
  assert.match(await bed.must([...program, "--version"]), /linux-arm64/);
});

bedTest(
  "a clone packs a binary that does the main job and runs demo, with its notices, after the clone is gone",
  ["git", "xz"],
  async (bed) => {
    const cwd = await clone(bed);
    await bed.must([process.execPath, "task", "pack"], { cwd, env: { XZ_OPT: "-0" } });
    const packed = `${BUILT[1]}.xz`;
    for (const name of [packed, `${packed}.sha256`]) renameSync(join(cwd, "dist", name), bed.path(name));
    await bed.must(["sh", "-ec", blocksOf("install.md", "sh")[1].replace(/^sudo .*/m, "")]);
    await bed.must(["cmp", "lvts-gateway", join(cwd, "dist", BUILT[1])]);
    await bed.must([process.execPath, "task", "build:sums"], { cwd });
    await checkDist(bed, join(cwd, "dist"));
    copyFileSync(join(cwd, "dist", `lvts-gateway-linux-${process.arch}`), bed.path("lvts-gateway"));
    rmSync(cwd, { recursive: true });
    const mainJob = [process.execPath, "test", "-A", "--no-check", "test/main-job"];
    const env = { GATEWAY_BINARY: bed.path("lvts-gateway") };
    assert.match(await bed.must(mainJob, { cwd: PROJECT, env }), /\bok \| [1-9]\d* passed[^|]*\| 0 failed \(/);
    const [, page, broker] = await bed.start([bed.path("lvts-gateway"), "demo"]).says(/(http:\S+)\s+Broker +(\S+)/);
    await (await subscribe(bed, broker)).getsFixes(24);
    assert.match(await (await fetch(`${page}assets/map.js`)).text(), /showMap/);

    const notices = await bed.must([bed.path("lvts-gateway"), "licenses"]);
    const names = packagesIn(readFileSync(bed.path("lvts-gateway"), "latin1")).map((path) =>
      path.split("node_modules/").at(-1)
    );
    assert.ok(names.includes("leaflet") && names.includes("mqtt"), `${names}`);
    for (const name of names) {
      assert.match(
        notices.split(/^={80}\n/m).find((part) => part.startsWith(`${name} `)) ?? "",
        /copyright|public domain|permission/i,
        name,
      );
    }
    assert.match(notices, /oven-sh\/WebKit[^]*statically links JavaScriptCore[^]*GNU LIBRARY GENERAL PUBLIC LICENSE/);
    bed.write("package.json", '{"name":"bare","version":"1.0.0"}');
    assert.throws(() => noticeOf(bed.dir), /bare 1.0.0 is bundled, and has no licence/);
  },
);

// With Deno itself standing in for the runtime that `deno compile` would download, the task checks,
// bundles and embeds. What it writes is not the gateway, and is thrown away.
bedTest("deno task compile gets as far as embedding the program", ["git"], async (bed) => {
  const cwd = await clone(bed);
  await bed.must([process.execPath, "task", "compile"], { cwd, env: { DENORT_BIN: process.execPath } });
  await checkDist(bed, join(cwd, "dist"));
  const output = readFileSync(join(cwd, "dist", BUILT[1]));
  for (const text of ["WatchdogSec=30", "leaflet-container", "No broker is set"]) {
    assert.ok(output.includes(text), text);
  }
});

bedTest("install --root writes a unit that verifies, with an exposure of 2.0 or less", [
  "systemd-analyze",
], async (bed) => {
  const install = [builtBinary(process.arch), "install", "--root", bed.path("image")];
  const registry = bed.write("boats.csv", `imei,nmae\n${BOAT},Caigo\n`);
  const said = await bed.must([...install, "--broker=mqtts://broker.example.org", "--registry", registry]);
  assert.match(said, /passed over: nmae[^]*holds no system yet/);
  const unit = bed.path("image/etc/systemd/system/lvts-gateway.service");
  assert.equal(readFileSync(unit, "utf8"), readFileSync(join(PROJECT, "systemd/lvts-gateway.service"), "utf8"));
  assert.equal(statSync(bed.path("image/etc/lvts-gateway/settings.env")).mode & 0o777, 0o600);

  // verify wants the program to exist, and this machine's own targets around it.
  const binary = bed.path("image/usr/local/bin/lvts-gateway");
  const here = bed.write("lvts-gateway.service", readFileSync(unit, "utf8").replace(/(?<=ExecStart=)\S+/, binary));
  assert.deepEqual(await bed.run(["systemd-analyze", "verify", here]), { code: 0, stdout: "", stderr: "" });
  const report = await bed.must(["systemd-analyze", "security", "--offline=true", "--threshold=20", unit]);
  console.log(report.trim().split("\n").at(-1));

  await bed.must([binary, "uninstall", "--root", bed.path("image")]);
  assert.deepEqual([existsSync(binary), readdirSync(dirname(unit))], [false, ["multi-user.target.wants"]]);
});

bedTest("install takes a workbook and zones, and keeps its boats from an empty list", [], async (bed) => {
  const install = [builtBinary(process.arch), "install", "--root=image", "--broker=mqtt://localhost"];
  const [workbook, zones] = ["registries/text.xlsx", "tracks/zones.geojson"].map((name) =>
    join(PROJECT, "test/cases", name)
  );
  await bed.must([...install, "--registry", workbook, "--zones", zones]);
  for (const [copy, original] of [["registry.xlsx", workbook], ["zones.geojson", zones]]) {
    assert.deepEqual(readFileSync(bed.path("image/etc/lvts-gateway", copy)), readFileSync(original));
    assert.ok(
      readFileSync(bed.path("image/etc/lvts-gateway/settings.env"), "utf8").includes(`=/etc/lvts-gateway/${copy}\n`),
    );
  }
  const registry = bed.path("image/etc/lvts-gateway/registry.xlsx");
  const { gateway } = await startRig(bed, { registry }, { program: install.slice(0, 1) });
  assert.match(await gateway.text("/"), /Nicolò/);
  for (
    const [flag, file, said] of [
      ["--registry", bed.write("empty.csv", "imei\n"), /a header and no boats/],
      ["--zones", bed.write("zones.kml", "<kml>"), /another format \(KML\)/],
    ]
  ) {
    const { code, stderr } = await bed.run([...install, flag, file]);
    assert.match(stderr, said);
    assert.equal(code, 2);
  }
});

bedTest("install changes nothing from source, without systemd, or with a wrong setting", [
  "mounts",
], async (bed) => {
  const binary = builtBinary(process.arch);
  const withoutSystemd = [
    "unshare",
    "--mount",
    "sh",
    "-c",
    'for d in /run /usr/local/bin; do mount -t tmpfs -o ro tmpfs $d; done; exec "$@"',
    "sh",
  ];
  for (
    const [command, said] of [
      [[...FROM_SOURCE, "install", "--root=image", "--broker=mqtt://localhost"], /this is the source/],
      [[...withoutSystemd, binary, "install", "--broker=mqtt://localhost"], /needs a running systemd/],
      [[binary, "install", "--root=image", "--broker=mqtt://localhost", "--registry=none.csv"], /does not exist/],
      [[binary, "install", "--root=image", "--broker=mqtt://localhost", "--http=:80"], /a port from 1024 up/],
    ]
  ) {
    const { code, stderr } = await bed.run(command);
    assert.match(stderr, said);
    assert.deepEqual([code, readdirSync(bed.dir)], [2, []]);
  }
});
