// Gathers positions from archives, spools and captures, gives them back in order, and accounts for the rest.

import type { Registry } from "../registry/registry.ts";
import { isImei } from "../imei.ts";
import { count, formatNumber } from "../text.ts";
import { Boats, type Fate, NO_CLOCK } from "../boats/boats.ts";
import { readCapture } from "../capture/capture.ts";
import { isJoined, type TrackFormat, withNeighbours } from "./formats.ts";
import { openPath } from "../capture/input.ts";
import { readMessages, type Saved } from "./messages.ts";
import { idsOf, missingIds } from "./missing-ids.ts";
import { type Row, Sorter } from "./sorter.ts";
import { readSpool, signatureOf, spoolIn } from "./spool-copy.ts";

const MAX_MISDATED = 10_000;
const TIME_WITH_ZONE = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)$/;

export interface Selection {
  /** All boats if there is none. */
  imeis: ReadonlySet<string> | undefined;
  /** Both ends are included. */
  from: number;
  to: number;
}

/** Why something that was read is not written, in the report's words. */
const SKIPPED = {
  unreadable: "unreadable",
  rejected: "rejected by the decoder",
  other: "not positions",
  unselected: "outside --imei, --from or --to",
  doubted: "doubted, and so not drawn",
};

export class Tracks {
  /** What was read is what was written, repeated or skipped. */
  read = 0;
  written = 0;
  private repeated = 0;
  private boats = 0;
  /** A capture's fixes have not been through a gateway, which marks the doubts. */
  private doubter = new Boats();
  /** Fixes of a capture whose date the fixes after them disproved, by boat and time. */
  private misdated = new Set<string>();
  private skipped = { unreadable: 0, rejected: 0, other: 0, unselected: 0, doubted: 0 };
  private sorter = new Sorter();

  constructor(private format: TrackFormat, private selection: Selection, private registry: Registry) {}

  /** A file, a gateway's data folder, or "-". */
  async add(given: string, tell: (line: string) => void): Promise<void> {
    const path = spoolIn(given);
    const signature = signatureOf(path);
    const input = await openPath(path, tell);
    const take = (message: Saved | undefined): void => this.take(message);
    const takeCopy = (report: object, { boat, disproves }: Fate): void => {
      if (disproves && this.misdated.size < MAX_MISDATED) this.misdated.add(`${boat!.imei} ${disproves}`);
      take({ ...report });
    };
    if (input.kind === "messages") await readMessages(input, take);
    else if (input.kind === "spool") await readSpool(input, path, signature, take);
    else await readCapture(input, false, (reports) => this.doubter.take(reports, NO_CLOCK, takeCopy));
  }

  /** The output, in small pieces. */
  write(): Iterable<string> {
    return this.format.write(this.distinctFixes(), this.registry);
  }

  /** Complete once all has been written. */
  report(): string[] {
    const skipped = Object.entries(this.skipped).filter(([, amount]) => amount > 0);
    const reasons = skipped.map(([why, amount]) => `${formatNumber(amount)} ${SKIPPED[why as keyof typeof SKIPPED]}`);
    const total = skipped.reduce((sum, [, amount]) => sum + amount, 0);
    return [
      `Read ${count(this.read, "message")}. Wrote ${count(this.written, "position")} of ${count(this.boats, "boat")}.`,
      `Repeated: ${formatNumber(this.repeated)}.`,
      `Skipped: ${formatNumber(total)}${total > 0 ? ` (${reasons.join("; ")})` : ""}.`,
      ...missingIds(this.sorter.ids()),
    ];
  }

  private take(message: Saved | undefined): void {
    this.read++;
    if (message?.forgotten) return void this.repeated++;
    const why = message ? this.keep(message) : "unreadable";
    if (why) this.skipped[why]++;
  }

  private keep(message: Saved): keyof typeof SKIPPED | undefined {
    const fix = message.type === "position" ? fixOf(message) : undefined;
    // Its id is then missing too.
    if (message.type === "position" && !fix) return "unreadable";
    const ids = idsOf(message);
    if (ids) this.sorter.addIds(ids);
    if (!fix) return message.type === "reject" ? "rejected" : "other";
    const { imeis, from, to } = this.selection;
    if (fix.time < from || fix.time > to || imeis?.has(fix.imei) === false) return "unselected";
    try {
      fix.text = this.format.keep(message, this.registry.get(fix.imei));
    } catch (error) {
      // Nested deeper than the stack goes.
      if (error instanceof RangeError) return "unreadable";
      throw error;
    }
    this.sorter.addFix(fix);
  }

  /** One that others follow was only sent ahead of the tracker's stored fixes. */
  private isMisdated(fix: Row, next: Row | undefined): boolean {
    return this.misdated.size > 0 && this.misdated.has(`${fix.imei} ${fix.time}`) && !isJoined(fix, next);
  }

  /** A fix that a tracker sent twice has two ids. A table keeps both, so that no id is missing; a line needs one. */
  private *distinctFixes(): Generator<Row> {
    let boat: string | undefined;
    for (const [previous, fix, next] of withNeighbours(this.sorter.fixes())) {
      const { imei, time, lat, lon, id } = fix;
      const isSame = previous?.time === time && previous.imei === imei && previous.lat === lat && previous.lon === lon;
      if (isSame && (id === previous?.id || id === "" || this.format.drawsLines)) {
        this.repeated++;
      } else if (this.format.drawsLines && (fix.doubted || this.isMisdated(fix, next))) {
        this.skipped.doubted++;
      } else {
        this.written++;
        if (imei !== boat) this.boats++;
        boat = imei;
        yield fix;
      }
    }
  }
}

function fixOf({ imei, time: written, lat, lon, doubts, flags, id }: Saved): Row | undefined {
  const time = typeof written === "string" && TIME_WITH_ZONE.test(written) ? Date.parse(written) : NaN;
  if (!isImei(imei) || Number.isNaN(time)) return;
  if (typeof lat !== "number" || typeof lon !== "number" || Math.abs(lat) > 90 || Math.abs(lon) > 180) return;
  const doubted = (Array.isArray(doubts) && doubts.length > 0) ||
    (Array.isArray(flags) && flags.includes("bad-checksum"));
  return { imei, time, lat, lon, doubted: Number(doubted), id: typeof id === "string" ? id : "", text: "" };
}
