// Keeps the watch in `marinas.json`, so that a restart neither forgets a marina nor tells anything twice.

import { checked, KeptFile } from "../../../base/kept-file.ts";
import type { Log } from "../../../base/log.ts";
import { migrateMarinas } from "../../../migrations/archive-marinas.ts";
import { SavedWatch } from "./stored.ts";
import { Watch, type WatchOptions } from "./watch.ts";

const COST = "After a restart, a marina that is offline may go unnoticed, and an SOS may be told again.";

export class WatchFile {
  readonly watch: Watch;
  private file: KeptFile;
  /** The save that waits for the one before it. It takes the watch as it is then, so later changes can share it. */
  private next: Promise<void> | undefined;
  private last = Promise.resolve();

  constructor(dir: string, options: WatchOptions, log: Log) {
    this.file = new KeptFile(dir, "marinas.json", COST, log);
    const saved = this.file.load((bytes) => checked(SavedWatch, migrateMarinas(JSON.parse(bytes.toString()))));
    this.watch = new Watch(options, log, saved);
  }

  /** Resolves once the watch as it is now has been saved, or could not be. */
  save(): Promise<void> {
    this.next ??= this.last.then(() => {
      this.next = undefined;
      return this.file.save(JSON.stringify(this.watch.saved));
    });
    this.last = this.next;
    return this.next;
  }
}
