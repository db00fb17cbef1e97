// A number as a spreadsheet shows it: 12 with the format "6V "00000 is the plate 6V 00012.

const DAY_MS = 86_400_000;
const DAY_ZERO = Date.UTC(1899, 11, 30);
const BUILT_IN_DATES = [14, 15, 16, 17, 22];
const PART = /"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|(General|[^])/gi;

/** The formats that have a number and no code in the file. Only dates matter. */
export function builtInFormat(id: number): string | undefined {
  return BUILT_IN_DATES.includes(id) ? "dd/mm/yyyy" : undefined;
}

/** Nothing where the format is not one for a date, a text or a whole number. */
export function applyFormat(code: string, value: string, isNumber: boolean): string | undefined {
  const sections: { text: string; isMark: boolean }[][] = [[]];
  for (const [, quoted, escaped, mark] of code.matchAll(PART)) {
    if (mark === ";") sections.push([]);
    else sections.at(-1)!.push({ text: quoted ?? escaped ?? mark ?? "", isMark: mark !== undefined });
  }
  let parts = isNumber ? sections[0] : sections.at(-1)!;
  const marks = parts.filter(({ isMark }) => isMark).map(({ text }) => text.replace(/General/i, "@")).join("");
  if (marks.includes("@")) {
    return parts.map(({ text, isMark }) => isMark ? text.replace(/@|General/i, () => value) : text).join("");
  }
  if (!isNumber) return;
  if (/[dy]/i.test(marks) && !/[0#?]/.test(marks)) {
    return new Date(DAY_ZERO + Number(value) * DAY_MS).toJSON()?.slice(0, 10);
  }
  if (!/^\d+$/.test(value) || /%|E[+-]/i.test(marks) || !/[0#?]/.test(marks)) return;
  // Decimals and thousands differ by language, and are no part of a plate.
  const point = parts.findIndex(({ text, isMark }) => isMark && text === ".");
  parts = parts.filter(({ text, isMark }, at) =>
    !isMark || !(text === "," || (point >= 0 && at >= point && /[.0#?]/.test(text)))
  );
  // The digits fill their places from the right, and the first place takes all that are left.
  const isPlace = ({ text, isMark }: typeof parts[number]): boolean => isMark && /[0#?]/.test(text);
  const [first, digits] = [parts.findIndex(isPlace), [...value]];
  return parts.reduceRight((shown, part, at) => {
    if (!isPlace(part)) return part.text + shown;
    return (digits.splice(at === first ? 0 : -1).join("") || (part.text === "0" ? "0" : "")) + shown;
  }, "");
}
