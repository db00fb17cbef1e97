// Is this the boat that someone typed? The page's search and `export --boat` both ask here.

export interface Named {
  plate?: string | null;
  name?: string | null;
}

export type Match = "exact" | "partly" | undefined;

/**
 * Letter case, accents and all that is no letter or digit do not count, nor do the zeros in front of a plate's number.
 * So "niccolo" finds Niccolò, and "rv4567" RV-04567. An empty search finds every boat.
 */
export function searchFor(typed: string): (imei: string | undefined, boat?: Named) => Match {
  const [wanted, short] = [plain(typed), withoutZeros(typed)];
  if (typed.trim() === "") return () => "partly";
  return (imei = "", { plate, name } = {}) => {
    const texts = [imei, plain(plate ?? ""), plain(name ?? "")];
    const shortPlate = withoutZeros(plate ?? "");
    if (wanted === "") return name?.includes(typed.trim()) ? "partly" : undefined;
    if (texts.includes(wanted) || shortPlate === short) return "exact";
    const isPlate = /\p{L}/u.test(short) && shortPlate.includes(short);
    return isPlate || texts.some((text) => text.includes(wanted)) ? "partly" : undefined;
  };
}

function plain(text: string): string {
  return text.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

function withoutZeros(text: string): string {
  return plain(text.replace(/(?<!\d)0+(?=\d)/g, ""));
}
