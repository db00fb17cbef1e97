// What `install` writes, seen in an image. What it starts is in service.test.ts.

import assert from "node:assert/strict";
import { appendFileSync, readdirSync, readFileSync, statfsSync, statSync, writeFileSync } from "node:fs";
import process from "node:process";
import { readConfig } from "../../lib/cli/read-options.ts";
import { planCopy } from "../../lib/tools/service/copies.ts";
import { COPIED_FILES } from "../../lib/tools/service/places.ts";
import { bedTest } from "../support/bed.ts";
import { builtBinary } from "../support/binaries.ts";
import { mount } from "../support/disks.ts";
import { BOAT, OTHER_BOAT } from "../support/wire.ts";

function imageIn(bed) {
  const command = [builtBinary(process.arch), "install", "--root=image", "--broker=mqtt://localhost"];
  const path = (name = "") => bed.path("image/etc/lvts-gateway", name);
  return {
    command,
    path,
    install: (...flags) => bed.must([...command, ...flags]),
    read: (name) => readFileSync(path(name), "utf8"),
    names: () => readdirSync(path()).sort(),
  };
}

bedTest("a webhook's URL is saved as it is, kept by an upgrade, and never shown", [], async (bed) => {
  const { install, path } = imageIn(bed);
  const url = "https://ntfy.example/s3cret?tpl=yes&m={{.text}}&title=L'Alba";
  const said = await install(`--notify-url-file=${bed.write("url.txt", `${url}\n`)}`) + await install("--notify=sos");
  assert.match(said, /Webhook +told of sos {2}/);
  assert.deepEqual([readConfig(path("settings.env")).notifyUrl.text, said.includes("s3cret")], [url, false]);
});

bedTest("so is a heartbeat's URL, and an empty file name takes it away", [], async (bed) => {
  const { install, path, read } = imageIn(bed);
  const url = "https://monitor.example/ping/s3cret?status=up&msg=OK";
  const said = await install(`--heartbeat-url-file=${bed.write("url.txt", `${url}\n`)}`) + await install();
  assert.match(said, /Heartbeat +sent at least once a minute/);
  assert.deepEqual([readConfig(path("settings.env")).heartbeatUrl.text, said.includes("s3cret")], [url, false]);
  await install("--heartbeat-url-file=");
  assert.doesNotMatch(read("settings.env"), /^LVTS_HEARTBEAT|s3cret/m);
});

bedTest("an edited registry is kept as the one earlier copy, and an unused one is pointed out", [], async (bed) => {
  const { install, path, read, names } = imageIn(bed);
  const original = `imei\n${BOAT}\n`;
  const flag = `--registry=${bed.write("boats.csv", original)}`;
  await install(flag);
  assert.doesNotMatch(await install(flag), /earlier|not used/);
  for (const number of [1, 2]) {
    appendFileSync(path("registry.csv"), `${OTHER_BOAT}\n`.padEnd(20 + number, "\n"));
    const edited = read("registry.csv");
    await install();
    assert.equal(read("registry.csv"), edited);
    assert.match(await install(flag), /kept as \/etc\/lvts-gateway\/registry.earlier.csv/);
    assert.deepEqual([read("registry.earlier.csv"), read("registry.csv")], [edited, original]);
  }
  assert.match(await install("--registry="), /registry.csv is not used/);
  assert.deepEqual(names(), ["registry.csv", "registry.earlier.csv", "settings.env"]);
});

bedTest("a workbook is copied as registry.xlsx, and the CSV that it replaces is set aside", [], async (bed) => {
  await imageIn(bed).install(`--registry=${bed.write("boats.csv", `imei\n${BOAT}\n`)}`);
  const { path, files } = planCopy(
    bed.path("image"),
    "--registry",
    bed.write("x", "PK\x03\x04"),
    COPIED_FILES.registry,
  );
  assert.equal(path, "/etc/lvts-gateway/registry.xlsx");
  assert.deepEqual(files.map(({ path, content }) => [path.split("/").at(-1), content?.length]), [
    ["registry.earlier.csv", 21],
    ["registry.csv", undefined],
    ["registry.xlsx", 4],
  ]);
});

bedTest("passwords come from a file or a prompt, and are saved but not shown", ["script"], async (bed) => {
  const { command, install, read, path } = imageIn(bed);
  const said = await install("--http-password-file", bed.write("page", "it's # secret\r\n"));
  const terminal = bed.start(["script", "-qec", `${command.join(" ")} --broker-username=marina`, "/dev/null"]);
  await terminal.says(/Password at the broker/);
  terminal.process.stdin.write("typed secret\r");
  assert.equal(await terminal.exited, 0);
  assert.doesNotMatch(said + terminal.output, /typed secret/);
  assert.doesNotMatch(said, /secret/);
  assert.match(read("settings.env"), /^LVTS_BROKER_PASSWORD='typed secret'$[^]*^LVTS_HTTP_PASSWORD='it's # secret'$/m);
  assert.doesNotMatch(read("settings.env"), /^LVTS_\w+_FILE=./m);
  assert.equal(statSync(path("settings.env")).mode & 0o777, 0o600);
});

bedTest("the page's password is shown only when it is made, and --http-public keeps it", [], async (bed) => {
  const { install, path } = imageIn(bed);
  const password = /Password +(\w{4}-\w{4}-\w{4}) /.exec(await install())[1];
  const said = await install("--http-public") + await install() + await install("--http-public=false");
  assert.match(said, /Anyone who reaches the page sees every boat/);
  assert.deepEqual([readConfig(path("settings.env")).httpPassword.text, said.includes(password)], [password, false]);
});

bedTest("on a disk with room for the binary and no more, nothing changes", ["mounts"], async (bed) => {
  const { command, install } = imageIn(bed);
  const image = await mount(bed, "image", "-t", "tmpfs", "-o", `size=${3 * statSync(command[0]).size}`, "tmpfs");
  await install();
  const room = statfsSync(image).bavail - Math.ceil(statSync(command[0]).size / 4096);
  writeFileSync(`${image}/ballast`, new Uint8Array(room * 4096));
  const listing = () => bed.must(["find", image, "!", "-type", "d", "-printf", "%p %i %s\n"]);
  const before = await listing();
  const { code, stderr } = await bed.run([...command, "--idle-timeout=80"]);
  assert.match(stderr, /settings.env": the disk is full.* Nothing was changed/);
  assert.deepEqual([code, await listing()], [2, before]);
});

bedTest("each file is synced before it takes its place, and each folder after", ["strace"], async (bed) => {
  await bed.must(["strace", "-f", "-y", "-o", "trace", "-e", "trace=fsync,/rename", ...imageIn(bed).command]);
  const trace = readFileSync(bed.path("trace"), "utf8");
  for (const file of ["bin/lvts-gateway", "lvts-gateway/settings.env", "system/lvts-gateway.service"]) {
    const folder = file.split("/")[0];
    assert.match(trace, new RegExp(`fsync.*${file}.install-new>[^]*rename.*${file}"[^]*fsync.*/${folder}>`));
  }
  for (const folder of ["image/etc", "multi-user.target.wants"]) assert.match(trace, new RegExp(`fsync.*/${folder}>`));
});
