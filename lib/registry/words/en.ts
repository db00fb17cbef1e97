// What can be wrong with a registry: each thing as a `kind` with its values, and in English.

import { UserError } from "../../base/errors.ts";
import { oneLine } from "../../base/log.ts";
import { count, type EncodingDoubt, quotedList } from "../../base/text.ts";

const RETYPE = "Format the column as text, type it again and save.";

const FAULTS = {
  "unreadable": ({ cause }: { code: string; cause: string }) => `${cause}.`,
  "too-large": () => "it is over 32 MiB, or would take more in memory. Keep only the columns and boats needed.",
  "other-format": ({ format }: { format: string }) => `it is an ${format} file. Save it as CSV or .xlsx.`,
  "password": () => "it is a workbook with a password. Save it as CSV, or as .xlsx without one.",
  "bad-workbook": () => "it is not a whole .xlsx workbook. Save it as CSV, or as .xlsx again.",
  "no-imei-column": () => 'no column is headed "IMEI". Begin the file with a row like: imei,plate,name,interval',
  "no-boats": () => "it has a header and no boats. Add at least one.",
  "too-many-boats": () => "there are more than 100,000 boats. List only this marina's.",
  "too-many-to-upload": ({ most }: { most: number }) =>
    `an upload may have ${count(most, "boat")}. List only this marina's, or give the file as --registry.`,
  "stray-quote": ({ cause }: { cause: string }) => `a quotation mark is out of place (${cause}). Mend or remove it.`,
  "extra-cells": () => "it has more cells than the header. Put quotation marks around text that holds the separator.",
  "repeated-imei": ({ imei, firstLine }: { imei: string; firstLine: number }) =>
    `IMEI ${imei} is also on line ${firstLine}. Remove one of the two.`,
  "rounded-imei": ({ cell }: { cell: string }) => `IMEI "${cell}" was rounded by a spreadsheet. ${RETYPE}`,
  "bad-imei": ({ cell }: { cell: string }) => `IMEI "${cell}" is not 8 to 20 digits. Copy it from the tracker's label.`,
  "lost-zero": ({ cell, digits }: { cell: string; digits: number }) =>
    `IMEI "${cell}" has ${digits} digits: a spreadsheet has dropped its leading zero. ${RETYPE} ` +
    "If it really is that short, write a dash in it.",
  "bad-interval": ({ cell }: { cell: string }) =>
    `interval "${cell}" is not a time. Give seconds, like 30, or leave it empty.`,
};

/** The title of each column that was read, on sheets that have the same. CSV has no sheets. */
export interface RegistrySource {
  sheets: string[];
  columns: Partial<
    Record<"imei" | "plate" | "name" | "berth" | "emergencyContact" | "mayLeaveAtNight" | "interval", string>
  >;
}

export type PassedOver =
  | { why: "hidden" | "name" | "no-imei" | "no-names" }
  | { why: "repeats"; imei: string }
  | { why: "fault"; fault: RegistryFault };

/** A warning about rows gives how many there are, and the `line` and `cell` of the first. */
type Rows = { rows: number; line: number; cell: string; sheet?: string };

const first = ({ line, cell, sheet }: Rows): string =>
  `the first on line ${line}${sheet === undefined ? "" : ` of sheet "${sheet}"`}${cell && ` ("${cell}")`}`;

const WHY_PASSED = {
  "hidden": "hidden.",
  "name": "its name suggests that it is not the current list. If it is, rename it.",
  "no-imei": 'no column is headed "IMEI".',
  "no-names": "it has no plate or name.",
};

function whyPassed(passed: PassedOver): string {
  if (passed.why === "fault") {
    return `${passed.fault.line ? `line ${passed.fault.line}, ` : ""}${faultText(passed.fault)}`;
  }
  if (passed.why === "repeats") {
    return `IMEI ${passed.imei} is on an earlier sheet too. To have both sheets read, keep each IMEI on only one sheet.`;
  }
  return WHY_PASSED[passed.why];
}

