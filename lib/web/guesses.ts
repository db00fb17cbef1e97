// The limits on wrong passwords: one for each address, and one for all together, since an address can be forged.
//
// A try that is over a limit is refused at once and unchecked. So it tells the guesser nothing, and holds no connection.

/** After `burst` wrong passwords in quick succession, there is one try in each `everyMs`. */
interface Limit {
  burst: number;
  everyMs: number;
}

const EACH: Limit = { burst: 6, everyMs: 1000 };
const ALL: Limit = { burst: 30, everyMs: 200 };
const MAX_KNOWN = 100;

/** Times are uptimes. Each wrong password takes `everyMs` to be forgiven, one after the other. */
export class Guesses {
  /** When each address will have been forgiven. The limit for all keeps this table small. */
  private forgivenAt = new Map<string, number>();
  private allForgivenAt = 0;
  /** The addresses whose last password was right, the latest last. Others' guesses do not keep them out. */
  private known = new Set<string>();

  mayTry(address: string, now: number): boolean {
    if (!isWithin(EACH, this.forgivenAt.get(address) ?? 0, now)) return false;
    return this.known.has(address) || isWithin(ALL, this.allForgivenAt, now);
  }

  noteRight(address: string): void {
    this.known.delete(address);
    this.known.add(address);
    if (this.known.size > MAX_KNOWN) this.known.delete(this.known.values().next().value!);
  }

  noteWrong(address: string, now: number): void {
    for (const [other, at] of this.forgivenAt) if (at <= now) this.forgivenAt.delete(other);
    this.known.delete(address);
    this.forgivenAt.set(address, (this.forgivenAt.get(address) ?? now) + EACH.everyMs);
    this.allForgivenAt = Math.max(this.allForgivenAt, now) + ALL.everyMs;
  }
}

function isWithin({ burst, everyMs }: Limit, forgivenAt: number, now: number): boolean {
  return forgivenAt - now <= (burst - 1) * everyMs;
}
