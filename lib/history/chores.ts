// The long work that a person has asked of the history: erasing a boat, or sending a period again. A chore is on disk
// before the person is answered, and stays there until it is done.

import { finishInTurns, type Job } from "../base/job.ts";
import type { Log } from "../base/log.ts";
import { erase } from "./erasing.ts";
import type { Chore, HistoryFile } from "./history-file.ts";
import { resend, type Spool } from "./resending.ts";
import type { Store } from "./store.ts";

const MAX_CHORES = 1000;

export interface ChoresOptions {
  store: Store;
  spool: Spool;
  onUnreadable(): void;
  /** Aborted when the gateway stops. */
  signal: AbortSignal;
  log: Log;
}

export class Chores {
  private working: Promise<void> | undefined;

  constructor(private options: ChoresOptions) {}

  count(kind: Chore["kind"]): number {
    return this.options.store.chores.filter((chore) => chore.kind === kind).length;
  }

  /** False if they could not be saved. None is then done either. */
  async add(...chores: Chore[]): Promise<boolean> {
    const { store } = this.options;
    if (store.chores.length + chores.length > MAX_CHORES) return false;
    store.chores.push(...chores);
    if (!store.change()) {
      for (const chore of chores) this.drop(chore);
      return false;
    }
    await store.synced;
    return true;
  }

  /** Resolves when no chore is left, or the next cannot go on for now. Call it again later in that case. */
  proceed(): Promise<void> {
    return this.working ??= this.doAll().finally(() => this.working = undefined);
  }

  private async doAll(): Promise<void> {
    const { store, signal, log } = this.options;
    for (;;) {
      const { file, chores, failure } = store;
      // Sending again may have to wait for room in the spool, and no erasure should wait with it.
      const chore = chores.find(({ kind }) => kind === "erase") ?? chores[0];
      if (!chore || !file || failure) return;
      try {
        if (!await finishInTurns(this.jobOf(chore, file), signal)) return;
      } catch (error) {
        // If the file was opened anew meanwhile, the fault is only that of the old handle.
        if (!signal.aborted && store.file === file) store.noteFault(error);
        return;
      }
      this.drop(chore);
      store.change();
      log.state(
        chore.kind === "erase"
          ? `The history of IMEI ${chore.imei} has been erased.`
          : "The whole period that is to be sent again is now in the spool.",
      );
    }
  }

  private jobOf(chore: Chore, file: HistoryFile): Job<boolean> {
    const { store, spool, onUnreadable } = this.options;
    if (chore.kind === "erase") return erase(chore, store, file);
    return resend(chore, { file, chores: store.chores, lastId: store.lastId }, spool, onUnreadable);
  }

  private drop(chore: Chore): void {
    const { chores } = this.options.store;
    if (chores.includes(chore)) chores.splice(chores.indexOf(chore), 1);
  }
}
