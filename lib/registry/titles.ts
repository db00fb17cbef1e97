// What the titles of an office's columns mean. A title is matched by its letters alone, in lower case, so that
// "N. IMEI" is "nimei".

const OF = "(del|della|dell|di)?";
const BOAT = "(barca|imbarcazione|natante|unita|nave|boat|vessel|ship|yacht)";
const DEVICE = "(tracker|device|gps|localizzatore|dispositivo|apparato)";
const NUMBER = "(codice|cod|code|numero|number|num|nr|no|n)";
const REGISTRATION = "(immatricolazione|registration)";

const PLAIN_NAME = "name|nome";

/** The forms of each column's title. If two titles fit a column, the one with the earlier form is read. */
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
export const TRACCAR_TITLE = "uniqueid";

const SURNAME = form(`(cognome|surname|lastname|familyname)${OF}(armatore|proprietario|cliente|titolare|socio)?`);
const PERSONAL_DETAIL = form("codicefiscale|codfisc(ale)?|cf|datadinascita|indirizzo|residenza");
const OWNER = /armatore|proprietari|cliente|titolare|intestatario|nominativo|cognome|owner/;
/** In a header of two rows, the columns under such a title are about a person. */
const OWNERS_GROUP = form(`(dati)?${OF}(armatore|proprietario|cliente|titolare|intestatario|socio|owner)`);

export type Column = keyof typeof COLUMNS;

/** Which of a list's columns hold what. A place counts from 0, at the left. */
export interface Columns {
  /** Each column's place, or -1 if the list lacks it. */
  places: Record<Column, number>;
  /** How many columns have a title in one of the forms above. */
  knownTitles: number;
  /** Titles that fit a column as well as the title that is read, each with its place. */
  secondTitles: [Column, number][];
  /** The place of a "Nome" that is not read, because it was taken for the owner's name. */
  ownerName: number | undefined;
}

function form(source: string): RegExp {
  return new RegExp(`^(${source})$`);
}

function forms(...sources: string[]): RegExp[] {
  return sources.map(form);
}

export function lettersOf(cell = ""): string {
  return cell.slice(0, 200).normalize("NFKD").toLowerCase().replace(/[^a-z]/g, "");
}

export function isKnownTitle(cell: string): boolean {
  const title = lettersOf(cell);
  return title !== "" && KNOWN.some((known) => known.test(title));
}

/** As "Nome" is, under "Armatore". */
export function isOwnersName(cell: string, group: string): boolean {
  return isPlainName(lettersOf(cell)) && OWNERS_GROUP.test(lettersOf(group));
}

/** The columns that the list has, each with its place. */
export function columnsOf({ places }: Pick<Columns, "places">): [Column, number][] {
  return (Object.entries(places) as [Column, number][]).filter(([, place]) => place >= 0);
}

/** `titles` are given by their letters. Nothing if none of them stands for the IMEI. */
export function readTitles(titles: string[]): Columns | undefined {
  if (!titles.some((title) => title.includes("imei") || title === TRACCAR_TITLE)) return;
  const found = Object.entries(COLUMNS).map(([column, wanted]) => [column, bestPlace(titles, wanted)]);
  const places: Columns["places"] = Object.fromEntries(found);
  const knownTitles = columnsOf({ places }).length;

  if (places.imei < 0) places.imei = placeThatMentionsImei(titles, knownTitles > 0);
  if (places.imei < 0) places.imei = titles.indexOf(TRACCAR_TITLE);
  if (places.imei < 0) return;

  const ownerName = isPlainName(titles[places.name]) && isListOfPeople(titles) ? places.name : undefined;
  if (ownerName !== undefined) places.name = -1;
  return { places, knownTitles, secondTitles: secondTitlesOf(titles, places), ownerName };
}

function bestPlace(titles: string[], wanted: RegExp[]): number {
  const places = wanted.map((each) => titles.findIndex((title) => each.test(title)));
  return places.find((place) => place >= 0) ?? -1;
}

/** The place of the only title that speaks of the IMEI in some other way, such as "IMEI (15 cifre)". */
function placeThatMentionsImei(titles: string[], hasOtherColumns: boolean): number {
  // With no known column beside it, "Elenco IMEI" is the title of the whole list.
  const found = titles.filter((title) => hasOtherColumns ? title.includes("imei") : title.startsWith("imei"));
  return found.length === 1 && titles.length > 1 ? titles.indexOf(found[0]) : -1;
}

function isPlainName(title: string): boolean {
  return PLAIN_NAME.split("|").includes(title);
}

/** Whether a plain "Nome" among these titles is a person's. */
function isListOfPeople(titles: string[]): boolean {
  const has = (wanted: RegExp): boolean => titles.some((title) => wanted.test(title));
  // A tax code or an address needs a person. If no other column names the owner, then "Nome" does.
  return has(SURNAME) || (has(PERSONAL_DETAIL) && !has(OWNER));
}

function secondTitlesOf(titles: string[], places: Columns["places"]): Columns["secondTitles"] {
  const secondTitles: Columns["secondTitles"] = [];
  for (const [column, used] of columnsOf({ places })) {
    const usedForm = column === "imei" ? /imei/ : COLUMNS[column].find((each) => each.test(titles[used]))!;
    const other = titles.findIndex((title, at) => at !== used && usedForm.test(title));
    if (other >= 0) secondTitles.push([column, other]);
  }
  return secondTitles;
}
