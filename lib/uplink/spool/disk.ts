// What the data folder is on, and what is wrong with it.

import { closeSync, fsyncSync, mkdtempSync, openSync, readlinkSync, rmdirSync, rmSync } from "node:fs";
import { statfsSync, statSync, writeSync } from "node:fs";
import { join } from "node:path";
import { codeOf, messageOf } from "../../base/errors.ts";
import type { DiskCause } from "./words/en.ts";

/** Deleting needs room too. A spool that took the disk's last block could never be emptied. */
const RESERVE_BYTES = 256 * 1024;
/** Nine hours of 500 boats. A small disk is nearly full at a tenth of its size. */
const NEARLY_FULL_BYTES = 256 * 1024 * 1024;

const FILE_SYSTEMS = { tmpfs: 0x01021994, ramfs: 0x858458f6, overlay: 0x794c7630 };
const EMPTY_TMPFS_FOLDER_BYTES = 40;

const CAUSES: Record<string, DiskCause> = {
  ENOSPC: "full",
  EDQUOT: "full",
  EROFS: "read-only",
  EACCES: "no-permission",
  EPERM: "no-permission",
  ENOENT: "moved",
  ENOTDIR: "moved",
  EEXIST: "moved",
};

export class Disk {
  private overlayIsInMemory: boolean | undefined;

  constructor(private dir: string) {}

  /** Bytes that the spool may take. */
  get room(): number {
    return this.space().free - RESERVE_BYTES;
  }

  /** What would keep a backlog of `wanted` bytes from being safe. It writes nothing to a card. */
  weakness(wanted: number): DiskCause | undefined {
    const { free, size } = this.space();
    if (free < RESERVE_BYTES + 4096) return "full";
    if (this.isInMemory()) return "in-memory";
    if (free < Math.min(wanted, nearlyFullAt(size))) return "nearly-full";
  }

  /** Bytes that no outage needs yet, which keep it well clear of being nearly full. Below zero if too much is taken. */
  get spareRoom(): number {
    const { free, size } = this.space();
    return free - RESERVE_BYTES - 1.5 * nearlyFullAt(size);
  }

  /** Why work on the spool failed. Nothing if the disk itself works, so that the fault lies in the file. */
  causeOf(error: unknown): DiskCause | undefined {
    const named = CAUSES[codeOf(error)];
    // Only the folder itself can show that it is gone.
    if (named && named !== "moved") return named;
    if (/is full/.test(messageOf(error))) return "full";
    // SQLite does not pass on the system's error, so we meet it ourselves.
    return this.tryWriting() ?? (this.room < 0 ? "full" : undefined);
  }

  private tryWriting(): DiskCause | undefined {
    const path = join(this.dir, "write-test");
    try {
      rmSync(path, { force: true, recursive: true });
      const file = openSync(path, "w", 0o600);
      try {
        writeSync(file, "?");
        fsyncSync(file);
      } finally {
        closeSync(file);
        rmSync(path);
      }
    } catch (error) {
      return CAUSES[codeOf(error)] ?? "failing";
    }
  }

  private space(): { free: number; size: number } {
    try {
      const { bavail, blocks, bsize } = statfsSync(this.dir);
      // One that has no set size, like ramfs, gives zeros.
      if (blocks > 0) return { free: bavail * bsize, size: blocks * bsize };
    } catch {
      // The next write tells.
    }
    return { free: Infinity, size: Infinity };
  }

  private isInMemory(): boolean {
    try {
      const type = statfsSync(this.dir).type >>> 0;
      if (type === FILE_SYSTEMS.overlay) return this.overlayIsInMemory ??= upperLayerIsInMemory(this.dir);
      return type === FILE_SYSTEMS.tmpfs || type === FILE_SYSTEMS.ramfs || isOnRamDisk(this.dir);
    } catch {
      return false;
    }
  }
}

function nearlyFullAt(diskSize: number): number {
  return Math.min(diskSize / 10, NEARLY_FULL_BYTES);
}

/**
 * The mount table will not do: the upper layer's path is often out of sight, mounted by an initramfs or a
 * container's host. But a new folder is made in that layer, and no disk's file system gives it tmpfs's size.
 */
function upperLayerIsInMemory(dir: string): boolean {
  if (statfsSync(dir).blocks === 0) return true;
  const folder = mkdtempSync(join(dir, "layer-test-"));
  const { size, blocks } = statSync(folder);
  rmdirSync(folder);
  return size === EMPTY_TMPFS_FOLDER_BYTES && blocks === 0;
}

/** Throws for what is on no block device, and under Deno, which keeps /sys to itself. */
function isOnRamDisk(dir: string): boolean {
  const { dev } = statSync(dir);
  const [major, minor] = [dev >>> 8 & 0xfff, dev & 0xff | dev >>> 12 & 0xfff00];
  return /\/z?ram\d+$/.test(readlinkSync(`/sys/dev/block/${major}:${minor}`));
}
