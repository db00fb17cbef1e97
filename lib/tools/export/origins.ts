// Which gateways the written rows came from. Anyone can send fixes to another marina under a boat's IMEI, and those
// must not enter an insurer's file unmarked.

import { oneLine } from "../../base/log.ts";
import { count, detach, formatNumber } from "../../base/text.ts";
import type { Named } from "../../boats/search.ts";
import { describe } from "./boat-choice.ts";

const MAX_GATEWAYS_NAMED = 20;
const MAX_TRACKERS_NAMED = 50;

/** How many rows came from each gateway. */
class Tally {
  private named = new Map<string, { rows: number }>();
  private others = 0;

  get gateways(): number {
    return this.named.size;
  }

  get namesAny(): boolean {
    return this.named.keys().some((gateway) => gateway !== "");
  }

  add(gateway: string): void {
    const known = this.named.get(gateway);
    if (known) known.rows++;
    else if (this.named.size < MAX_GATEWAYS_NAMED) this.named.set(detach(gateway), { rows: 1 });
    else this.others++;
  }

  /** Like "1,200 from san-giorgio; 3 from certosa". */
  toString(): string {
    const parts = [...this.named].sort(([, a], [, b]) => b.rows - a.rows)
      .map(([gateway, { rows }]) => `${formatNumber(rows)} ${gateway ? `from ${gateway}` : "with no gateway named"}`);
    if (this.others > 0) parts.push(`${formatNumber(this.others)} from other gateways`);
    return parts.join("; ");
  }
}

export class Origins {
  private all = new Tally();
  private current: { tracker: Named & { imei: string }; tally: Tally } | undefined;
  private trackers = 0;
  private lines: string[] = [];
  private unnamed = 0;

  /** Of every boat, only those from more than one gateway get a line. Boats that were asked for all do. */
  constructor(private isEveryBoat: boolean) {}

  /** The rows that follow are this tracker's. */
  beginTracker(imei: string, boat: Named | undefined): void {
    this.endTracker();
    this.current = { tracker: { ...boat, imei }, tally: new Tally() };
    this.trackers++;
  }

  add(gateway: string): void {
    this.all.add(gateway);
    this.current!.tally.add(gateway);
  }

  /** The lines of the report. Call it once, after the last row. */
  report(): string[] {
    this.endTracker();
    if (!this.all.namesAny) return [];
    const total = oneLine(`By gateway: ${this.all}.`);
    if (this.all.gateways === 1 || this.trackers === 1) return [total];
    const more = `  and ${count(this.unnamed, "more tracker")}. To see one, give --boat.`;
    return [total, ...this.lines, ...this.unnamed > 0 ? [more] : []];
  }

  private endTracker(): void {
    if (!this.current) return;
    const { tracker, tally } = this.current;
    if (this.isEveryBoat && tally.gateways === 1) return;
    if (this.lines.length < MAX_TRACKERS_NAMED) this.lines.push(oneLine(`  ${describe([tracker])}: ${tally}`));
    else this.unnamed++;
  }
}
