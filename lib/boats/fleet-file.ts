// Keeps what is known of each device across a restart: gzipped JSON lines, the first with the format.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { fileFault } from "../errors.ts";
import { replaceFile } from "../files.ts";
import type { Log } from "../log.ts";
import type { Device } from "./boat.ts";
import { type Fleet, MAX_DEVICES } from "./fleet.ts";
import { isSavedAlarm, isSavedDevice, isSavedEpisode, toLine } from "./saved.ts";

const FORMAT = 1;
/** Soon after a start, when there is most to learn; then ever more rarely, to spare the card. */
const FIRST_SAVE_MS = 10_000;
const MAX_SAVE_MS = 60 * 60_000;
const DEVICES_AT_ONCE = 100;
const MAX_BYTES = 128 * 1024 * 1024;

export class FleetFile {
  private path: string;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private saving = Promise.resolve();
  private savedReports = 0;

  constructor(dataDir: string, private fleet: Fleet, private log: Log) {
    this.path = join(dataDir, "devices.jsonl.gz");
  }

  load(): void {
    if (!existsSync(this.path)) return;
    try {
      const [head, ...lines] = gunzipSync(readFileSync(this.path), { maxOutputLength: MAX_BYTES }).toString().trimEnd()
        .split("\n");
      const { format, alarms, episodes = [] } = JSON.parse(head);
      if (format !== FORMAT) throw new Error(`it has format ${format}`);
      // 1.0.0 kept its alarms here, with no place.
      const old = alarms.map((alarm: object) => ({ ...alarm, delivery: "waiting", time: null, lat: null, lon: null }));
      if (!old.every(isSavedAlarm) || !episodes.every(isSavedEpisode)) throw new Error("its first line is malformed");
      this.fleet.alarms.list.push(...old);
      for (const episode of episodes) this.fleet.episodes.add(episode);
      this.savedReports = this.fleet.episodes.changes;
      for (const line of lines.slice(0, MAX_DEVICES)) {
        const device: Device = JSON.parse(line);
        if (!isSavedDevice(device)) throw new Error("a boat in it is malformed");
        this.fleet.devices.set(device.imei, device);
      }
    } catch (error) {
      this.log.state(`Cannot read "${this.path}": ${fileFault(error)}. Boats show again as they are heard.`);
    }
  }

  start(wait = FIRST_SAVE_MS): void {
    this.timer = setTimeout(() => {
      this.start(Math.min(wait * 2, MAX_SAVE_MS));
      this.save();
    }, wait);
  }

  async stop(): Promise<void> {
    clearTimeout(this.timer);
    await this.save();
  }

  private save(): Promise<void> {
    const { positions, alarms, noFix, rejects } = this.fleet.events.totals;
    const reports = Object.values(rejects).reduce((sum, count) => sum + count, positions + alarms + noFix) +
      this.fleet.episodes.changes;
    return this.saving = this.saving.then(async () => {
      if (reports === this.savedReports) return;
      await replaceFile(this.path, this.chunks());
      this.savedReports = reports;
    }).catch((error) => this.log.complain("fleet-file", `Cannot save "${this.path}": ${fileFault(error)}.`));
  }

  /** Gzip members may follow one another, so the event loop gets a turn between them. */
  private async *chunks(): AsyncGenerator<Uint8Array> {
    const devices = [...this.fleet.devices.values()];
    yield gzipSync(toLine({ format: FORMAT, alarms: [], episodes: this.fleet.episodes.ended }));
    while (devices.length > 0) yield gzipSync(devices.splice(0, DEVICES_AT_ONCE).map(toLine).join(""));
  }
}
