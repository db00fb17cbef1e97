// Runs a `deno` command with GATEWAY_BINARY set to what `deno compile` would embed: the bundle, alone in a folder with no node_modules above it,
// under the compile task's flags and permissions.

import { spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";
import process from "node:process";
import CONFIG from "../deno.json" with { type: "json" };
import { PROJECT, withBed } from "./support/bed.ts";
import { COMPILE_FLAGS } from "./support/gateway.ts";

process.exit(
  await withBed(async (bed) => {
    const bundle = bed.path("main.js");
    await bed.must([process.execPath, "bundle", "--quiet", "-o", bundle, "main.ts"], { cwd: PROJECT });
    const config = bed.write("deno.json", JSON.stringify({ permissions: CONFIG.permissions }));
    const command = [process.execPath, "run", ...COMPILE_FLAGS, "--no-npm", "--no-remote", "--config", config, bundle];
    const program = bed.write("lvts-gateway", `#!/bin/sh\nexec ${command.map((word) => `'${word}'`).join(" ")} "$@"\n`);
    // Some tests run it as another user.
    for (const path of [bed.dir, program]) chmodSync(path, 0o755);
    const env = { ...process.env, GATEWAY_BINARY: program };
    return spawnSync(process.execPath, process.argv.slice(2), { cwd: PROJECT, env, stdio: "inherit" }).status ?? 1;
  }),
);
