// Finds the registry's header, and which of the office's columns hold what.

/** How far down a title and empty rows may push the header. */
export const HEADER_WITHIN_ROWS = 50;

const OF = "(del|della|dell|di)?";
const BOAT = "(barca|imbarcazione|natante|unita|nave|boat|vessel|ship|yacht)";
const DEVICE = "(tracker|device|gps|localizzatore|dispositivo|apparato)";
const NUMBER = "(codice|cod|code|numero|number|num|nr|no|n)";
const REGISTRATION = "(immatricolazione|registration)";

const PLAIN_NAME = "name|nome";

/** Matched against a header's letters alone, in lower case. Of two columns, the one that matches earlier wins. */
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
    // Without "number" it is often a date.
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

/** Beside one of these, a plain "Nome" is a person's. */
const [SURNAME] = forms(`(cognome|surname|lastname|familyname)${OF}(armatore|proprietario|cliente|titolare|socio)?`);
/** And beside one of these, unless the owner has a column of their own. */
const [PERSONAL] = forms("codicefiscale|codfisc(ale)?|cf|datadinascita|indirizzo|residenza");
const OWNER = /armatore|proprietari|cliente|titolare|intestatario|nominativo|cognome|owner/;
/** Above such a title, every column is about a person. */
const [OWNERS_GROUP] = forms(`(dati)?${OF}(armatore|proprietario|cliente|titolare|intestatario|socio|owner)`);
const KNOWN = Object.values(COLUMNS).flat();

export type Column = keyof typeof COLUMNS;

export interface Header {
  /** Its last, from 0. */
  row: number;
  /** As written. */
  cells: string[];
  /** Each cell's letters alone, in lower case. */
  titles: string[];
  /** Each column's place, or -1. */
  places: Record<Column, number>;
  /** The places of columns that could as well have been one of those. */
  rivals: [Column, number][];
  /** The place of a "Nome" that was refused as the boat's name, or -1. */
  ownerName: number;
  score: number;
}

function forms(...sources: string[]): RegExp[] {
  return sources.map((source) => new RegExp(`^(${source})$`));
}

/** The first row, or pair of rows, that gives the most known columns, with the IMEI. It is never below a boat. */
export function findHeader(rows: string[][]): Header | undefined {
  let best: Header | undefined;
  for (const [row, cells = []] of rows.entries()) {
    if (best && /^\W*\d{15}\W*$/.test(cells[best.places.imei] ?? "")) break;
    const pair = underGroups(rows[row - 1] ?? [], cells);
    // Of two readings with the same columns, the one that knows whose each is wins.
    for (const header of [asHeader(cells, row, 0), pair && asHeader(pair, row, 0.5)]) {
      if (header && header.score > (best?.score ?? -1)) best = header;
    }
  }
  return best;
}

function lettersOf(cell = ""): string {
  return cell.slice(0, 200).normalize("NFKD").toLowerCase().replace(/[^a-z]/g, "");
}

/**
 * Two rows as one, if each has a say. A title of the upper row stands over the empty cells to its right, as
 * "Imbarcazione" over "Targa" and "Nome".
 */
function underGroups(uppers: string[], lowers: string[]): string[] | undefined {
  if ([...uppers, ...lowers].some((cell) => /\d{8}/.test(cell))) return;
  const isKnown = (cell: string): boolean => KNOWN.some((form) => form.test(lettersOf(cell)));
  const hasGroups = uppers.filter(lettersOf).length > 1;
  let [group, usesUpper, usesLower] = ["", false, false];
  const cells = Array.from({ length: Math.max(uppers.length, lowers.length) }, (_, at) => {
    const [upper, lower] = [uppers[at], lowers[at]].map((cell) => lettersOf(cell) ? cell : "");
    if (upper || !lower || !hasGroups) group = upper;
    if (!upper && !lower) return "";
    const isOwners = hasGroups && OWNERS_GROUP.test(lettersOf(group)) && isPlainName(lettersOf(lower));
    const joined = group && lower &&
      [`${lower} ${group}`, `${group} ${lower}`].find((both) => isOwners || isKnown(both));
    const spans = !lettersOf(uppers[at + 1]) && lettersOf(lowers[at + 1]) !== "";
    const cell = joined || (!lower || (!isKnown(lower) && isKnown(upper) && !spans) ? upper : lower);
    usesUpper ||= Boolean(joined) || (cell === upper && isKnown(cell));
    usesLower ||= Boolean(joined) || (cell === lower && isKnown(cell));
    return cell;
  });
  return usesUpper && usesLower ? cells : undefined;
}

function isPlainName(title: string): boolean {
  return PLAIN_NAME.split("|").includes(title);
}

function asHeader(cells: string[], row: number, bonus: number): Header | undefined {
  const titles = Array.from(cells, lettersOf);
  if (!titles.some((title) => title.includes("imei"))) return;
  const has = (form: RegExp): boolean => titles.some((title) => form.test(title));
  const place = (wanted: RegExp[]): number =>
    wanted.map((form) => titles.findIndex((title) => form.test(title))).find((at) => at >= 0) ?? -1;
  const found = Object.entries(COLUMNS).map(([column, wanted]) => [column, place(wanted)]);
  const places: Header["places"] = Object.fromEntries(found);
  const known = Object.values(places).filter((at) => at >= 0).length;
  // A row with an IMEI in it is a boat, whatever its remarks say.
  if (places.imei < 0 && !cells.some((cell) => /\d{8}/.test(cell))) places.imei = looseImei(titles, known > 0);
  if (places.imei < 0) return;
  const isPerson = isPlainName(titles[places.name]) && (has(SURNAME) || (has(PERSONAL) && !has(OWNER)));
  const ownerName = isPerson ? places.name : -1;
  if (isPerson) places.name = -1;
  const rivals = (Object.entries(places) as Header["rivals"]).flatMap(([column, used]): Header["rivals"] => {
    const form = column === "imei" ? /imei/ : COLUMNS[column].find((each) => used >= 0 && each.test(titles[used]));
    const other = titles.findIndex((title, at) => at !== used && form?.test(title));
    return other < 0 ? [] : [[column, other]];
  });
  // A name that a group shows to be the owner's was understood too.
  const ofOwner = Number(
    bonus > 0 && places.name < 0 && !isPerson && titles.some((title) => /^n(om|am)e/.test(title) && OWNER.test(title)),
  );
  // Of two splits with the same columns, the one into more cells is right: "IMEI;" is not one title.
  return { row, cells, titles, places, rivals, ownerName, score: known + ofOwner + bonus + titles.length / 1e7 };
}

/** Any one title that speaks of the IMEI. Alone in its row it must begin so, or it is the list's own title. */
function looseImei(titles: string[], hasOtherColumns: boolean): number {
  const found = titles.filter((title) => hasOtherColumns ? title.includes("imei") : title.startsWith("imei"));
  return found.length === 1 && titles.length > 1 ? titles.indexOf(found[0]) : -1;
}
