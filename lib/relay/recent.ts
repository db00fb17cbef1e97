// The lines that the collector is not known to have, oldest first. The broker forgets a line once it is
// written, when it may still be in a socket's buffer, so these are kept in a file to outlast a kill.

import { IMEI } from "../imei.ts";
import { KeptFile } from "../kept-file.ts";
import type { Log } from "../log.ts";
import { checksum } from "../protocol/nmea.ts";
import { count } from "../text.ts";
import type { Line } from "./line.ts";

/** A key, a space and the line. */
const RECORD = new RegExp(String.raw`^[!-~]* ${IMEI},\$(GPRMC,[\w.,]+)\*(\w\w)\r\n$`);

export class Recent {
  /** How many came before the first, in this run. */
  forgotten = 0;
  readonly file: KeptFile;
  private records: string[] = [];
  private saved = 0;

  constructor(dir: string, private log: Log) {
    this.file = new KeptFile(
      dir,
      "recent.txt",
      "The relay goes on from memory, so a kill could lose its recent lines.",
      log,
    );
  }

  get length(): number {
    return this.records.length;
  }

  /** Takes up what an earlier run left, and returns the keys. */
  load(): string[] {
    // A last line without its end was torn by a kill, before it was acknowledged.
    const records: string[] = this.file.load((bytes) => bytes.toString("latin1").match(/[^\n]*\n/gy)) ?? [];
    this.records = records.filter(isSound);
    const damaged = records.length - this.length;
    if (damaged > 0) {
      this.log.state(`"${this.file.path}" has ${count(damaged, "damaged line")}, which the collector may lack.`);
    }
    this.saved = this.length;
    this.forget(0);
    return this.records.map((record) => record.slice(0, record.indexOf(" ")));
  }

  add({ key, text }: Line): void {
    this.records.push([key, text].join(" "));
  }

  /** None is given out before it is saved, if the disk allows. */
  read(start: number, amount: number): string[] {
    if (start + amount > this.saved) {
      this.file.append(this.records.slice(this.saved, this.saved = this.length).join(""));
    }
    return this.records.slice(start, start + amount).map((record) => record.slice(record.indexOf(" ") + 1));
  }

  forget(amount: number): void {
    this.records.splice(0, amount);
    this.forgotten += amount;
    this.saved = Math.max(0, this.saved - amount);
    this.file.save(this.records.slice(0, this.saved).join(""));
  }

  close(): Promise<void> {
    this.read(this.length, 1);
    return this.file.saved;
  }
}

function isSound(record: string): boolean {
  const parts = RECORD.exec(record);
  return parts !== null && checksum(parts[1]) === parts[2];
}
