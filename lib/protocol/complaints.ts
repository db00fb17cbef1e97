// Decides which of a connection's rejects are worth reporting, and when.

import { reject, soleImei } from "./reject.ts";
import type { Reject, Report } from "./report.ts";
import { nameOtherProtocol } from "./rubbish.ts";

const MAX_HELD = 32;
const MAX_BOATS = 32;

export class Complaints {
  /** The other protocol that is being spoken. Its traffic needs no more complaints. */
  private named: Reject | undefined;
  /** Sentences of other kinds, from a sender whose RMC may be next. */
  private held: Reject[] | undefined;
  /** The boats of the last messages that sent an RMC. As numbers, which keep no input alive. */
  private boats: number[] = [];
  private newest = 0;

  get isHolding(): boolean {
    return this.held !== undefined;
  }

  /** Names another protocol, once for each device. */
  ofProtocol(text: string): Reject[] {
    const { named } = this;
    const found = nameOtherProtocol(text);
    const imei = found?.imei ?? soleImei(text);
    if (found && found.message !== named?.message) return [this.named = found];
    if (!named || imei === undefined || imei === named.imei) return [];
    return [this.named = found ?? { ...named, ...reject(named.reason, named.message, imei, imei) }];
  }

  ofRubbish(text: string, explain: () => Reject): Report[] {
    const named = this.ofProtocol(text);
    return this.named ? named : this.screen([explain()]);
  }

  ofMessage(reports: Report[]): Report[] {
    this.named = undefined;
    return this.screen(reports);
  }

  /** The sender has paused or gone, and sent no RMC. */
  overdue(): Reject[] {
    const { held = [] } = this;
    this.held = undefined;
    return held;
  }

  /** A router sends every sentence that it has. So long as RMC is among them, the rest are no fault. */
  private screen(reports: Report[]): Report[] {
    const [first] = reports;
    if (first.type !== "reject") this.noteRmc(first.imei);
    if (first.type !== "reject" || first.reason !== "other-sentence") return reports;
    const isHealthy = first.imei === undefined ? this.boats.length > 0 : this.boats.includes(Number(first.imei));
    const isFull = !isHealthy && (this.held ??= []).push(first) > MAX_HELD;
    return [...(isFull ? [this.held!.shift()!] : []), ...reports.slice(1)];
  }

  private noteRmc(imei: string): void {
    const boat = Number(imei);
    if (this.boats.length === 0) this.boats = [boat];
    else if (this.boats[this.newest] !== boat) this.boats[this.newest = (this.newest + 1) % MAX_BOATS] = boat;
    const held = this.held?.filter((reject) => reject.imei !== undefined && reject.imei !== imei);
    this.held = held?.length ? held : undefined;
  }
}
