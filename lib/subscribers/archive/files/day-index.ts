// A file holds what arrived on its day, and a backlog may arrive days after its fixes. So each day has an index, which
// tells `export` what it would find in each part of the file. An index has one JSON line for each part.
//
// The index only saves time. It is not synced, and whatever no valid line describes is read.

import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { HOUR_MS } from "../../../base/clock.ts";
import { detach } from "../../../base/text.ts";
import { type Saved, timeOf } from "../../../history/saved.ts";
import { type IdRange, idsOf } from "../message.ts";
import { NumberSet, type Range } from "../number-set.ts";
import { readBytes } from "./members.ts";
import { type Stretch, Stretches } from "./stretches.ts";

const FORMAT = 1;
/** A part that would need more ranges and stretches than this gets no line. */
const MAX_ENTRIES = 5000;
/** A gzip member ends with the checksum and the size of its text. */
const TRAILER_BYTES = 8;

export interface Digest {
  /** The hours since 1970 in which its positions and alarms lie. */
  hours: Range[];
  /** When the earliest of its zone episodes began. */
  episodesSince: number | null;
  ids: IdRange[];
  stretches: Stretch[];
}

export interface Part extends Digest {
  /** Offsets in the day's file. */
  start: number;
  end: number;
}

/** Gathers the digest of the messages of one part. */
export class Digester {
  private hours = new NumberSet();
  private episodesSince: number | null = null;
  private runs = new Map<string, { gateway: string; run: string; seen: NumberSet; lastId: number | undefined }>();
  private ended: Stretch[] = [];
  private stretches = new Stretches((stretch) => this.ended.push(stretch));
  private entriesOfSets = 0;

  get isOverfull(): boolean {
    return this.entriesOfSets + this.runs.size + this.ended.length > MAX_ENTRIES;
  }

  take(message: Saved): void {
    if (this.isOverfull) return;
    const { type, time, receivedAt, since } = message;
    if (type === "position" || type === "alarm") {
      const at = timeOf(time) ?? timeOf(receivedAt) ?? 0;
      this.addTo(this.hours, Math.floor(at / HOUR_MS));
    }
    if (type === "zone") this.episodesSince = Math.min(this.episodesSince ?? Infinity, timeOf(since) ?? 0);
    const ids = idsOf(message);
    if (ids) this.takeIds(ids);
    this.stretches.take(message);
  }

  finish(): Digest {
    this.stretches.finish();
    const ids: IdRange[] = [];
    for (const { gateway, run, seen, lastId } of this.runs.values()) {
      for (const [first, last] of seen.ranges) ids.push({ gateway, run, first, last });
      if (lastId !== undefined) ids.push({ gateway, run, first: lastId + 1, last: lastId });
    }
    return { hours: this.hours.ranges, episodesSince: this.episodesSince, ids, stretches: this.ended };
  }

  private takeIds({ gateway, run, first, last }: IdRange): void {
    const key = `${run} ${gateway}`;
    let entry = this.runs.get(key);
    if (!entry) {
      entry = { gateway: detach(gateway), run: detach(run), seen: new NumberSet(), lastId: undefined };
      this.runs.set(detach(key), entry);
    }
    if (first === last) this.addTo(entry.seen, last);
    else entry.lastId = Math.max(entry.lastId ?? 0, last);
  }

  private addTo(set: NumberSet, number: number): void {
    const before = set.ranges.length;
    set.add(number);
    this.entriesOfSets += set.ranges.length - before;
  }
}

/**
 * A checksum and then the JSON. `trailer` ties the line to the bytes that it describes. The line break comes first, so that
 * a torn line does not spoil the next.
 */
export function indexLine(part: Part, lastMember: Buffer): string {
  const trailer = lastMember.subarray(-TRAILER_BYTES).toString("hex");
  const json = JSON.stringify({ format: FORMAT, ...part, trailer });
  return `\n${crc32(json)} ${json}`;
}

/** The parts of the open day's file that its index describes rightly, in order. */
export function indexedParts(indexPath: string, file: number): Part[] {
  const parts: Part[] = [];
  for (const line of readIndex(indexPath).split("\n")) {
    const json = line.slice(line.indexOf(" ") + 1);
    if (line !== `${crc32(json)} ${json}`) continue;
    const { format, trailer, ...part } = JSON.parse(json);
    if (format !== FORMAT || part.start < (parts.at(-1)?.end ?? 0)) continue;
    const found = readBytes(file, part.end - TRAILER_BYTES, TRAILER_BYTES);
    if (found.equals(Buffer.from(trailer, "hex"))) parts.push(part);
  }
  return parts;
}

function readIndex(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
