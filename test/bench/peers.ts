// What the binary is compared with. Each is made when a row first asks for it, and serves the whole run.

import { Bed } from "../support/bed.ts";
import { buildRelease } from "../support/releases.ts";
import { installNodeRed } from "./node-red.ts";

export const LAST_RELEASE = "1.3.0";

const home = new Bed();
let releaseBinary;
let nodeRedStarter;

/** Returns its command. */
export async function lastRelease() {
  releaseBinary ??= buildRelease(home, LAST_RELEASE).then(dropFromCache);
  return [await releaseBinary];
}

/** Returns how to start it. */
export function nodeRed() {
  nodeRedStarter ??= installNodeRed(home);
  return nodeRedStarter;
}

/**
 * Makes the next start read the binary from the disk, as after a boot. Just written, a binary lies in larger pages,
 * and 5 MB more of it counts as resident.
 */
export async function dropFromCache(binary) {
  await home.must(["sh", "-c", 'sync "$0" && dd if="$0" iflag=nocache count=0', binary]);
  return binary;
}

export function removePeers() {
  return home.close();
}
