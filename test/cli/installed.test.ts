// What the commands make of a gateway that is installed already.

import assert from "node:assert/strict";
import { chmodSync, mkdirSync } from "node:fs";
import { installedFor } from "../../lib/cli/commands/status.ts";
import { planInstall } from "../../lib/cli/install-plan.ts";
import { planCopy } from "../../lib/tools/service/copies.ts";
import { COPIED_FILES } from "../../lib/tools/service/places.ts";
import { bedTest } from "../support/bed.ts";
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
