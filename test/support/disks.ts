// Real mounts under a test's folder. Each is undone when the test ends.

import { appendFileSync, mkdirSync, rmSync, statfsSync, truncateSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { PROJECT } from "./bed.ts";

const BLOCK = 4096;

export async function mount(bed, name, ...args) {
  const path = bed.path(name);
  mkdirSync(path, { recursive: true });
  await bed.must(["mount", ...args, path]);
  // Not bed.run, which would add a clean-up while they are being run.
  bed.defer(() => new Deno.Command("umount", { args: ["--lazy", path] }).output());
  return path;
}

async function makeImage(bed, name, megabytes) {
  const image = bed.write(`${name}.img`, "");
  truncateSync(image, megabytes * 2 ** 20);
  await bed.must(["mkfs.ext4", "-q", "-b", "4096", "-m", "0", "-E", "lazy_itable_init=0,lazy_journal_init=0", image]);
  return image;
}

export async function mountExt4(bed, name, megabytes) {
  return await mount(bed, name, "-o", "loop,errors=remount-ro", await makeImage(bed, name, megabytes));
}

/** Takes all of a disk's room but this, with the file `ballast`. */
export async function fillDisk(bed, disk, bytesLeft) {
  rmSync(`${disk}/ballast`, { force: true });
  await bed.must(["sync", "--file-system", disk]);
  const excess = () => statfsSync(disk).bavail * BLOCK - bytesLeft;
  // The file's own list of blocks may need a block too, so the last ones are taken one by one.
  await bed.must(["fallocate", "-l", `${excess() - 32 * BLOCK}`, `${disk}/ballast`]);
  try {
    while (excess() >= BLOCK) appendFileSync(`${disk}/ballast`, new Uint8Array(BLOCK));
  } catch (error) {
    if (error.code !== "ENOSPC") throw error;
  }
}

/** ext4 on a card that can lose its power or have bad blocks, to be mounted at `card`. */
export async function createCard(bed, megabytes = 64) {
  const image = await makeImage(bed, "card", megabytes);
  const [slot, path] = [bed.write("slot", ""), bed.path("card")];
  const unmount = (what) => new Deno.Command("umount", { args: ["-c", "--lazy", what] }).output();
  mkdirSync(path);
  let server;
  const card = {
    path,
    async insert({ seed = 1, badBlocks = [] } = {}) {
      const script = join(PROJECT, "test/support/card-server.ts");
      server = bed.start([process.execPath, "run", "-A", "--no-config", script, image, slot, `${seed}`, ...badBlocks]);
      await server.says(/The card is in/);
      // Not "mount -o loop", which would take up the last card's device if another namespace still holds it.
      const device = (await bed.must(["losetup", "--find", "--show", slot])).trim();
      // Detaching a device that is mounted takes effect when it is unmounted.
      await bed.must(["mount", device, path]).finally(() => bed.must(["losetup", "--detach", device]));
    },
    /** Nothing reaches the image from this call on. */
    cutPower: () => server.stop("SIGKILL"),
    async remove() {
      await unmount(path);
      await server?.stop("SIGKILL");
      await unmount(slot);
    },
    /** Where a block of a file lies, while the card is out. */
    blockOf: async (file, block) => (await bed.must(["debugfs", "-R", `bmap ${file} ${block}`, image])).trim(),
  };
  bed.defer(card.remove);
  return card;
}
