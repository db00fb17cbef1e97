// Decides which of a connection's rejects are worth reporting, and when. Two kinds would otherwise come in floods:
// - A device that speaks another protocol is named once. The rest of its traffic gets no reject.
// - A router sends every kind of NMEA sentence that it has. Those that are not RMC are no fault so long as the same
//   boat sends RMC too, so their rejects are held back until that is known.

import { reject, soleImei } from "./reject.ts";
import type { Reject, Report } from "./report.ts";
import { nameOtherProtocol } from "./rubbish.ts";

const MAX_HELD = 32;
const MAX_BOATS = 32;

export class Complaints {
  /** The reject that named the other protocol which is being spoken, until a message that we know comes. */
  private otherProtocol: Reject | undefined;
  /** Rejects of sentences that are not RMC, from boats whose RMC may be next. Most connections never have any. */
  private held: Reject[] | undefined;
  /**
   * A ring of the boats that last sent an RMC. IMEIs are kept as numbers, since a slice keeps its whole input alive.
   */
  private boatsWithRmc: number[] = [];
  private newestInRing = 0;

  get isHolding(): boolean {
    return this.held !== undefined;
  }

  /** A reject that names another protocol, if the text shows a protocol or a device that has not been named. */
  ofProtocol(text: string): Reject[] {
    const news = newsOfProtocol(text, this.otherProtocol);
    if (!news) return [];
    this.otherProtocol = news;
    return [news];
  }

  /** What to report of text that is no message. `explain` gives its reject. */
  ofRubbish(text: string, explain: () => Reject): Report[] {
    const news = this.ofProtocol(text);
    return this.otherProtocol ? news : this.withoutOtherSentence([explain()]);
  }

  /** What to report of a message, given its fix or reject and then its alarms. */
  ofMessage(reports: Report[]): Report[] {
    this.otherProtocol = undefined;
    if (reports[0].type !== "reject") this.noteRmc(reports[0].imei);
    return this.withoutOtherSentence(reports);
  }

  /** The rejects that were held back. Call it when the sender has paused or gone, and so sent no RMC after them. */
  overdue(): Reject[] {
    const held = this.held ?? [];
    this.held = undefined;
    return held;
  }

  private withoutOtherSentence(reports: Report[]): Report[] {
    const first = reports[0];
    if (first.type !== "reject" || first.reason !== "other-sentence") return reports;
    const alarms = reports.slice(1);
    if (this.hasSentRmc(first.imei)) return alarms;
    this.held ??= [];
    this.held.push(first);
    return this.held.length > MAX_HELD ? [this.held.shift()!, ...alarms] : alarms;
  }

  /** A sentence with no IMEI is excused by any boat's RMC. */
  private hasSentRmc(imei: string | undefined): boolean {
    return imei === undefined ? this.boatsWithRmc.length > 0 : this.boatsWithRmc.includes(Number(imei));
  }

  private noteRmc(imei: string): void {
    const boat = Number(imei);
    if (this.boatsWithRmc.length === 0) {
      // Most connections carry one boat, and an array that is pushed to reserves room for many.
      this.boatsWithRmc = [boat];
    } else if (this.boatsWithRmc[this.newestInRing] !== boat) {
      this.newestInRing = (this.newestInRing + 1) % MAX_BOATS;
      this.boatsWithRmc[this.newestInRing] = boat;
    }
    const ofOtherBoats = this.held?.filter((held) => held.imei !== undefined && held.imei !== imei);
    this.held = ofOtherBoats?.length ? ofOtherBoats : undefined;
  }
}

/** `named` is the reject that was reported last. */
function newsOfProtocol(text: string, named: Reject | undefined): Reject | undefined {
  const found = nameOtherProtocol(text);
  if (!named) return found;
  if (found && found.message !== named.message) return found;
  // Another device of the same protocol shares the connection.
  const imei = found?.imei ?? soleImei(text);
  if (imei === undefined || imei === named.imei) return;
  // The reject quotes only the IMEI as its text, because the rest of an unknown message may hold a password.
  return found ?? { ...named, ...reject(named.reason, named.message, imei, imei) };
}
