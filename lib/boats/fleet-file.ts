// Keeps what is known of each boat across a restart: gzipped JSON lines, the first with the format.

import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import { isTime } from "../base/clock.ts";
import { isImei } from "../base/imei.ts";
import { KeptFile, toLine } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { knownSecondsOf } from "../migrations/first-heard.ts";
import { type SavedBoat, savedPartOf } from "./boat.ts";
import type { Fleet } from "./fleet.ts";

const FORMAT = 1;
/** Soon after a start, when there is most to learn; then ever more rarely, to spare the card. */
const FIRST_SAVE_MS = 10_000;
const MAX_SAVE_MS = 60 * 60_000;
const BOATS_AT_ONCE = 100;
const REST_MS = 100;
const MAX_UNPACKED_BYTES = 128 * 1024 * 1024;

/** What earlier releases kept in this file's first line: 1.0.0 its alarms, and 1.1.0 its ended episodes. */
export interface Earlier {
  alarms: object[];
  episodes: unknown[];
}

export class FleetFile {
  readonly file: KeptFile;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private savedReports = 0;
  private waiters = 0;

  constructor(dataDir: string, private fleet: Fleet, log: Log) {
    this.file = new KeptFile(dataDir, "devices.jsonl.gz", "Boats show again as they are heard.", log);
  }

  start(): Earlier {
    const earlier: Earlier = { alarms: [], episodes: [] };
    this.file.load((bytes) => {
      const [head, ...lines] = gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED_BYTES }).toString().trimEnd().split(
        "\n",
      );
      Object.assign(earlier, readHead(head));
      this.restore(lines);
    });
    this.saveIn(FIRST_SAVE_MS);
    return earlier;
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

  private restore(lines: string[]): void {
    const { fleet } = this;
    for (const line of lines) {
      const { fix, knownSeconds, firstHeard, ...saved }: SavedBoat & { firstHeard?: number } = JSON.parse(line);
      if (!isSavedBoat({ fix, ...saved })) throw new Error("a boat in it is malformed");
      const boat = fleet.restore(saved.imei, fleet.moment);
      const knownSince = -1000 * (knownSeconds ?? knownSecondsOf({ firstHeard, heard: saved.heard }));
      if (boat) Object.assign(boat, saved, { knownSince });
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
    const boats = [...this.fleet.boats.values()];
    yield gzipSync(toLine({ format: FORMAT }));
    while (boats.length > 0) {
      const { uptime } = this.fleet.moment;
      yield gzipSync(boats.splice(0, BOATS_AT_ONCE).map((boat) => toLine(savedPartOf(boat, uptime))).join(""));
      if (this.waiters === 0 && boats.length > 0) await sleep(REST_MS);
    }
  }
}

function readHead(line: string): Earlier {
  const { format, alarms = [], episodes = [] } = JSON.parse(line);
  if (format !== FORMAT) throw new Error(`it has format ${format}`);
  if (!Array.isArray(alarms) || !Array.isArray(episodes)) throw new Error("its first line is malformed");
  return { alarms, episodes };
}

/** Gzip's checksum finds damage. This finds a file that something else wrote. */
function isSavedBoat({ imei, heard, track, evidence, fix }: SavedBoat): boolean {
  return isImei(imei) && isTime(heard?.now) && Array.isArray(track) && evidence instanceof Object &&
    (fix === undefined || (isTime(fix?.time) && Array.isArray(fix.flags) && isTime(fix.received?.now)));
}
