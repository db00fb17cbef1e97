// Whose messages `--boat` and `--imei` ask for. An export may go to an insurer, so one search never gives two boats.

import { UserError } from "../../base/errors.ts";
import { oneLine } from "../../base/log.ts";
import { count, detach, quotedList } from "../../base/text.ts";
import { boatKey } from "../../boats/fittings/fitting.ts";
import type { Fittings } from "../../boats/fittings/fittings.ts";
import { bestMatches, type Named, type Search, searchFor } from "../../boats/search.ts";
import { MAX_ROWS } from "../../registry/rows.ts";

/** A tracker on one boat. If it has moved on since, its IMEI no longer means that boat. */
type Tracker = Named & { imei: string; hasMoved?: boolean };

interface Request {
  typed: string;
  matchOf: Search;
  /** The registered trackers that fit best. */
  registered: Tracker[];
}

export class BoatChoice {
  readonly isEveryBoat: boolean;
  /** The trackers that are certain to be wanted. It is complete after `decide`. */
  readonly imeis: Set<string>;
  /** Those of `--imei`, which are wanted whichever boat they were on. */
  private onAnyBoat: Set<string>;
  /** For each tracker that `--boat` has found, the boats on which it is wanted. */
  private boatsByImei = new Map<string, Set<string>>();
  /** Digits that may be part of an IMEI which the registry lacks. Only the whole input can decide these. */
  private undecided: Request[] = [];
  /** The trackers in the input that fit an undecided request. */
  private candidates = new Set<string>();

  /** Each of `boatLists` is the value of one `--boat`. Throws if a plate or name does not give just one boat. */
  constructor(
    imeis: Set<string> | undefined,
    boatLists: string[],
    private fittings: Fittings,
    private tell: (line: string) => void,
  ) {
    this.isEveryBoat = imeis === undefined && boatLists.length === 0;
    this.imeis = new Set(imeis);
    this.onAnyBoat = new Set(imeis);
    for (const request of boatLists.flatMap((list) => this.requestsIn(list))) {
      if (isOnlyDigits(request) && !isExact(request, request.registered)) this.undecided.push(request);
      else this.choose(request, request.registered);
    }
  }

  /** All the trackers that are wanted, if that is known before the input is read. */
  get knownImeis(): string[] | undefined {
    return this.isEveryBoat || this.undecided.length > 0 ? undefined : [...this.imeis];
  }

  /** Asked while the input is read. A tracker that only may be wanted is remembered for `decide`. */
  mayInclude(imei: string): boolean {
    if (this.isEveryBoat || this.candidates.has(imei)) return true;
    const fits = ({ matchOf, registered }: Request): boolean =>
      matchOf(imei) !== undefined || registered.some((tracker) => tracker.imei === imei);
    if (!this.undecided.some(fits)) return this.imeis.has(imei);
    if (this.candidates.size === MAX_ROWS) {
      throw new UserError("The digits of --boat fit over 100,000 trackers. Give a whole IMEI.");
    }
    this.candidates.add(detach(imei));
    return true;
  }

  /** Decides the rest, once the input has been read. Throws if some digits fit two boats. */
  decide(): void {
    const unregistered = [...this.candidates].filter((imei) => !this.fittings.trackers.has(imei)).map((imei) => ({
      imei,
    }));
    for (const request of this.undecided) {
      const trackers: Tracker[] = [...request.registered, ...unregistered];
      const found = bestMatches(trackers, (tracker) => matchOfTracker(request.matchOf, tracker));
      if (found.length > 0) this.choose(request, found);
      else this.tell(oneLine(`"${request.typed}" finds no boat, in the registry or in the input.`));
    }
  }

  includes(imei: string, time: number): boolean {
    if (this.isEveryBoat || this.onAnyBoat.has(imei)) return true;
    return this.boatsByImei.get(imei)?.has(this.fittings.boatAt(imei, time)) ?? false;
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
    return {
      typed,
      matchOf,
      registered: bestMatches(this.registered(), (tracker) => matchOfTracker(matchOf, tracker)),
    };
  }

  /** Each tracker, once for each boat that it has been on. */
  private registered(): IteratorObject<Tracker> {
    return this.fittings.trackers.entries().flatMap(([imei, { fittings }]) => {
      const latest = new Map(fittings.map((fitting) => [fitting.boat, fitting]));
      return latest.values().map(({ boat, plate, name }) => ({
        imei,
        plate,
        name,
        hasMoved: boat !== fittings.at(-1)!.boat,
      }));
    });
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
    const namesTracker = found.length === 1 && matchOf(found[0].imei) === matchOfTracker(matchOf, found[0]);
    const [key] = boats.keys();
    const ofBoat = this.registered().filter((tracker) => boatKey(tracker.imei, tracker) === key).toArray();
    const chosen = namesTracker ? found : ofBoat;
    for (const { imei } of chosen) {
      this.imeis.add(imei);
      this.boatsByImei.set(imei, new Set(this.boatsByImei.get(imei)).add(key));
    }

    const how = isExact(request, found) ? "finds 1 boat" : "is no whole plate, name or IMEI, but is part of this one's";
    this.tell(oneLine(`"${typed}" ${how}: ${describe(chosen)}.`));
    if (ofBoat.length > chosen.length) {
      this.tell(`That boat has ${ofBoat.length} trackers in the registry. To have them all, give its plate.`);
    }
  }

  private notFound(typed: string): UserError {
    return new UserError(
      this.fittings.trackers.size > 0
        ? `No boat of the registry matches --boat "${typed}". Check its spelling, or give its IMEI.`
        : `--boat "${typed}" is a plate or a name, which only the registry knows. Add --registry FILE.`,
    );
  }
}

/** One boat, like: Caigo, 6V 00001, IMEI 350000000000014 and 350000000000022. */
export function describe(trackers: Tracker[]): string {
  const names = new Set(trackers.map(({ name }) => name).filter(Boolean));
  const imeis = trackers.map(({ imei }) => imei).join(" and ");
  return [...names, trackers[0].plate, `IMEI ${imeis}`].filter(Boolean).join(", ");
}

function matchOfTracker(matchOf: Search, tracker: Tracker): ReturnType<Search> {
  return matchOf(tracker.hasMoved ? undefined : tracker.imei, tracker);
}

function isExact({ matchOf }: Request, [best]: Tracker[]): boolean {
  return best !== undefined && matchOfTracker(matchOf, best) === "exact";
}

/** True of "0014" and "IMEI 35-000000": each would be the exact match for an IMEI made of its digits. */
function isOnlyDigits({ typed, matchOf }: Request): boolean {
  return /\d/.test(typed) && matchOf(typed.replace(/\D/g, "")) === "exact";
}
