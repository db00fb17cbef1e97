// Finds the registry's header, and which of the office's columns hold what.

/** How far down a title and empty rows may push the header. */
export const HEADER_WITHIN_ROWS = 50;

const OF = "(del|della|dell|di)?";
const BOAT = "(barca|imbarcazione|natante|unita|nave|boat|vessel|ship|yacht)";
const DEVICE = "(tracker|device|gps|localizzatore|dispositivo|apparato)";
const NUMBER = "(codice|cod|code|numero|number|num|nr|no|n)";
const REGISTRATION = "(immatricolazione|registration)";

const PLAIN_NAME = "name|nome";

/**
 * The forms of each column's title, from the best to the least good. They are matched against the title's letters
 * alone, in lower case, so "N. IMEI" is "nimei". If two titles fit a column, the one with the better form is read.
 */
const COLUMNS = {
  imei: forms(
    `${NUMBER}?imei${NUMBER}?`,
    ...[DEVICE, `(${DEVICE}|modem)`].map((device) => `${NUMBER}?${device}?imei${NUMBER}?${OF}${device}{0,2}`),
  ),
  plate: forms(
    "plate|targa",
    `(boat|licen[cs]e|${NUMBER})?${OF}(plate|targa)${NUMBER}?${OF}${BOAT}?`,
    `${NUMBER}?${OF}contrassegno(lv|${NUMBER}|${OF}${BOAT})?`,
    `${NUMBER}${OF}${REGISTRATION}|${REGISTRATION}${NUMBER}`,
    // Without a word for "number", such a column often holds the date of registration.
    `${NUMBER}?${OF}${REGISTRATION}(lv|${NUMBER}|${OF}${BOAT})?`,
  ),
  name: forms(`${BOAT}s?name|(nome|name|denominazione)(${OF}|of|ofthe)${BOAT}`, BOAT, "denominazione", PLAIN_NAME),
  berth: forms(`${NUMBER}?${OF}(berth|mooring|posto${OF}(barca|ormeggio)|ormeggio)${NUMBER}?`),
  // Only a title that speaks of an emergency: the owner's own number was not given to us for this.
  emergencyContact: forms(
    `emergency(contact|phone|number)${NUMBER}?|(contatto|recapito|telefono|tel|numero)(di|d|per)?emergenz[ae]`,
  ),
  mayLeaveAtNight: forms("(may|can)leave(at|by)?night|uscit[ae]notturn[ae]|puouscire(di|la)notte"),
  interval: forms("(authori[sz]ed)?interval(lo)?(autorizzato)?(s|secs?|seconds|secondi|min|minutes|minuti)?"),
};

const KNOWN = Object.values(COLUMNS).flat();

/** Traccar's list of devices has this title over its IMEIs. */
const TRACCAR_TITLE = "uniqueid";
/** A whole IMEI, or one that a spreadsheet has rounded. */
const LIKE_AN_IMEI = /^\W*\d{14,15}\W*$|\dE\+14/i;

const SURNAME = form(`(cognome|surname|lastname|familyname)${OF}(armatore|proprietario|cliente|titolare|socio)?`);
const PERSONAL_DETAIL = form("codicefiscale|codfisc(ale)?|cf|datadinascita|indirizzo|residenza");
const OWNER = /armatore|proprietari|cliente|titolare|intestatario|nominativo|cognome|owner/;
/** In a header of two rows, the columns under such a title are about a person. */
const OWNERS_GROUP = form(`(dati)?${OF}(armatore|proprietario|cliente|titolare|intestatario|socio|owner)`);

/** Of two readings with the same columns, a pair of rows beats one row, since it says whose each column is. */
const PAIR_BONUS = 0.5;
/** Of two ways to split a CSV line with the same columns, the one into more cells is right: "IMEI;" is two cells. */
const CELL_BONUS = 1e-7;

export type Column = keyof typeof COLUMNS;

