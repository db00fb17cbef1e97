// Is this the boat that someone typed? The page's search, the API and `export --boat` all ask here.

export interface Named {
  plate?: string | null;
  name?: string | null;
  berth?: string;
}

export type Match = "exact" | "partly" | undefined;

export type Search = (imei: string | undefined, boat?: Named) => Match;

/** The page prints an IMEI with this label, and people copy both. */
const IMEI_LABEL = /^\s*imei\W*(?=\d)/i;
const BERTH_LABEL = /^\s*(berth|posto barca)\s/i;

/**
 * Letter case, accents and all that is no letter or digit do not count, nor do the zeros in front of a plate's number.
 * So "niccolo" finds Niccolò, and "rv4567" RV-04567. An empty search finds every boat.
 * A name and a plate may be typed together, as the page prints them. A berth must be typed whole.
 */
export function searchFor(typed: string): Search {
  if (typed.trim() === "") return () => "partly";
  const wanted = plain(typed.replace(IMEI_LABEL, ""));
  const wantedPlate = plateKey(typed);
  // "RV 45" may be the start of RV-04567. But who types "6V 00123" has left out no zeros, and does not mean 6V 12345.
  const mayLackZeros = /\p{L}/u.test(wantedPlate) && wantedPlate === plain(typed);
  const wantedBerth = plateKey(typed.replace(BERTH_LABEL, ""));
  return (imei = "", { plate, name, berth } = {}) => {
    // A name may be nothing but symbols.
    if (wanted === "") return name?.includes(typed.trim()) ? "partly" : undefined;
    const texts = [imei, plain(plate ?? ""), plain(name ?? "")];
    const shortPlate = plateKey(plate ?? "");
    if (texts.includes(wanted) || shortPlate === wantedPlate) return "exact";
    const mayBeBoth = name && plate && (wanted.includes(texts[2]) || wanted.startsWith(texts[1]));
    const together = mayBeBoth ? [`${name} ${plate}`, `${plate} ${name}`] : [];
    if (together.some((text) => plateKey(text) === wantedPlate)) return "exact";
    // Bare digits may as well be part of a plate or an IMEI.
    if (berth && plateKey(berth) === wantedBerth) return /\p{L}/u.test(wanted) ? "exact" : "partly";
    if (together.some((text) => plain(text).startsWith(wanted))) return "partly";
    const isPartOfPlate = mayLackZeros && shortPlate.includes(wantedPlate);
    return isPartOfPlate || texts.some((text) => text.includes(wanted)) ? "partly" : undefined;
  };
}

/** The exact matches if there are any, and otherwise the partial ones. So "Stella" does not bring "Stella Maris". */
export function bestMatches<Item>(items: Iterable<Item>, matchOf: (item: Item) => Match): Item[] {
  const { exact, partly = [] } = Object.groupBy(items, (item) => matchOf(item) ?? "none");
  return exact ?? partly;
}

export function plain(text: string): string {
  return text.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

/** The same for every way of writing one plate, such as "RV-04567" and "rv 4567". */
export function plateKey(text: string): string {
  return plain(text.replace(/(?<!\d)0+(?=\d)/g, ""));
}
