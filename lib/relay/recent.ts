// The lines that the collector is not known to have, oldest first. The broker forgets a line once it is
// written, when it may still be in a socket's buffer, so these are kept in a file to outlast a kill.

import { closeSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { fileFault, UserError } from "../errors.ts";
import { openDraft } from "../files.ts";
import type { Log } from "../log.ts";
import { checksum } from "../protocol/nmea.ts";
import { count } from "../text.ts";
import { IMEI } from "../imei.ts";
import type { Line } from "./line.ts";

/** A key, a space and the line. */
const RECORD = new RegExp(String.raw`^[!-~]* ${IMEI},\$(GPRMC,[\w.,]+)\*(\w\w)\r\n$`);
const RECORDS_A_WRITE = 1000;

export class Recent {
  /** How many came before the first, in this run. */
  forgotten = 0;
  problem: string | undefined;
  private records: string[] = [];
  private saved = 0;
  /** None while the disk fails. */
  private file: number | undefined;

  constructor(private path: string, private log: Log) {}

  get length(): number {
    return this.records.length;
  }

  /** Takes up what an earlier run left, and returns the keys. */
  load(): string[] {
    const { path, log } = this;
    let text: string;
    try {
      text = existsSync(path) ? readFileSync(path, "latin1") : "";
    } catch (error) {
      throw new UserError(`Cannot read "${path}": ${fileFault(error)}.`);
    }
    // A last line without its end was torn by a kill, before it was acknowledged.
    const records: string[] = text.match(/[^\n]*\n/gy) ?? [];
    this.records = records.filter(isSound);
    const damaged = records.length - this.length;
    if (damaged > 0) log.state(`"${path}" has ${count(damaged, "damaged line")}, which the collector may lack.`);
    this.rewrite();
    return this.records.map((record) => record.slice(0, record.indexOf(" ")));
  }

  add({ key, text }: Line): void {
    this.records.push([key, text].join(" "));
  }

  /** None is given out before it is saved, if the disk allows. */
  read(start: number, amount: number): string[] {
    if (start + amount > this.saved) this.guard(() => this.append());
    return this.records.slice(start, start + amount).map((record) => record.slice(record.indexOf(" ") + 1));
  }

  forget(amount: number): void {
    this.records.splice(0, amount);
    this.forgotten += amount;
    this.rewrite();
  }

  close(): void {
    this.guard(() => this.append());
    this.release();
  }

  private append(): void {
    const { file, records } = this;
    if (file === undefined) return;
    for (let at = this.saved; at < records.length; at += RECORDS_A_WRITE) {
      writeFileSync(file, records.slice(at, at + RECORDS_A_WRITE).join(""));
    }
    this.saved = records.length;
  }

  private rewrite(): void {
    const draft = `${this.path}.new`;
    this.release();
    this.guard(() => {
      this.file = openDraft(draft);
      this.saved = 0;
      this.append();
      renameSync(draft, this.path);
      if (this.problem) this.log.state(`"${this.path}" can be written again.`);
      this.problem = undefined;
    });
  }

  /** A sick disk must not stop the relay. The next `forget` tries it again. */
  private guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.release();
      const risk = "The relay goes on from memory, so a kill could lose its recent lines";
      this.problem = `Cannot write "${this.path}": ${fileFault(error)}. ${risk}.`;
      this.log.complain("disk", this.problem);
    }
  }

  private release(): void {
    const { file } = this;
    this.file = undefined;
    if (file !== undefined) this.guard(() => closeSync(file));
  }
}

function isSound(record: string): boolean {
  const parts = RECORD.exec(record);
  return parts !== null && checksum(parts[1]) === parts[2];
}
