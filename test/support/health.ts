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

/** Waits until all four that tell health say the same, but for figures that move, and that is this. */
export async function agreeOn(bed, gateway, level, pattern) {
  const gist = (text) => text.replace(/\d+/g, "0");
  const path = bed.path("notified");
  let said;
  await until(() => `agreement among ${JSON.stringify(said)}`, async () => {
    const { health } = await gateway.reaches(({ health }) => pattern.test(health.text));
    const headline = /<h1>.*?<span>(.*?)<\/span>/s.exec(await gateway.text("/"))[1].replaceAll("&#39;", "'");
    const { code, stdout } = await bed.run([...PROGRAM, "status", `--http=${new URL(gateway.page).host}`]);
    const told = existsSync(path) ? readFileSync(path, "utf8").trim().split("\nSTATUS=").at(-1) : "";
    said = [health.text, headline, stdout.split("\n")[0], told.replace(/^STATUS=/, "")];
    if (new Set(said.map(gist)).size > 1) return false;
    assert.deepEqual([health.level, code], [level, level === "ok" ? 0 : 1]);
    return true;
  });
}
