// Finds the version of the installed binary without running it. It may be for another processor, in an image, and the
// Deno build may run no program that it also replaces.

import { createReadStream, existsSync } from "node:fs";
import { join } from "node:path";
import { BINARY } from "./places.ts";

/** Every release has deno.json in its bundle, and that file starts with these two fields. */
const START_OF_CONFIG = /version: "(\d+\.\d+\.\d+[\w.-]{0,40})",\s{1,20}nodeModulesDir/;
/** Longer than any match, so that one is found also where it lies across two chunks. */
const OVERLAP = 200;

/** Nothing if no binary is installed, or if the file is not one of our releases. */
export async function installedVersion(root: string): Promise<string | undefined> {
  const path = join(root, BINARY);
  if (!existsSync(path)) return;
  let text = "";
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) {
    text = text.slice(-OVERLAP) + chunk.toString("latin1");
    const version = START_OF_CONFIG.exec(text)?.[1];
    if (version) return version;
  }
}
