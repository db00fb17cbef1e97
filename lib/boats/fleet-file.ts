// Keeps what is known of each boat across a restart: gzipped JSON lines, the first with the format.

import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { type SavedBoat, savedPartOf } from "./boat.ts";
import type { Fleet } from "./fleet.ts";
import { isSavedBoat, isSavedReport, toLine } from "./saved.ts";

const FORMAT = 1;
/** Soon after a start, when there is most to learn; then ever more rarely, to spare the card. */
const FIRST_SAVE_MS = 10_000;
const MAX_SAVE_MS = 60 * 60_000;
const BOATS_AT_ONCE = 100;
const REST_MS = 100;
const MAX_UNPACKED_BYTES = 128 * 1024 * 1024;

export class FleetFile {
  readonly file: KeptFile;
  /** Release 1.0.0 kept its alarms in this file's first line. */
  earlierAlarms: object[] = [];
  private timer: ReturnType<typeof setTimeout> | undefined;
  private savedReports = 0;
  private waiters = 0;

  constructor(dataDir: string, private fleet: Fleet, log: Log) {
    this.file = new KeptFile(dataDir, "devices.jsonl.gz", "Boats show again as they are heard.", log);
  }

  start(): void {
    this.file.load((bytes) => this.restore(gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED_BYTES }).toString()));
    this.saveIn(FIRST_SAVE_MS);
  }

  async stop(): Promise<void> {
    clearTimeout(this.timer);
    await this.hurry(this.saveIfChanged());
  }

  saveNow(): Promise<void> {
    return this.hurry(this.save());
  }

  private hurry(saving: Promise<void>): Promise<void> {
    this.waiters++;
    return saving.finally(() => this.waiters--);
  }

  private save(): Promise<void> {
    this.savedReports = this.fleet.events.count;
    return this.file.save(this.chunks());
  }

  private restore(text: string): void {
    const { fleet } = this;
    const [head, ...lines] = text.trimEnd().split("\n");
    const { format, alarms, episodes = [] } = JSON.parse(head);
    if (format !== FORMAT) throw new Error(`it has format ${format}`);
    // 1.1.0 kept its ended episodes here.
    if (!Array.isArray(alarms) || !episodes.every(isSavedReport)) throw new Error("its first line is malformed");
    this.earlierAlarms = alarms;
    for (const episode of episodes) fleet.episodes.add({ ...fleet.namesOf(episode.imei), ...episode });
    for (const line of lines) {
      const { fix, ...saved }: SavedBoat = JSON.parse(line);
      if (!isSavedBoat({ fix, ...saved })) throw new Error("a boat in it is malformed");
      const boat = fleet.boats.find(saved.imei, fleet.moment);
      if (boat) Object.assign(boat, { firstHeard: undefined }, saved);
      if (boat && fix) fleet.restoreFix(boat, fix);
    }
  }

  private saveIn(wait: number): void {
    this.timer = setTimeout(() => {
      this.saveIn(Math.min(wait * 2, MAX_SAVE_MS));
      this.saveIfChanged();
    }, wait);
  }

  private saveIfChanged(): Promise<void> {
    return this.fleet.events.count !== this.savedReports || this.file.problem ? this.save() : this.file.saved;
  }

  /** Gzip members may follow one another. While nobody waits it rests between them, which keeps memory low. */
  private async *chunks(): AsyncGenerator<Uint8Array> {
    const boats = [...this.fleet.boats.all.values()];
    yield gzipSync(toLine({ format: FORMAT, alarms: [] }));
    while (boats.length > 0) {
      yield gzipSync(boats.splice(0, BOATS_AT_ONCE).map(savedPartOf).map(toLine).join(""));
      if (this.waiters === 0 && boats.length > 0) await sleep(REST_MS);
    }
  }
}
