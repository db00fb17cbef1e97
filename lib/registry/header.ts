// Finds the registry's header, and which of the office's columns hold what.

const OF = "(del|della|dell|di)?";
const BOAT = "(barca|imbarcazione|natante|unita|nave|boat|vessel|ship|yacht)";
const DEVICE = "(tracker|device|gps|localizzatore|dispositivo|apparato|modem)";
const NUMBER = "(codice|cod|code|numero|number|num|nr|no|n)";

const PLAIN_NAME = "name|nome";

/** Matched against a header's letters alone, in lower case. Of two columns, the one that matches earlier wins. */
const COLUMNS = {
  imei: forms(`${NUMBER}?${DEVICE}?imei${NUMBER}?${OF}${DEVICE}{0,2}`),
  plate: forms(
    `(boat|licen[cs]e|${NUMBER})?${OF}(plate|targa)${NUMBER}?${OF}${BOAT}?`,
    `${NUMBER}?${OF}(contrassegno|immatricolazione|registration)(lv|${NUMBER}|${OF}${BOAT})?`,
  ),
  name: forms(`${BOAT}s?name|(nome|name|denominazione)(${OF}|of|ofthe)${BOAT}`, BOAT, "denominazione", PLAIN_NAME),
  berth: forms(`${NUMBER}?${OF}(berth|mooring|posto${OF}(barca|ormeggio)|ormeggio)${NUMBER}?`),
  interval: forms("(authori[sz]ed)?interval(lo)?(autorizzato)?(s|secs?|seconds|secondi|min|minutes|minuti)?"),
};

/** Beside one of these, a plain "Nome" is a person's. */
const [SURNAME] = forms(`(cognome|surname|lastname|familyname)${OF}(armatore|proprietario|cliente|titolare|socio)?`);
/** And beside one of these, unless the owner has a column of their own. */
const [PERSONAL] = forms("codicefiscale|codfisc(ale)?|cf|datadinascita|indirizzo|residenza|email");
const OWNER = /armatore|proprietari|cliente|titolare|intestatario|nominativo|cognome|owner/;

export interface Header {
  /** From 0. */
  row: number;
  /** As written. */
  cells: string[];
  /** Each cell's letters alone, in lower case. */
  titles: string[];
  /** Each column's place, or -1. */
  places: Record<keyof typeof COLUMNS, number>;
  /** The place of a "Nome" that was refused as the boat's name, or -1. */
  ownerName: number;
  score: number;
}

function forms(...sources: string[]): RegExp[] {
  return sources.map((source) => new RegExp(`^(${source})$`));
}

/** The first of the rows that give the most known columns, one of them the IMEI. It is never below a boat. */
export function findHeader(rows: string[][]): Header | undefined {
  let best: Header | undefined;
  for (const [row, cells = []] of rows.entries()) {
    if (best && /^\W*\d{15}\W*$/.test(cells[best.places.imei] ?? "")) break;
    const header = asHeader(cells, row);
    if (header && header.score > (best?.score ?? -1)) best = header;
  }
  return best;
}

function asHeader(cells: string[], row: number): Header | undefined {
  const titles = Array.from(cells, (cell = "") => cell.normalize("NFD").toLowerCase().replace(/[^a-z]/g, ""));
  const has = (form: RegExp): boolean => titles.some((title) => form.test(title));
  const place = (wanted: RegExp[]): number =>
    wanted.map((form) => titles.findIndex((title) => form.test(title))).find((at) => at >= 0) ?? -1;
  const found = Object.entries(COLUMNS).map(([column, wanted]) => [column, place(wanted)]);
  const places: Header["places"] = Object.fromEntries(found);
  const known = Object.values(places).filter((at) => at >= 0).length;
  // A row with an IMEI in it is a boat, whatever its remarks say.
  if (places.imei < 0 && !cells.some((cell) => /\d{8}/.test(cell))) places.imei = looseImei(titles, known > 0);
  if (places.imei < 0) return;
  const isPerson = PLAIN_NAME.split("|").includes(titles[places.name]) &&
    (has(SURNAME) || (has(PERSONAL) && !has(OWNER)));
  const ownerName = isPerson ? places.name : -1;
  if (isPerson) places.name = -1;
  // Of two splits with the same columns, the one into more cells is right: "IMEI;" is not one title.
  return { row, cells, titles, places, ownerName, score: known + titles.length / 100_000 };
}

/** Any one title that speaks of the IMEI. Alone in its row it must begin so, or it is the list's own title. */
function looseImei(titles: string[], hasOtherColumns: boolean): number {
  const found = titles.filter((title) => hasOtherColumns ? title.includes("imei") : title.startsWith("imei"));
  return found.length === 1 && titles.length > 1 ? titles.indexOf(found[0]) : -1;
}
