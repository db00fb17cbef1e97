// From the rows under the registry's header to its boats.

import { USUAL_IMEI_LENGTH } from "../base/imei.ts";
import { oneLine } from "../base/log.ts";
import { detach, shorten } from "../base/text.ts";
import {
  isDateForPlate,
  isFailedFormula,
  isRemark,
  MAX_SHOWN_LENGTH,
  readAnswer,
  readImei,
  readInterval,
} from "./cells.ts";
import type { Header } from "./header.ts";
import { type Column, columnsOf } from "./titles.ts";
import { BadRegistry, type RegistrySource, type RegistryWarning } from "./words/en.ts";

export const MAX_ROWS = 100_000;
/** For all plates, names, berths and contacts together. Text that is not ASCII takes two bytes a character. */
const MAX_TEXT_BYTES = 30 * 2 ** 20;
const MAX_TEXT_LENGTH = 100;
/** The most characters in the list of columns that were passed over. */
const MAX_COLUMNS_TEXT = 300;
/** Cells with a doubtful format are named one by one, up to this many. The last warning counts the rest. */
const MAX_FORMATS_NAMED = 10;
/** CSV, ours too, has an apostrophe before text that a spreadsheet would take for a formula, as in '+39 041 000 000. */
const GUARD_OF_FORMULA = /^'(?=[=+\-@＝＋－＠])/;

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
  /** The line of each boat, in the boats' order. */
  private lines: number[] = [];
  /** One for each kind. It counts the rows, and names the first. */
  private rowWarnings: RowWarning[] = [];
  private formatWarnings: Extract<RegistryWarning, { kind: "doubtful-format" }>[] = [];

  /** `earlier` has the boats of the sheets before this one, which count towards the bounds. */
  constructor(readonly header: Header, private sheet?: string, private earlier?: Reading) {}

  get reading(): Reading {
    const { boats, textBytes, sheet, header } = this;
    const columns = Object.fromEntries(columnsOf(header).map(([column, place]) => [column, this.titleAt(place)]));
    return {
      boats,
      textBytes,
      sources: [{ sheets: sheet === undefined ? [] : [sheet], columns }],
      warnings: [...this.headerWarnings(), ...this.rowWarnings, ...this.formatWarnings],
    };
  }

  add(cells: string[], line: number): void {
    const { places, titles } = this.header;
    if (!cells.some(isFilled)) return;
    const cell = (column: Column): string => this.tidy(cells[places[column]] ?? "", line);
    // NFKC turns digits of any width into plain ones.
    const written = cell("imei").normalize("NFKC");
    // This comes before the IMEI is read, because a separator too many may have pushed a name into its place.
    if (written !== "" && cells.slice(titles.length).some(isFilled)) {
      throw new BadRegistry({ kind: "extra-cells", line });
    }
    if (isRemark(written, cells)) return this.warn({ kind: "rows-without-imei", ...oneRow(line, written) });

    const interval = readInterval(cell("interval"), titles[places.interval] ?? "", line);
    const imei = detach(readImei(written, line));
    this.checkIsNew(imei, line);
    if (imei.length > USUAL_IMEI_LENGTH) {
      this.warn({ kind: "long-imei", ...oneRow(line, written), digits: imei.length });
    }

    const boat: Registration = { plate: this.plateOf(cell("plate"), line), name: this.keep(cell("name")), interval };
    const berth = this.keep(cell("berth"));
    if (berth) boat.berth = berth;
    const contact = this.keep(cell("emergencyContact"));
    if (contact) boat.emergencyContact = contact;
    if (this.mayLeave(cell("mayLeaveAtNight"), line)) boat.mayLeaveAtNight = true;
    this.boats.set(imei, boat);
    this.lines.push(line);
  }

  warn(warning: RowWarning): void {
    const earlier = this.rowWarnings.find(({ kind }) => kind === warning.kind);
    if (earlier) earlier.rows++;
    else this.rowWarnings.push(this.withSheet(warning));
  }

  /** A workbook's cell was read as `text`, but the spreadsheet may show something else. */
  warnOfFormat(place: number, line: number, text: string): void {
    if (this.formatWarnings.length === MAX_FORMATS_NAMED) {
      this.formatWarnings.at(-1)!.rows++;
      return;
    }
    const column = this.titleAt(place);
    this.formatWarnings.push(this.withSheet({ kind: "doubtful-format", column, ...oneRow(line, text) }));
  }

  private withSheet<Warning extends RowWarning>(warning: Warning): Warning {
    return this.sheet === undefined ? warning : { ...warning, sheet: this.sheet };
  }

  private headerWarnings(): RegistryWarning[] {
    const { cells, places, secondTitles, ownerName } = this.header;
    const warnings: RegistryWarning[] = [];
    const used = Object.values(places);
    const unused = [...cells.keys()].filter((place) => !used.includes(place)).map((place) => this.titleAt(place));
    const list = unused.filter(Boolean).join(", ");
    if (list) warnings.push({ kind: "unused-columns", columns: shorten(list, MAX_COLUMNS_TEXT) });
    if (ownerName !== undefined) warnings.push({ kind: "owner-name", cell: this.titleAt(ownerName) });
    for (const [column, other] of secondTitles) {
      warnings.push({ kind: "two-columns", used: this.titleAt(places[column]), other: this.titleAt(other) });
    }
    return warnings;
  }

  /** A column's title, as a message quotes it. */
  private titleAt(place: number): string {
    const title = this.header.cells[place] ?? "";
    return shorten(oneLine(title).replaceAll('"', "").trim(), MAX_SHOWN_LENGTH);
  }

  /** The cell on one line. A failed formula is named, and taken as empty. */
  private tidy(cell: string, line: number): string {
    const text = cell.replace(/[\s\x00-\x1f]+/g, " ").trim().replace(GUARD_OF_FORMULA, "").normalize();
    if (!isFailedFormula(text)) return text;
    this.warn({ kind: "error-cells", ...oneRow(line, text) });
    return "";
  }

  private checkIsNew(imei: string, line: number): void {
    if (this.boats.has(imei)) {
      const firstLine = this.lines[[...this.boats.keys()].indexOf(imei)];
      throw new BadRegistry({ kind: "repeated-imei", line, imei, firstLine });
    }
    if (this.boats.size + (this.earlier?.boats.size ?? 0) === MAX_ROWS) {
      throw new BadRegistry({ kind: "too-many-boats", line });
    }
  }

  private plateOf(cell: string, line: number): string | null {
    const { titles, places } = this.header;
    if (!isDateForPlate(cell, titles[places.plate] ?? "")) return this.keep(cell);
    this.warn({ kind: "date-for-plate", ...oneRow(line, cell) });
    return null;
  }

  /** An unclear answer counts as no, so that it silences no alarm. */
  private mayLeave(cell: string, line: number): boolean {
    const answer = readAnswer(cell);
    if (answer === undefined) this.warn({ kind: "unclear-answer", ...oneRow(line, cell) });
    return answer ?? false;
  }

  /** A copy of the text to keep, counted towards the bound. */
  private keep(cell: string): string | null {
    const text = detach(cell.slice(0, MAX_TEXT_LENGTH).trimEnd());
    this.textBytes += text.length * (/[^ -~]/.test(text) ? 2 : 1);
    if (this.textBytes + (this.earlier?.textBytes ?? 0) > MAX_TEXT_BYTES) throw new BadRegistry({ kind: "too-large" });
    return text || null;
  }
}

function isFilled(cell: string): boolean {
  return cell.trim() !== "";
}

/** What a warning says of the first row that it is about. */
function oneRow(line: number, cell: string): { rows: number; line: number; cell: string } {
  return { rows: 1, line, cell: cell.slice(0, MAX_SHOWN_LENGTH) };
}
