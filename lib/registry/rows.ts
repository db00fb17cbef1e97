// From the rows under the registry's header to its boats.

import { isImei } from "../imei.ts";
import { BadRegistry, type RegistryWarning } from "../words/en/registry.ts";
import type { Header } from "./header.ts";

export const MAX_ROWS = 100_000;
const MAX_TEXT_LENGTH = 100;
const MAX_SHOWN_LENGTH = 40;
const IMEI_DIGITS = 15;

export interface Registration {
  plate: string | null;
  name: string | null;
  berth?: string;
  /** Seconds between fixes that the office has authorised. */
  interval: number | null;
}

export class RowReader {
  readonly boats = new Map<string, Registration>();
  /** One for each kind. */
  readonly warnings: Extract<RegistryWarning, { rows: number }>[] = [];
  private lines = new Map<string, number>();

  constructor(readonly header: Header) {}

  add(cells: string[], line: number): void {
    const { places, titles } = this.header;
    const cell = (place: number): string => (cells[place] ?? "").replace(/[\s\x00-\x1f]+/g, " ").trim().normalize();
    const text = (place: number): string | null => cell(place).slice(0, MAX_TEXT_LENGTH) || null;
    const isFilled = (content: string): boolean => content.trim() !== "";
    const written = cell(places.imei);
    const shown = { rows: 1, line, cell: written.slice(0, MAX_SHOWN_LENGTH) };
    // Before the IMEI is looked at: a separator too many may have pushed a name into its place.
    if (written !== "" && cells.slice(titles.length).some(isFilled)) {
      throw new BadRegistry({ kind: "extra-cells", line });
    }
    if (!/\d/.test(written)) {
      if (cells.some(isFilled)) this.warn({ kind: "rows-without-imei", ...shown });
      return;
    }
    const interval = readInterval(cell(places.interval), /min[a-z]*$/.test(titles[places.interval] ?? ""), line);
    const imei = readImei(written, line);
    const firstLine = this.lines.get(imei);
    if (firstLine !== undefined) throw new BadRegistry({ kind: "repeated-imei", line, imei, firstLine });
    if (this.boats.size === MAX_ROWS) throw new BadRegistry({ kind: "too-many-boats", line });
    if (imei.length > IMEI_DIGITS) this.warn({ kind: "long-imei", ...shown, digits: imei.length });
    const berth = text(places.berth);
    this.boats.set(imei, { plate: text(places.plate), name: text(places.name), interval, ...berth && { berth } });
    this.lines.set(imei, line);
  }

  private warn(warning: RowReader["warnings"][number]): void {
    const earlier = this.warnings.find(({ kind }) => kind === warning.kind);
    if (earlier) earlier.rows++;
    else this.warnings.push(warning);
  }
}

function readImei(cell: string, line: number): string {
  const imei = cell
    .replace(/^['’]|^="?|"$|[\s\u200b-\u200f\u2010-\u2015-]/g, "")
    .replace(/[.,]0{1,2}$/, "")
    .replace(/^\d{1,3}([.,'’]\d{3})+$/, (grouped) => grouped.replace(/\D/g, ""));
  const shown = { line, cell: cell.slice(0, MAX_SHOWN_LENGTH) };
  // 3.57671E+14 becomes 357671000000000 when the file is opened and saved once more.
  if (/^[\d.,]+e\+?\d+$/i.test(imei) || /^\d{3}(?!000)\d{3}0{9}$/.test(imei)) {
    throw new BadRegistry({ kind: "rounded-imei", ...shown });
  }
  if (!isImei(imei)) throw new BadRegistry({ kind: "bad-imei", ...shown });
  // Some trackers leave out the check digit, but then the IMEI still begins as IMEIs do. A cell with a dash
  // was never a number.
  if (/^(?!0|35|86|99)\d{13,14}$/.test(imei) && !/\d-\d/.test(cell)) {
    throw new BadRegistry({ kind: "lost-zero", ...shown, digits: imei.length });
  }
  return imei;
}

function readInterval(cell: string, inMinutes: boolean, line: number): number | null {
  if (/^[-–]?$/.test(cell)) return null;
  const [, amount, unit] =
    /^(\d+(?:[.,]\d{1,2})?) ?(s|sec|seconds?|second[io]|m|min|minutes?|minut[io])?\.?$/i.exec(cell) ?? [];
  const seconds = Number(amount?.replace(",", ".")) * ((unit ? /^m/i.test(unit) : inMinutes) ? 60 : 1);
  if (seconds >= 1 && seconds <= 86_400) return seconds;
  throw new BadRegistry({ kind: "bad-interval", line, cell: cell.slice(0, MAX_SHOWN_LENGTH) });
}
