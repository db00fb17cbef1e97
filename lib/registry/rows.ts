// From the rows under the registry's header to its boats.

import { isImei } from "../base/imei.ts";
import { oneLine } from "../base/log.ts";
import { detach, shorten } from "../base/text.ts";
import { BadRegistry, type RegistrySource, type RegistryWarning } from "./words/en.ts";
import type { Header } from "./header.ts";

export const MAX_ROWS = 100_000;
/** Of all plates, names, berths and contacts. Text that is not ASCII takes two bytes a character. */
const MAX_TEXT_BYTES = 30 * 2 ** 20;
const MAX_TEXT_LENGTH = 100;
const MAX_SHOWN_LENGTH = 40;
/** Anything else is no, so that a doubtful cell silences no alarm. A spreadsheet writes a ticked box as TRUE or VERO. */
const YES = /^(yes|y|s[iìí]'?|x|true|vero|1)$/i;
const MAX_COLUMNS_TEXT = 300;
const IMEI_DIGITS = 15;
/** What a spreadsheet shows for a formula that failed, in any of its languages. */
const ERROR_VALUE = /^(#(N\/[AD]|NV|DIV\/0!|[A-Z_]+[!?]|#{2,})|Err:\d{3})$/;
const [DAY, MONTH] = [
  "(0?[1-9]|[12]\\d|3[01])",
  "(0?[1-9]|1[0-2]|(gen|jan|feb|ma[rgy]|apr|giu|ju[nl]|lug|a(go|ug)|se[tp]|o[tc]t|nov|d[ie]c)[a-z]*)",
];
const DATE = new RegExp(
  `^((${DAY}[ ./-]${MONTH}|${MONTH}/${DAY})[ ./-](19|20)?\\d\\d|${MONTH}[/ ](19|20)\\d\\d|(19|20)\\d\\d[/-]${MONTH}[/-]${DAY})([ T]\\d\\d?[:.].*)?$`,
  "i",
);

export interface Registration {
  plate: string | null;
  name: string | null;
  berth?: string;
  /** Whom to call. It is shown only with an incident of priority 5. */
  emergencyContact?: string;
  /** Its departures from a watched zone are listed, and ring nobody. */
  mayLeaveAtNight?: true;
  /** Seconds between fixes that the office has authorised. */
  interval: number | null;
}

export interface Reading {
  boats: Map<string, Registration>;
  textBytes: number;
  sources: RegistrySource[];
  warnings: RegistryWarning[];
}

type RowWarning = Extract<RegistryWarning, { rows: number }>;

export class RowReader {
  private boats = new Map<string, Registration>();
  private textBytes = 0;
  /** One for each kind. */
  private warnings: RowWarning[] = [];
  /** Of each boat, in their order. */
  private lines: number[] = [];

  /** `earlier` has the boats of the sheets before it. */
  constructor(readonly header: Header, private sheet?: string, private earlier?: Reading) {}

  get reading(): Reading {
    const { boats, sheet, header: { cells, places, rivals, ownerName } } = this;
    const titles = Array.from(
      cells,
      (title = "") => shorten(oneLine(title).replaceAll('"', "").trim(), MAX_SHOWN_LENGTH),
    );
    const used = Object.entries(places).filter(([, place]) => place >= 0);
    const unused = titles.filter((title, place) => title !== "" && !used.some(([, other]) => other === place));
    const warnings: (RegistryWarning | false)[] = [
      unused.length > 0 && { kind: "unused-columns", columns: shorten(unused.join(", "), MAX_COLUMNS_TEXT) },
      ownerName >= 0 && { kind: "owner-name", cell: titles[ownerName] },
      ...rivals.map(([column, other]) => ({
        kind: "two-columns" as const,
        used: titles[places[column]],
        other: titles[other],
      })),
      ...this.warnings,
    ];
    const columns = Object.fromEntries(used.map(([column, place]) => [column, titles[place]]));
    return {
      boats,
      textBytes: this.textBytes,
      sources: [{ sheets: sheet === undefined ? [] : [sheet], columns }],
      warnings: warnings.filter((each) => !!each),
    };
  }

  add(cells: string[], line: number): void {
    const { places, titles } = this.header;
    const isFilled = (content: string): boolean => content.trim() !== "";
    if (!cells.some(isFilled)) return;
    const about = (text: string): Omit<RowWarning, "kind"> => ({
      rows: 1,
      line,
      cell: text.slice(0, MAX_SHOWN_LENGTH),
    });
    const cell = (place: number): string => {
      const text = (cells[place] ?? "").replace(/[\s\x00-\x1f]+/g, " ").trim().normalize();
      if (!ERROR_VALUE.test(text)) return text;
      this.warn({ kind: "error-cells", ...about(text) });
      return "";
    };
    // Digits of any width are digits.
    const written = cell(places.imei).normalize("NFKC");
    // Before the IMEI is looked at: a separator too many may have pushed a name into its place.
    if (written !== "" && cells.slice(titles.length).some(isFilled)) {
      throw new BadRegistry({ kind: "extra-cells", line });
    }
    if (isRemark(written, cells)) return this.warn({ kind: "rows-without-imei", ...about(written) });
    const interval = readInterval(cell(places.interval), /min[a-z]*$/.test(titles[places.interval] ?? ""), line);
    const imei = detach(readImei(written, line));
    if (this.boats.has(imei)) {
      throw new BadRegistry({
        kind: "repeated-imei",
        line,
        imei,
        firstLine: this.lines[[...this.boats.keys()].indexOf(imei)],
      });
    }
    if (this.boats.size + (this.earlier?.boats.size ?? 0) === MAX_ROWS) {
      throw new BadRegistry({ kind: "too-many-boats", line });
    }
    if (imei.length > IMEI_DIGITS) this.warn({ kind: "long-imei", ...about(written), digits: imei.length });
    const [plate, name, berth, contact] = [places.plate, places.name, places.berth, places.emergencyContact].map(cell);
    const isDate = DATE.test(plate) ||
      (/^(19|20)\d\d$/.test(plate) && /^(immatr|registr)\w+(one|on)$/.test(titles[places.plate]));
    if (isDate) this.warn({ kind: "date-for-plate", ...about(plate) });
    this.boats.set(imei, {
      plate: isDate ? null : this.keep(plate),
      name: this.keep(name),
      interval,
      ...berth && { berth: this.keep(berth)! },
      ...contact && { emergencyContact: this.keep(contact)! },
      ...YES.test(cell(places.mayLeaveAtNight)) && { mayLeaveAtNight: true },
    });
    this.lines.push(line);
  }

  private keep(cell: string): string | null {
    const text = detach(cell.slice(0, MAX_TEXT_LENGTH));
    this.textBytes += text.length * (/[^ -~]/.test(text) ? 2 : 1);
    if (this.textBytes + (this.earlier?.textBytes ?? 0) > MAX_TEXT_BYTES) throw new BadRegistry({ kind: "too-large" });
    return text || null;
  }

  warn(warning: RowWarning): void {
    const earlier = this.warnings.find(({ kind }) => kind === warning.kind);
    if (earlier) earlier.rows++;
    else this.warnings.push(this.sheet === undefined ? warning : { ...warning, sheet: this.sheet });
  }
}

/** Words, a date or a total, as in a footer. Anything else with a digit was meant for an IMEI, and must be one. */
function isRemark(written: string, cells: string[]): boolean {
  if (/\d([ .-]?\d){12}|\de\+\d/i.test(written)) return false;
  const isTotal = /^\d{1,6}$/.test(written) &&
    cells.length > 1 && cells.every((cell) => /^\s*(\d*|(tot|n\b|num|count|barche|boats).*)\s*$/i.test(cell));
  return !/\d/.test(written) || /\p{L}{3}/u.test(written) || DATE.test(written) || isTotal;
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