export interface Header {
  /** The header's last row, from 0. */
  row: number;
  /** The titles as they are written. */
  cells: string[];
  /** Each title's letters alone, in lower case. */
  titles: string[];
  /** Each column's place, or -1. */
  places: Record<Column, number>;
  /** For a column that a second title fits as well, the place of that title. */
  rivals: [Column, number][];
  /** The place of a "Nome" that was taken for the owner's name, or -1. */
  ownerName: number;
  /** Mostly the number of known columns. The reading with the highest score is the header. */
  score: number;
}

function form(source: string): RegExp {
  return new RegExp(`^(${source})$`);
}

function forms(...sources: string[]): RegExp[] {
  return sources.map(form);
}

/** The columns that the header has, each with its place. */
export function columnsOf({ places }: Pick<Header, "places">): [Column, number][] {
  return (Object.entries(places) as [Column, number][]).filter(([, place]) => place >= 0);
}

/** The first row, or pair of rows, that has an IMEI column and gives the most known columns. */
export function findHeader(rows: string[][]): Header | undefined {
  return bestHeader(rows) ?? traccarHeader(rows);
}

/** A list of customers may have a "Unique ID" too, so that title counts only with an IMEI under it. */
function traccarHeader(rows: string[][]): Header | undefined {
  const header = bestHeader(rows, TRACCAR_TITLE);
  if (!header) return;
  const hasImei = rows.slice(header.row + 1).some((cells) => LIKE_AN_IMEI.test(cells[header.places.imei] ?? ""));
  return hasImei ? header : undefined;
}

/** `imeiTitle` is another title to take for "imei". */
function bestHeader(rows: string[][], imeiTitle?: string): Header | undefined {
  let best: Header | undefined;
  for (const [row, cells = []] of rows.entries()) {
    // The header is never below a boat.
    const isBoat = best !== undefined && /^\W*\d{15}\W*$/.test(cells[best.places.imei] ?? "");
    if (isBoat) break;
    const pair = joinRows(rows[row - 1] ?? [], cells);
    const readings = [asHeader(cells, { row, isPair: false, imeiTitle })];
    if (pair) readings.push(asHeader(pair, { row, isPair: true, imeiTitle }));
    for (const header of readings) {
      if (header && header.score > (best?.score ?? -1)) best = header;
    }
  }
  return best;
}

function lettersOf(cell = ""): string {
  return cell.slice(0, 200).normalize("NFKD").toLowerCase().replace(/[^a-z]/g, "");
}

function isKnown(cell: string): boolean {
  return KNOWN.some((known) => known.test(lettersOf(cell)));
}

function isPlainName(title: string): boolean {
  return PLAIN_NAME.split("|").includes(title);
}

/** A row with an IMEI in it is a boat, whatever its other cells say. */
function hasLongNumber(cells: string[]): boolean {
  return cells.some((cell) => /\d{8}/.test(cell));
}

/**
 * Two rows as one row of titles, or nothing unless both rows add to it. A title of the upper row also stands over
 * the empty cells to its right, as a group:
 *
 *     Armatore |     | Imbarcazione |       | IMEI
 *     Nome     | Tel | Nome         | Targa |
 *
 * gives "Nome Armatore", "Tel", "Nome Imbarcazione", "Targa Imbarcazione" and "IMEI".
 */
function joinRows(uppers: string[], lowers: string[]): string[] | undefined {
  if (hasLongNumber(uppers) || hasLongNumber(lowers)) return;
  const titleAt = (row: string[], at: number): string => lettersOf(row[at]) ? row[at] : "";
  // A lone title in the upper row is that of the whole list, and not of a group.
  const hasGroups = uppers.filter(lettersOf).length > 1;
  const cells: string[] = [];
  let group = "";
  let usesUpper = false;
  let usesLower = false;
  for (let at = 0; at < Math.max(uppers.length, lowers.length); at++) {
    const upper = titleAt(uppers, at);
    const lower = titleAt(lowers, at);
    const continuesGroup = hasGroups && !upper && lower !== "";
    if (!continuesGroup) group = upper;

    const joined = joinTitles(group, lower, hasGroups);
    const isUpperAGroup = !titleAt(uppers, at + 1) && titleAt(lowers, at + 1) !== "";
    const prefersUpper = !lower || (isKnown(upper) && !isKnown(lower) && !isUpperAGroup);
    const cell = joined ?? (prefersUpper ? upper : lower);
    if (joined || (cell === upper && isKnown(cell))) usesUpper = true;
    if (joined || (cell === lower && isKnown(cell))) usesLower = true;
    cells.push(cell);
  }
  return usesUpper && usesLower ? cells : undefined;
}

