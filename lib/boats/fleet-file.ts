// Keeps what is known of each boat across a restart: gzipped JSON lines, the first with the format.

import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import * as v from "valibot";
import { everySecond } from "../base/clock.ts";
import { isImei } from "../base/imei.ts";
import { checked, KeptFile, StoredDate, StoredMoment, toLine } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { boatOfFormat1, headOfFormat1, type KeptWithBoats } from "../migrations/devices-format-1.ts";
import { type SavedBoat, savedPartOf } from "./boat.ts";
import type { Fleet } from "./fleet.ts";

const FORMAT = 2;
/** Soon after a start, when there is most to learn; then ever more rarely, to spare the card. */
const FIRST_SAVE_MS = 10_000;
const MAX_SAVE_MS = 60 * 60_000;
/** A boat that the file lacks would read "Never heard" after a kill. So it is saved at once, this often between two saves. */
const MAX_SAVES_FOR_NEW_BOATS = 20;
const BOATS_AT_ONCE = 100;
const REST_MS = 100;
const MAX_UNPACKED_BYTES = 128 * 1024 * 1024;

const Head = v.looseObject({ format: v.picklist([1, FORMAT]) });
/** Gzip's checksum finds damage. This finds a file that something else wrote, so it need not look at every field. */
const StoredBoat = v.looseObject({
  imei: v.custom<string>(isImei),
  heard: StoredMoment,
  knownSeconds: v.number(),
  track: v.instance(Array),
  evidence: v.looseObject({ fixes: v.instance(Array) }),
  fix: v.optional(v.looseObject({ time: StoredDate, flags: v.array(v.string()), received: StoredMoment })),
});

export class FleetFile {
  readonly file: KeptFile;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private savedReports = 0;
  private savedBoats = 0;
  private savesForNewBoats = 0;
  private stopTicking: (() => void) | undefined;
  /** How many callers wait for a save to end. While any does, `chunks` takes no rests. */
  private waiters = 0;

  constructor(dataDir: string, private fleet: Fleet, log: Log) {
    this.file = new KeptFile(dataDir, "devices.jsonl.gz", "Boats show again as they are heard.", log);
  }

  /** Restores the boats. Returns what else an earlier release kept in this file. */
  start(): KeptWithBoats {
    let earlier: KeptWithBoats = { alarms: [], episodes: [] };
    this.file.load((bytes) => {
      const text = gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED_BYTES }).toString();
      const [first, ...lines] = text.trimEnd().split("\n");
      const head = checked(Head, JSON.parse(first));
      if (head.format === 1) earlier = headOfFormat1(head);
      for (const line of lines) this.restore(head.format === 1 ? boatOfFormat1(JSON.parse(line)) : JSON.parse(line));
    });
    this.savedBoats = this.fleet.boats.size;
    this.saveIn(FIRST_SAVE_MS);
    this.stopTicking = everySecond(() => this.saveNewBoats());
    return earlier;
  }

  async stop(): Promise<void> {
    clearTimeout(this.timer);
    this.stopTicking?.();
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
    this.savedBoats = this.fleet.boats.size;
    return this.file.save(this.chunks());
  }

  private restore(line: unknown): void {
    const { fleet } = this;
    checked(StoredBoat, line);
    const { fix, knownSeconds, ...saved } = line as SavedBoat;
    const boat = fleet.restore(saved.imei, fleet.moment);
    if (!boat) return;
    Object.assign(boat, saved, { knownSince: -1000 * knownSeconds });
    if (fix) fleet.restoreFix(boat, fix);
  }

  private saveIn(wait: number): void {
    this.timer = setTimeout(() => {
      this.saveIn(Math.min(wait * 2, MAX_SAVE_MS));
      this.savesForNewBoats = 0;
      this.saveIfChanged();
    }, wait);
  }

  private saveNewBoats(): void {
    const hasNewBoats = this.fleet.boats.size > this.savedBoats;
    if (!hasNewBoats || this.file.isSaving || this.savesForNewBoats >= MAX_SAVES_FOR_NEW_BOATS) return;
    this.savesForNewBoats++;
    this.save();
  }

  private saveIfChanged(): Promise<void> {
    return this.fleet.events.count !== this.savedReports || this.file.problem ? this.save() : this.file.saved;
  }

  /** Gzip members may follow one another. While nobody waits it rests between them, which keeps memory low. */
  private async *chunks(): AsyncGenerator<Uint8Array> {
    const boats = [...this.fleet.boats.values()];
    yield gzipSync(toLine({ format: FORMAT }));
    while (boats.length > 0) {
      const { uptime } = this.fleet.moment;
      yield gzipSync(boats.splice(0, BOATS_AT_ONCE).map((boat) => toLine(savedPartOf(boat, uptime))).join(""));
      if (this.waiters === 0 && boats.length > 0) await sleep(REST_MS);
    }
  }
}
