import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { bedTest, PROJECT } from "../support/bed.ts";

bedTest("a time zone that does not exist does not lend its name to UTC", [], async (bed) => {
  const script = `console.log((await import("${join(PROJECT, "lib/base/local-time.ts")}")).zoneName(0))`;
  const nameIn = async (TZ) => (await bed.must([process.execPath, "eval", script], { env: { TZ } })).trim();
  assert.equal(await nameIn("Europe/Venice"), "UTC");
  assert.match(await nameIn("Europe/Rome"), /^(Europe\/Rome|UTC\+01:00)$/);
});

bedTest("local times and their label follow a change of the machine's time zone together", ["mounts"], async (bed) => {
  const script = bed.write(
    "follow.ts",
    `import { rmSync, symlinkSync } from "node:fs";
    import { followTimeZone, localTime, zoneName } from "${join(PROJECT, "lib/base/local-time.ts")}";
    for (const zone of ["Europe/Rome", "Europe/London", "Etc/UTC"]) {
      rmSync("/etc/localtime", { force: true });
      symlinkSync("/usr/share/zoneinfo/" + zone, "/etc/localtime");
      followTimeZone();
      const midnight = Date.UTC(2025, 5, 14);
      console.log(localTime(midnight, midnight), zoneName(midnight));
    }`,
  );
  const withOwnEtc = `mkdir etc && mount -t tmpfs tmpfs etc && mount --bind etc /etc && exec "$@"`;
  const command = ["unshare", "--mount", "sh", "-c", withOwnEtc, "sh", process.execPath, "run", "-A", script];
  const said = await bed.must(command, { env: { TZ: "" } });
  assert.equal(said, "02:00:00 Europe/Rome\n01:00:00 Europe/London\n00:00:00 UTC\n");
});
