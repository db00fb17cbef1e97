// A spool that was moved or deleted while open. SQLite would go on writing to it, where no restart finds it.
// So its messages are copied into a new spool.

import { existsSync, rmSync } from "node:fs";
import { inodeOf } from "../../base/files.ts";
import type { Message } from "../outbox/message.ts";
import { setAside } from "./salvage.ts";
import type { SpoolFile } from "./spool-file.ts";

const MESSAGES_AT_ONCE = 1000;

/** Makes way for a new spool. Another that has taken the place is salvaged, as its keys would clash with ours. */
export function clearPlace(dir: string, path: string, ownLog: number | undefined): void {
  if (inodeOf(`${path}-wal`) === ownLog) rmSync(`${path}-wal`, { force: true });
  if (existsSync(path)) setAside(dir, path, undefined);
}

export class MovedSpool {
  /** Messages that the new spool does not have yet. */
  count: number;
  private cursor = Number.MIN_SAFE_INTEGER;

  constructor(readonly file: SpoolFile) {
    this.count = file.count;
  }

  /** Passes the next messages to `save`, and moves on only if that returns true. False when none is left. */
  copyNext(gateway: string, save: (messages: Message[]) => boolean): boolean {
    const rows = this.file.read(this.cursor, MESSAGES_AT_ONCE, gateway);
    if (rows.length === 0) return false;
    if (save(rows.map(({ message }) => message))) {
      this.cursor = rows.at(-1)!.key;
      this.count -= rows.length;
    }
    return true;
  }
}
