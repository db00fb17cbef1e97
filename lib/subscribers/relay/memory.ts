// What the relay remembers over a restart, in `memory.json`.

import * as v from "valibot";
import { checked, KeptFile } from "../../base/kept-file.ts";
import type { Log } from "../../base/log.ts";
import { Repeats } from "./repeats.ts";

const Stored = v.object({
  ids: v.array(v.tuple([v.string(), v.number()])),
  /** The address of the collector, if it gives receipts. */
  receiptsFrom: v.union([v.string(), v.literal(false)]),
});

export class Memory {
  /** The ids that were seen. */
  readonly repeats: Repeats;
  /** Whether this collector gives receipts, as last saved. */
  givesReceipts: boolean;
  private file: KeptFile;

  constructor(dir: string, private collector: string, log: Log) {
    this.file = new KeptFile(dir, "memory.json", "A few positions may be sent again.", log);
    const stored = this.file.load((bytes) => checked(Stored, JSON.parse(bytes.toString())));
    this.repeats = new Repeats(stored?.ids);
    this.givesReceipts = stored?.receiptsFrom === collector;
  }

  save(givesReceipts: boolean): Promise<void> {
    this.givesReceipts = givesReceipts;
    return this.file.save(JSON.stringify({ ids: this.repeats, receiptsFrom: givesReceipts && this.collector }));
  }
}
