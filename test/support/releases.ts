import { mkdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { PROJECT } from "./bed.ts";

export const RELEASES = { "1.0.0": "3f8390a", "1.1.0": "945d24b", "1.2.0": "ec915f3", "1.3.0": "943ae89" };

/** Unpacks the release from git into `bed.path(version)`, and returns that folder. */
export async function sourceOfRelease(bed, version) {
  const cwd = bed.path(version);
  mkdirSync(cwd);
  await bed.must(["git", "-C", PROJECT, "archive", "-o", bed.path(`${version}.tar`), RELEASES[version]]);
  await bed.must(["tar", "xf", bed.path(`${version}.tar`)], { cwd });
  return cwd;
}

/** Returns the path of the release's binary, built by the release's own task. */
export async function buildRelease(bed, version) {
  const cwd = await sourceOfRelease(bed, version);
  await bed.must([process.execPath, "install", "--quiet"], { cwd });
  await bed.must([process.execPath, "task", "build:bun", process.arch], { cwd });
  return join(cwd, "dist", `lvts-gateway-linux-${process.arch}`);
}
