import assert from "node:assert/strict";
import { chmodSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { PROGRAM } from "./gateway.ts";
import { until } from "./wait.ts";

/** Variables under which a gateway tells its status line to a file. The release tests ask the real systemd. */
export function asService(bed) {
  mkdirSync(bed.path("bin"), { recursive: true });
  chmodSync(bed.write("bin/systemd-notify", `#!/bin/sh\necho "$3" >> '${bed.path("notified")}'\n`), 0o755);
  return { NOTIFY_SOCKET: bed.path("no-socket"), PATH: `${bed.path("bin")}:${process.env.PATH}` };
}

/** Waits for this health, and checks that all four that tell it say the same, but for figures that move. */
export async function agreeOn(bed, gateway, level, pattern) {
  const { health } = await gateway.reaches(({ health }) => pattern.test(health.text));
  assert.equal(health.level, level);
  const gist = (text) => text.replace(/\d+/g, "0").replace(/ 0 positions? (is|are) .*/, "");
  const headline = /<h1>.*?<span>(.*?)<\/span>/s.exec(await gateway.text("/"))[1].replaceAll("&#39;", "'");
  const { code, stdout } = await bed.run([...PROGRAM, "status", `--http=${new URL(gateway.page).host}`]);
  const expected = gist(health.text);
  assert.deepEqual([gist(headline), gist(stdout.split("\n")[0]), code], [expected, expected, level === "ok" ? 0 : 1]);
  const path = bed.path("notified");
  const told = () => existsSync(path) ? readFileSync(path, "utf8").trim().split("\n").at(-1) : "";
  await until(() => `systemd to be told more than ${told()}`, () => gist(told()) === `STATUS=${expected}`);
}
