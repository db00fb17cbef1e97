// Writes CSV for a spreadsheet. An Italian one wants semicolons and decimal commas, and gets Italian words too.

import { ITALIAN_TITLES, ITALIAN_VALUES } from "./csv-words.ts";

/** A list is written with spaces between its words. Any other object gives an empty cell, as null does. */
export type Cell = unknown;

/** Text that a spreadsheet would run. A negative number is not text, and so stays a number. */
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r]/;
/** Most text is an id or a time, which one look shows to need no care. */
const PLAIN = /^\w[\w:.+-]*$/;

export class CsvTable {
  /** The titles. Without the byte-order mark before them, Excel takes UTF-8 for Windows-1252. */
  readonly head: string;
  private isItalian: boolean;
  private separator: string;
  private needsQuotes: RegExp;
  /** For each column, the words that are written in place of its values. */
  private words: (Map<string, string> | undefined)[];

  constructor(columns: string[], language: "en" | "it") {
    this.isItalian = language === "it";
    this.separator = this.isItalian ? ";" : ",";
    this.needsQuotes = this.isItalian ? /[";\t\r\n]/ : /[",;\t\r\n]/;
    this.words = columns.map((column) => {
      const values = this.isItalian && ITALIAN_VALUES[column];
      return values ? new Map(Object.entries(values)) : undefined;
    });
    const titles = columns.map((column) => (this.isItalian && ITALIAN_TITLES[column]) || column);
    this.head = `\ufeff${titles.map((title) => this.asText(title)).join(this.separator)}\r\n`;
  }

  line(cells: Cell[]): string {
    const texts: string[] = [];
    for (let column = 0; column < cells.length; column++) texts.push(this.written(cells[column], column));
    return `${texts.join(this.separator)}\r\n`;
  }

  private written(cell: Cell, column: number): string {
    if (typeof cell === "number") return this.isItalian ? String(cell).replace(".", ",") : String(cell);
    if (typeof cell === "string") return this.asText(this.wordFor(cell, column));
    if (typeof cell === "boolean") return this.wordFor(String(cell), column);
    if (!Array.isArray(cell) || cell.length === 0) return "";
    const words = cell.filter((item) => typeof item === "string").map((item) => this.wordFor(item, column));
    return this.asText(words.join(" "));
  }

  private wordFor(value: string, column: number): string {
    return this.words[column]?.get(value) ?? value;
  }

  private asText(text: string): string {
    if (PLAIN.test(text)) return text;
    const guarded = FORMULA.test(text) ? `'${text}` : text;
    return this.needsQuotes.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
  }
}
