// Which trackers `--boat` and `--imei` ask for. An export may go to an insurer, so one search never gives two boats.

import { UserError } from "../../base/errors.ts";
import { oneLine } from "../../base/log.ts";
import { count, detach, quotedList } from "../../base/text.ts";
import { bestMatches, type Named, plateKey, type Search, searchFor } from "../../boats/search.ts";
import { MAX_ROWS, type Registry } from "../../registry/registry.ts";

type Tracker = Named & { imei: string };

interface Request {
  typed: string;
  matchOf: Search;
  /** The registered trackers that fit best. */
  registered: Tracker[];
}

export class BoatChoice {
  readonly isEveryBoat: boolean;
  /** The trackers that are certain to be wanted. It is complete after `settle`. */
  readonly imeis: Set<string>;
  /** Digits that may be part of an IMEI which the registry lacks. Only the whole input can decide these. */
  private undecided: Request[] = [];
  /** The trackers in the input that fit an undecided request. */
  private candidates = new Set<string>();

  /** Each of `boatLists` is the value of one `--boat`. Throws if a plate or name does not give just one boat. */
  constructor(
    imeis: Set<string> | undefined,
    boatLists: string[],
    private registry: Registry,
    private tell: (line: string) => void,
  ) {
    this.isEveryBoat = imeis === undefined && boatLists.length === 0;
    this.imeis = new Set(imeis);
    for (const request of boatLists.flatMap((list) => this.requestsIn(list))) {
      if (isOnlyDigits(request) && !isExact(request, request.registered)) this.undecided.push(request);
      else this.choose(request, request.registered);
    }
  }

  /** All the trackers that are wanted, if that is known before the input is read. */
  get knownImeis(): string[] | undefined {
    return this.isEveryBoat || this.undecided.length > 0 ? undefined : [...this.imeis];
  }

  /** Asked while the input is read. A tracker that only may be wanted is remembered for `settle`. */
  mayInclude(imei: string): boolean {
    if (this.isEveryBoat || this.candidates.has(imei)) return true;
    const boat = this.registry.get(imei);
    if (!this.undecided.some(({ matchOf }) => matchOf(imei, boat))) return this.imeis.has(imei);
    if (this.candidates.size === MAX_ROWS) {
      throw new UserError("The digits of --boat fit over 100,000 trackers. Give a whole IMEI.");
    }
    this.candidates.add(detach(imei));
    return true;
  }

  /** Decides the rest, once the input has been read. Throws if some digits fit two boats. */
  settle(): void {
    const unregistered = [...this.candidates].filter((imei) => !this.registry.has(imei)).map((imei) => ({ imei }));
    for (const request of this.undecided) {
      const trackers: Tracker[] = [...request.registered, ...unregistered];
      const found = bestMatches(trackers, (tracker) => request.matchOf(tracker.imei, tracker));
      if (found.length > 0) this.choose(request, found);
      else this.tell(oneLine(`"${request.typed}" finds no boat, in the registry or in the input.`));
    }
  }

  includes(imei: string, _time: number): boolean {
    return this.isEveryBoat || this.imeis.has(imei);
  }

  /** Commas part the boats of a list, unless the whole is one boat's name, such as "Uno, due, tre". */
  private requestsIn(list: string): Request[] {
    const whole = this.requestFor(list);
    const isOneName = whole.registered.some(({ name }) => name?.includes(",")) && isExact(whole, whole.registered);
    if (isOneName || !list.includes(",")) return [whole];
    return list.split(",").map((typed) => this.requestFor(typed));
  }

  private requestFor(text: string): Request {
    const typed = text.trim();
    const matchOf = searchFor(typed);
    const rows = bestMatches(this.registry, ([imei, boat]) => matchOf(imei, boat));
    return { typed, matchOf, registered: rows.map(([imei, boat]) => ({ imei, ...boat })) };
  }

  private choose(request: Request, found: Tracker[]): void {
    const { typed, matchOf } = request;
    const boats = Map.groupBy(found, (tracker) => boatKey(tracker.imei, tracker));
    if (boats.size === 0) throw this.notFound(typed);
    if (boats.size > 1) {
      throw new UserError(
        `--boat "${typed}" fits ${count(boats.size, "different boat")}: ` +
          `${quotedList([...boats.values()].map(describe))}. Give the whole plate or the IMEI of the one you mean.`,
      );
    }
    // An IMEI names one tracker. A plate or a name is that of a boat, with every tracker that it has had.
    const namesTracker = found.length === 1 && matchOf(found[0].imei) === matchOf(found[0].imei, found[0]);
    const [key] = boats.keys();
    const ofBoat = this.trackersOf(key);
    const chosen = namesTracker ? found : ofBoat;
    for (const { imei } of chosen) this.imeis.add(imei);

    const how = isExact(request, found) ? "finds 1 boat" : "is no whole plate, name or IMEI, but is part of this one's";
    this.tell(oneLine(`"${typed}" ${how}: ${describe(chosen)}.`));
    if (ofBoat.length > chosen.length) {
      this.tell(`That boat has ${ofBoat.length} trackers in the registry. To have them all, give its plate.`);
    }
  }

  private trackersOf(key: string): Tracker[] {
    const rows = this.registry.entries().filter(([imei, boat]) => boatKey(imei, boat) === key);
    return rows.map(([imei, boat]) => ({ imei, ...boat })).toArray();
  }

  private notFound(typed: string): UserError {
    return new UserError(
      this.registry.size > 0
        ? `No boat of the registry matches --boat "${typed}". Check its spelling, or give its IMEI.`
        : `--boat "${typed}" is a plate or a name, which only the registry knows. Add --registry FILE.`,
    );
  }
}

/** The same for all the trackers of one boat. Rows with one plate are one boat, and a row with none stands alone. */
export function boatKey(imei: string, { plate }: Named = {}): string {
  // An office writes "-", "0" or "in attesa" for every boat that has no plate yet.
  return plate && /[1-9]/.test(plate) ? `plate ${plateKey(plate)}` : imei;
}

/** One boat, like: Caigo, 6V 00001, IMEI 350000000000014 and 350000000000022. */
export function describe(trackers: Tracker[]): string {
  const names = new Set(trackers.map(({ name }) => name).filter(Boolean));
  const imeis = trackers.map(({ imei }) => imei).join(" and ");
  return [...names, trackers[0].plate, `IMEI ${imeis}`].filter(Boolean).join(", ");
}

function isExact({ matchOf }: Request, [best]: Tracker[]): boolean {
  return best !== undefined && matchOf(best.imei, best) === "exact";
}

/** True of "0014" and "IMEI 35-000000": each would be the exact match for an IMEI made of its digits. */
function isOnlyDigits({ typed, matchOf }: Request): boolean {
  return /\d/.test(typed) && matchOf(typed.replace(/\D/g, "")) === "exact";
}
