// Is this the boat that someone typed? The page's search, the API and `export --boat` all ask here.

export interface Named {
  plate?: string | null;
  name?: string | null;
}

export type Match = "exact" | "partly" | undefined;

export type Search = (imei: string | undefined, boat?: Named) => Match;

/** The page prints an IMEI with this label, and people copy both. */
const IMEI_LABEL = /^\s*imei\W*(?=\d)/i;

/**
 * Letter case, accents and all that is no letter or digit do not count, nor do the zeros in front of a plate's number.
 * So "niccolo" finds Niccolò, and "rv4567" RV-04567. An empty search finds every boat.
 */
export function searchFor(typed: string): Search {
  if (typed.trim() === "") return () => "partly";
  const wanted = plain(typed.replace(IMEI_LABEL, ""));
  const wantedPlate = plateKey(typed);
  // "RV 45" may be the start of RV-04567. But who types "6V 00123" has left out no zeros, and does not mean 6V 12345.
  const mayLackZeros = /\p{L}/u.test(wantedPlate) && wantedPlate === plain(typed);
  return (imei = "", { plate, name } = {}) => {
    // A name may be nothing but symbols.
    if (wanted === "") return name?.includes(typed.trim()) ? "partly" : undefined;
    const texts = [imei, plain(plate ?? ""), plain(name ?? "")];
    const shortPlate = plateKey(plate ?? "");
    if (texts.includes(wanted) || shortPlate === wantedPlate) return "exact";
    const isPartOfPlate = mayLackZeros && shortPlate.includes(wantedPlate);
    return isPartOfPlate || texts.some((text) => text.includes(wanted)) ? "partly" : undefined;
  };
}

/** The exact matches if there are any, and otherwise the partial ones. So "Stella" does not bring "Stella Maris". */
export function bestMatches<Item>(items: Iterable<Item>, matchOf: (item: Item) => Match): Item[] {
  const { exact, partly = [] } = Object.groupBy(items, (item) => matchOf(item) ?? "none");
  return exact ?? partly;
}

function plain(text: string): string {
  return text.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

/** The same for every way of writing one plate, such as "RV-04567" and "rv 4567". */
export function plateKey(text: string): string {
  return plain(text.replace(/(?<!\d)0+(?=\d)/g, ""));
}
