// A header of two rows. A title of the upper row also stands over the empty cells to its right, as a group:
//
//     Armatore |     | Imbarcazione |       | IMEI
//     Nome     | Tel | Nome         | Targa |
//
// As one row, that is "Nome Armatore", "Tel", "Nome Imbarcazione", "Targa Imbarcazione" and "IMEI".

import { isKnownTitle, isOwnersName, lettersOf } from "./titles.ts";

/** One column's title, and the row or rows that give it a meaning. */
interface Title {
  text: string;
  from: "upper" | "lower" | "both" | "neither";
}

/** The two rows as one row of titles. Nothing unless each row adds some meaning to it. */
export function joinTitleRows(upperCells: string[], lowerCells: string[]): string[] | undefined {
  // A row with a long number in it is a boat, whatever its other cells say.
  if ([...upperCells, ...lowerCells].some((cell) => /\d{8}/.test(cell))) return;
  const width = Math.max(upperCells.length, lowerCells.length);
  const [uppers, lowers] = [wordsIn(upperCells, width), wordsIn(lowerCells, width)];
  // A lone title in the upper row is that of the whole list, and not of a group.
  const hasGroups = uppers.filter(Boolean).length > 1;

  const titles: Title[] = [];
  let above = "";
  for (const [place, lower] of lowers.entries()) {
    const continuesGroup = hasGroups && !uppers[place] && lower !== "";
    if (!continuesGroup) above = uppers[place];
    const startsGroup = !uppers[place + 1] && Boolean(lowers[place + 1]);
    if (hasGroups && isOwnersName(lower, above)) titles.push({ text: `${lower} ${above}`, from: "both" });
    else titles.push(titleOf(above, lower, startsGroup || continuesGroup));
  }
  const adds = (row: "upper" | "lower"): boolean => titles.some(({ from }) => from === row || from === "both");
  if (adds("upper") && adds("lower")) return titles.map(({ text }) => text);
}

/** The cells, with those that hold no letter left empty. */
function wordsIn(cells: string[], width: number): string[] {
  return Array.from({ length: width }, (_, place) => lettersOf(cells[place]) ? cells[place] : "");
}

function titleOf(upper: string, lower: string, isUpperAGroup: boolean): Title {
  // "Nome" over "barca", or "Barca" over "Nome".
  const joined = upper && lower && [`${lower} ${upper}`, `${upper} ${lower}`].find(isKnownTitle);
  if (joined) return { text: joined, from: "both" };
  if (isKnownTitle(lower)) return { text: lower, from: "lower" };
  // "IMEI" over "15 cifre" is the IMEI. But the group "Barca" over "Tipo" is not the boat's name.
  if (isKnownTitle(upper) && !(lower && isUpperAGroup)) return { text: upper, from: "upper" };
  return { text: lower || upper, from: "neither" };
}
