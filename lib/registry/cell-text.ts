// What a workbook's cell with a format says, in each of the registry's columns. A name or a berth is read as it
// shows. The other columns are parsed afterwards, so a format must not hide their value.

import type { Column } from "./titles.ts";
import { durationOf, type FormattedCell, isoDateOf, show, showIn, type Shown } from "./number-format.ts";

/** The unit that a format may add to an interval, as in `0.0" min"` or `"ogni "0" s"`. */
const UNIT = /(?<!\p{L})(s|sec|second\w*|m|min|minut\w+|h|or[ae]|hours?)(?!\p{L})/iu;

export function cellText(column: Column, cell: FormattedCell): Shown {
  if (column === "imei") return imeiText(cell);
  if (column === "interval") return intervalText(cell);
  if (column === "plate") return plateText(cell);
  if (column === "mayLeaveAtNight") return answerText(cell);
  return show(cell);
}

function certain(value: string | number): Shown {
  return { text: String(value), isDoubtful: false };
}

/** A format may restore a leading zero. One that rounds the number, or adds words to it, is left aside. */
function imeiText(cell: FormattedCell): Shown {
  const shown = /^[\d\s-]+(?=(,0+)?$)/.exec(showIn("it", cell) ?? "")?.[0];
  const keepsDigits = shown !== undefined && shown.replace(/\D/g, "").includes(String(cell.value));
  return certain(isoDateOf(cell) ?? (keepsDigits ? shown : cell.value));
}

/** A date is no plate. In ISO form it is recognised later, passed over, and named. */
function plateText(cell: FormattedCell): Shown {
  const date = isoDateOf(cell);
  return date ? certain(date) : show(cell);
}

/** A format may show 1 as "sì". One that shows it as "1,00" adds nothing. */
function answerText(cell: FormattedCell): Shown {
  const shown = show(cell);
  return /\p{L}/u.test(shown.text) ? shown : certain(cell.value);
}

/** The cell's own number, with the unit that its format shows. */
function intervalText(cell: FormattedCell): Shown {
  const { value } = cell;
  const shown = showIn("en", cell);
  if (shown === undefined) return show(cell);
  // A date is refused later, in the words in which the office sees it.
  if (isoDateOf(cell)) return certain(show(cell).text);

  const duration = durationOf(cell);
  if (duration) {
    // Someone who types 0:30 may mean half a minute, and the spreadsheet takes it for half an hour.
    return { text: `${duration.seconds} s`, isDoubtful: !duration.showsSeconds };
  }
  if (typeof value === "string") return typedInterval(value, shown, cell);

  const unit = UNIT.exec(shown)?.[0];
  const numbers = shown.replaceAll(",", "").match(/[\d.]*\d/g) ?? [];
  const showsTheValue = numbers.length === 1 && Number(numbers[0]) === value;
  const hasUnknownUnit = !unit && /[^\d\s.,]/.test(shown);
  return { text: unit ? `${value} ${unit}` : String(value), isDoubtful: !showsTheValue || hasUnknownUnit };
}

/** An interval that is stored as text. */
function typedInterval(value: string, shown: string, { format }: FormattedCell): Shown {
  const hasOwnUnit = !/^[\d.,]+$/.test(value);
  if (hasOwnUnit) return certain(value);
  const unit = UNIT.exec(shown)?.[0];
  if (unit) return certain(`${value} ${unit}`);
  // A format for numbers does not apply to a text, so the cell lacks the unit that the office gave its column.
  const lacksUnit = UNIT.test(showIn("en", { value: 1, format }) ?? "");
  return { text: value, isDoubtful: lacksUnit };
}