const WARNINGS = {
  "empty": () => "Registry: it has a header and no boats.",
  "more": ({ count: amount }: { count: number }) => `Registry: ${count(amount, "more remark")}, left out.`,
  "sheets-passed-over": (passed: PassedOver & { sheets: string[] }) =>
    `Registry: passed over sheet ${quotedList(passed.sheets)}: ${whyPassed(passed)}`,
  "unused-columns": ({ columns }: { columns: string }) =>
    `Registry columns passed over: ${columns}. Those that are read are imei, plate, name, berth, emergency contact, may leave at night, interval.`,
  "two-columns": ({ used, other }: { used: string; other: string }) =>
    `Registry: column "${used}" is read, and "${other}" is not. If that is the wrong one, rename it.`,
  "owner-name": ({ cell }: { cell: string }) =>
    `Registry column "${cell}" is taken for the owner's name, and is not shown. Give the column of boats' names the heading "Nome barca".`,
  "rows-without-imei": (found: Rows) =>
    `Registry: passed over ${count(found.rows, "row")} with no IMEI, ${first(found)}.`,
  "error-cells": (found: Rows) =>
    `Registry: ${count(found.rows, "cell")} with a failed formula taken as empty, ${first(found)}.`,
  "date-for-plate": (found: Rows) =>
    `Registry: passed over ${count(found.rows, "date")} in the plates' column, ${
      first(found)
    }. Give the column of plates the heading "Targa".`,
  "doubtful-format": ({ rows, line, cell, column, sheet }: Rows & { column: string }) =>
    `Registry, sheet "${sheet}", line ${line}: column "${column}" is read as "${cell}", but its number format may ` +
    `show something else. ${RETYPE}${
      rows > 1 ? ` ${count(rows - 1, "more cell is", "more cells are")} like this.` : ""
    }`,
  "unclear-answer": (found: Rows) =>
    `Registry: "may leave at night" is neither yes nor no in ${count(found.rows, "row")}, ${first(found)}. ` +
    "That is taken as no. Write yes or no.",
  "imei-in-note": (found: Rows) =>
    `Registry: ${count(found.rows, "note has", "notes have")} a line with an IMEI, ${first(found)}. ` +
    "If that is a boat, remove the quotation marks around it.",
  "long-imei": ({ rows, line, cell, digits, sheet }: Rows & { digits: number }) =>
    `Registry, ${sheet === undefined ? "" : `sheet "${sheet}", `}line ${line}: IMEI "${cell}" has ${digits} digits, ` +
    "not 15, so its tracker may never match it. " +
    `Check it against the label.${rows > 1 ? ` ${count(rows, "row")} are like this.` : ""}`,
  "guessed-encoding": ({ encoding, example }: EncodingDoubt) =>
    `Registry: the encoding was taken to be ${encoding}${example === null ? "" : `, which gives "${example}"`}. ` +
    'If that is wrong, save the file as "CSV UTF-8" or .xlsx.',
};

type Kinds<Table> = {
  [Kind in keyof Table]: Table[Kind] extends (values: infer Values) => string ? { kind: Kind } & Values : never;
}[keyof Table];

/** `line` counts from 1; in a workbook it is the row. */
export type RegistryFault = Kinds<typeof FAULTS> & { line?: number };
export type RegistryWarning = Kinds<typeof WARNINGS>;

/** Thrown where the file's name is not known, and turned into a RegistryError where it is. */
export class BadRegistry extends Error {
  constructor(readonly fault: RegistryFault) {
    super(fault.kind);
  }
}

export class RegistryError extends UserError {
  constructor(readonly file: string, readonly fault: RegistryFault) {
    super(`Cannot read registry "${file}"${fault.line ? `, line ${fault.line}` : ""}: ${faultText(fault)}`);
  }
}

function faultText(fault: RegistryFault): string {
  return FAULTS[fault.kind](fault as never);
}

export function sourceText({ sheets, columns }: RegistrySource): string {
  const names: Record<string, string> = {
    imei: "IMEI",
    emergencyContact: "emergency contact",
    mayLeaveAtNight: "may leave at night",
  };
  const used = Object.entries(columns).map(([column, title]) => `${names[column] ?? column} from "${title}"`);
  const where = sheets.length === 0 ? "" : `, sheet${sheets.length > 1 ? "s" : ""} ${quotedList(sheets)}`;
  return oneLine(`Registry${where}: read ${used.join(", ")}.`);
}

export function warningText(warning: RegistryWarning): string {
  return oneLine(WARNINGS[warning.kind](warning as never));
}
