// Keeps the table of fittings in the data folder, where `export` reads it too.

import * as v from "valibot";
import { everySecond } from "../../base/clock.ts";
import { isImei } from "../../base/imei.ts";
import { checked, KeptFile } from "../../base/kept-file.ts";
import type { Log } from "../../base/log.ts";
import type { Named } from "../search.ts";
import { ALWAYS, fittingOf, NOT_YET } from "./fitting.ts";
import type { Fittings } from "./fittings.ts";

export const FITTINGS_FILE = "fittings.json";
const FORMAT = 1;
const RETRY_AFTER_TICKS = 30;

/** JSON writes an infinite time as null. That is `ALWAYS` in a tracker's first fitting, and otherwise `NOT_YET`. */
const Time = v.nullable(v.number());
const Text = v.nullable(v.string());
const Stored = v.object({
  format: v.literal(FORMAT),
  trackers: v.array(v.object({
    imei: v.custom<string>(isImei),
    fittings: v.pipe(v.array(v.object({ plate: Text, name: Text, from: Time })), v.nonEmpty()),
    unlistedFrom: v.optional(Time),
  })),
});

/** Adds the file's trackers to the table. Throws if it is damaged, or of a later format. */
export function readFittings(text: string, into: Fittings): void {
  for (const { imei, fittings, unlistedFrom } of checked(Stored, JSON.parse(text)).trackers) {
    into.put(imei, {
      fittings: fittings.map((each, index) => fittingOf(imei, each, index === 0 ? ALWAYS : each.from ?? NOT_YET)),
      unlistedFrom: unlistedFrom === null ? NOT_YET : unlistedFrom,
    });
  }
}

export class FittingsFile {
  readonly file: KeptFile;
  private isSaveQueued = false;
  private ticksWithProblem = 0;
  private stopTicking: (() => void) | undefined;

  constructor(dataDir: string, private fittings: Fittings, log: Log) {
    const cost = "A tracker that has moved may show trips of its earlier boat.";
    this.file = new KeptFile(dataDir, FITTINGS_FILE, cost, log);
  }

  /** Release 1.x had no such file. Then, or if it is lost, the table is made from the names that the episodes carry. */
  start(episodes: (Named & { imei: string; since: string })[]): void {
    const { file, fittings } = this;
    file.load((bytes) => readFittings(bytes.toString(), fittings));
    fittings.onChange = () => this.save();
    if (fittings.trackers.size === 0) {
      const oldestFirst = episodes.toSorted((a, b) => Date.parse(a.since) - Date.parse(b.since));
      for (const episode of oldestFirst) fittings.learn(episode.imei, episode, Date.parse(episode.since));
      if (fittings.trackers.size > 0) this.save();
    }
    this.stopTicking = everySecond(() => this.retryFailedSave());
  }

  async stop(): Promise<void> {
    this.stopTicking?.();
    if (this.file.problem) this.save();
    await this.file.saved;
  }

  private retryFailedSave(): void {
    if (!this.file.problem) return;
    this.ticksWithProblem++;
    if (this.ticksWithProblem % RETRY_AFTER_TICKS === 0) this.save();
  }

  /** The text is made when its turn comes, so one save takes all the changes that came while it waited. */
  private save(): void {
    if (this.isSaveQueued) return;
    this.isSaveQueued = true;
    this.file.save(this.text()).then(() => {
      // A save that fails early never asks for its text, and so has not cleared this.
      if (this.file.problem) this.isSaveQueued = false;
    });
  }

  private async *text(): AsyncGenerator<Uint8Array> {
    this.isSaveQueued = false;
    const trackers = [...this.fittings.trackers].map(([imei, { fittings, unlistedFrom }]) => ({
      imei,
      fittings: fittings.map(({ plate, name, from }) => ({ plate, name, from })),
      unlistedFrom,
    }));
    yield new TextEncoder().encode(JSON.stringify({ format: FORMAT, trackers }));
  }
}
