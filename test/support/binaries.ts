import { existsSync } from "node:fs";
import { join } from "node:path";
import { PROJECT } from "./bed.ts";

export function builtBinary(architecture) {
  const path = join(PROJECT, "dist", `lvts-gateway-linux-${architecture}`);
  if (!existsSync(path)) throw new Error(`There is no ${path}. Run: deno task compile:bun`);
  return path;
}
