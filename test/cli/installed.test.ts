// What the commands make of a gateway that is installed already.

import assert from "node:assert/strict";
import { chmodSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { formatAddress } from "../../lib/base/address.ts";
import { installedFor } from "../../lib/cli/commands/status.ts";
import { planInstall } from "../../lib/cli/install-plan.ts";
import { planCopy } from "../../lib/tools/service/copies.ts";
import { COPIED_FILES } from "../../lib/tools/service/places.ts";
import { bedTest, withBed } from "../support/bed.ts";
import { PROGRAM } from "../support/gateway.ts";

const given = (values) => Object.fromEntries(Object.entries(values).map(([key, text]) => [key, { text, origin: key }]));

bedTest("a login in a new broker's address takes the place of the saved one", [], async (bed) => {
  mkdirSync(bed.path("etc/lvts-gateway"), { recursive: true });
  const saved = "LVTS_BROKER=mqtts://old.invalid\nLVTS_BROKER_USERNAME=old\nLVTS_BROKER_PASSWORD=secret\n";
  bed.write("etc/lvts-gateway/settings.env", saved);
  const loginWith = async (broker) => {
    const { settings } = await planInstall(bed.dir, given({ broker }));
    return [settings.brokerUsername, settings.brokerPassword];
  };
  assert.deepEqual(await loginWith("mqtts://new:other@new.invalid"), [undefined, undefined]);
  assert.deepEqual(await loginWith("mqtts://new.invalid"), ["old", "secret"]);
});

/** Returns a function that plans an install with these flags, saves its settings, and returns the plan. */
function installerIn(bed, savedSettings) {
  mkdirSync(bed.path("etc/lvts-gateway"), { recursive: true });
  if (savedSettings) bed.write("etc/lvts-gateway/settings.env", savedSettings);
  return async (flags = {}) => {
    const plan = await planInstall(bed.dir, given({ broker: "mqtt://localhost", ...flags }));
    bed.write("etc/lvts-gateway/settings.env", plan.files.at(-1).content);
    return plan;
  };
}

Deno.test("install turns HTTPS on at --http's host, unless the owner has chosen otherwise", async () => {
  const pageUrl = "https://vpn.example.org/marina";
  for (
    const [installs, expected] of [
      [[{}], ":8443"],
      [[{ http: "192.0.2.5:9000" }], "192.0.2.5:8443"],
      [[{ http: "127.0.0.1:8080" }], undefined],
      [[{ pageUrl }, {}], undefined],
      [[{ httpPublic: "true" }, {}], undefined],
      [[{ httpPublic: "true" }, { httpPublic: "false" }], ":8443"],
      [[{ https: "" }, {}, { http: "192.0.2.5:8080" }], undefined],
      [[{}, { https: "" }, {}], undefined],
      [[{}, { pageUrl }], ":8443"],
      [[{}, { http: "127.0.0.1:8080" }], undefined],
      [[{}, { http: "127.0.0.1:8080" }, { http: "192.0.2.5:8080" }], "192.0.2.5:8443"],
      [[{ https: ":9443" }, { http: "127.0.0.1:8080" }], ":9443"],
    ]
  ) {
    await withBed(async (bed) => {
      const install = installerIn(bed);
      let https;
      for (const flags of installs) https = (await install(flags)).settings.https;
      assert.equal(https && formatAddress(https), expected, JSON.stringify(installs));
    });
  }
});

bedTest("a page that 1.x kept closed with a password stays closed, until the owner opens it", [], async (bed) => {
  const install = installerIn(bed, "LVTS_HTTP=:8080\nLVTS_HTTP_PUBLIC=true\nLVTS_HTTP_PASSWORD=secret\n");
  assert.partialDeepStrictEqual((await install()).settings, { httpPublic: false, https: { port: 8443 } });
  await install({ httpPublic: "true" });
  assert.partialDeepStrictEqual((await install()).settings, { httpPublic: true, httpPassword: "secret" });
});

bedTest("a public page of 1.x stays public, and gets a password for the office", [], async (bed) => {
  const install = installerIn(bed, "LVTS_HTTP=:8080\nLVTS_HTTP_PUBLIC=true\n");
  const { madePassword } = await install();
  const { settings } = await install();
  assert.deepEqual([settings.httpPublic, settings.httpPassword, settings.https], [true, madePassword, undefined]);
  assert.ok(madePassword);
});

bedTest("the machine's time zone is saved only in place of a 1.x binary, and never guessed", [], async (bed) => {
  const zoneAfter = async (version) => {
    const install = installerIn(bed, "LVTS_IDLE_TIMEOUT=99\n");
    mkdirSync(bed.path("usr/local/bin"), { recursive: true });
    bed.write("usr/local/bin/lvts-gateway", `{\n  version: "${version}",\n  nodeModulesDir: "auto",`);
    return (await install()).settings.timeZone;
  };
  assert.equal(await zoneAfter("1.3.0"), "UTC");
  bed.write("etc/localtime", "TZif");
  await assert.rejects(zoneAfter("1.3.0"), /Cannot tell the time zone .* Add --time-zone/);
  bed.write("etc/timezone", "Europe/Lisbon\n");
  assert.equal(await zoneAfter("1.3.0"), "Europe/Lisbon");
  rmSync(bed.path("etc/localtime"));
  symlinkSync("../usr/share/zoneinfo/Europe/London", bed.path("etc/localtime"));
  assert.deepEqual([await zoneAfter("1.0.0"), await zoneAfter("2.0.0")], ["Europe/London", undefined]);
});

bedTest("a key that was put in place by hand is closed to others", [], (bed) => {
  mkdirSync(bed.path("etc/lvts-gateway"), { recursive: true });
  const key = bed.write("etc/lvts-gateway/broker-key.pem", "key");
  const modesWith = (mode) => {
    chmodSync(key, mode);
    return planCopy(bed.dir, "--broker-key", key, COPIED_FILES.brokerKey).files.map(({ mode }) => mode);
  };
  assert.deepEqual([0o644, 0o600].map(modesWith), [[0o600], []]);
});

Deno.test("status sends the installed password only where the installed page listens", () => {
  const isSent = ([own, asked]) =>
    "httpPassword" in installedFor(given({ http: asked }), given({ http: own, httpPassword: "secret" }));
  const pairs = [
    [":8080", "127.0.0.1:8080"],
    ["192.0.2.5:8080", "192.0.2.5:8080"],
    ["192.0.2.5:8080", "127.0.0.1:8080"],
    [":8080", "192.0.2.9:8080"],
  ];
  assert.deepEqual(pairs.map(isSent), [true, true, false, false]);
});

bedTest("the line that uninstall prints deletes what it says, whatever the image's path", [], async (bed) => {
  const root = "card 2's";
  for (const folder of [`${root}/usr/local/bin`, `${root}/etc/lvts-gateway`]) {
    mkdirSync(bed.path(folder), { recursive: true });
  }
  bed.write(`${root}/usr/local/bin/lvts-gateway`, "");
  const [, words] = /sudo rm -rf (.*)/.exec(await bed.must([...PROGRAM, "uninstall", "--root", bed.path(root)]));
  const paths = (await bed.must(["sh", "-c", `printf '%s\\n' ${words}`])).trim().split("\n");
  assert.deepEqual([paths.length, paths[0]], [3, bed.path(root, "etc/lvts-gateway")]);
});