/** A group's title and the one under it as one title, if together they mean something. */
function joinTitles(group: string, lower: string, hasGroups: boolean): string | undefined {
  if (!group || !lower) return;
  const isOwnersName = hasGroups && OWNERS_GROUP.test(lettersOf(group)) && isPlainName(lettersOf(lower));
  if (isOwnersName) return `${lower} ${group}`;
  return [`${lower} ${group}`, `${group} ${lower}`].find(isKnown);
}

interface Attempt {
  row: number;
  isPair: boolean;
  imeiTitle: string | undefined;
}

/** Nothing if the cells have no title for the IMEI. */
function asHeader(cells: string[], { row, isPair, imeiTitle }: Attempt): Header | undefined {
  const titles = Array.from(cells, lettersOf).map((title) => title === imeiTitle ? "imei" : title);
  if (!titles.some((title) => title.includes("imei"))) return;
  const found = Object.entries(COLUMNS).map(([column, wanted]) => [column, bestPlace(titles, wanted)]);
  const places: Header["places"] = Object.fromEntries(found);
  const known = columnsOf({ places }).length;
  if (places.imei < 0 && !hasLongNumber(cells)) places.imei = looseImei(titles, known > 0);
  if (places.imei < 0) return;

  let score = known + titles.length * CELL_BONUS;
  if (isPair) score += PAIR_BONUS;
  // A pair that shows "Nome" to be the owner's must not lose to its lower row, which takes it for the boat's name.
  const namesOwner = titles.some((title) => /^n(om|am)e/.test(title) && OWNER.test(title));
  if (isPair && places.name < 0 && namesOwner) score += 1;

  const ownerName = isPlainName(titles[places.name]) && isListOfPeople(titles) ? places.name : -1;
  if (ownerName >= 0) places.name = -1;
  return { row, cells, titles, places, rivals: rivalsOf(titles, places), ownerName, score };
}

function bestPlace(titles: string[], wanted: RegExp[]): number {
  const places = wanted.map((each) => titles.findIndex((title) => each.test(title)));
  return places.find((place) => place >= 0) ?? -1;
}

/** The place of the only title that speaks of the IMEI in some other way, such as "IMEI (15 cifre)". */
function looseImei(titles: string[], hasOtherColumns: boolean): number {
  // With no known column beside it, "Elenco IMEI" is the title of the whole list.
  const found = titles.filter((title) => hasOtherColumns ? title.includes("imei") : title.startsWith("imei"));
  return found.length === 1 && titles.length > 1 ? titles.indexOf(found[0]) : -1;
}

/** Whether a plain "Nome" among these titles is a person's. */
function isListOfPeople(titles: string[]): boolean {
  const has = (wanted: RegExp): boolean => titles.some((title) => wanted.test(title));
  // A tax code or an address needs a person. If no other column names the owner, then "Nome" does.
  return has(SURNAME) || (has(PERSONAL_DETAIL) && !has(OWNER));
}

function rivalsOf(titles: string[], places: Header["places"]): Header["rivals"] {
  const rivals: Header["rivals"] = [];
  for (const [column, used] of columnsOf({ places })) {
    const usedForm = column === "imei" ? /imei/ : COLUMNS[column].find((each) => each.test(titles[used]))!;
    const other = titles.findIndex((title, at) => at !== used && usedForm.test(title));
    if (other >= 0) rivals.push([column, other]);
  }
  return rivals;
}
