// The table of marinas, with the SOS calls and the losses that are still to be told. It does no I/O and keeps no time.

import type { Instant } from "../../../base/clock.ts";
import { isGatewayId } from "../../../base/gateway-id.ts";
import type { Log } from "../../../base/log.ts";
import { count, detach } from "../../../base/text.ts";
import type { Incoming } from "../../inbox.ts";
import type { Saved } from "../../../history/saved.ts";
import { isLastWill, Marina, type MarinaFinding } from "./marina.ts";
import { SosCalls } from "./sos-calls.ts";
import type { Loss, SavedWatch } from "./stored.ts";

export const MAX_MARINAS = 1000;

export interface WatchOptions {
  topicPrefix: string;
  /** Seconds. */
  alertAfter: number;
  tellsSos: boolean;
  tellsLosses: boolean;
}

export class Watch {
  readonly marinas = new Map<string, Marina>();
  readonly sos: SosCalls;
  /** At most one for each marina. */
  untoldLosses: Loss[];
  /** Messages from marinas for which the table had no room. */
  unwatched = 0;
  /** The watch time, which marina.ts explains. */
  private time: number;

  constructor(private options: WatchOptions, private log: Log, saved?: SavedWatch) {
    this.time = saved?.time ?? 0;
    this.sos = new SosCalls(options.tellsSos ? saved?.sos : []);
    this.untoldLosses = [...saved?.losses ?? []];
    for (const each of saved?.marinas ?? []) {
      const marina = new Marina(each.name, options.alertAfter * 1000, each);
      if (!saved!.isFinal) marina.facts.hasForgottenIds = true;
      this.marinas.set(each.name, marina);
    }
  }

  toSave(isFinal: boolean): SavedWatch {
    const marinas = [...this.marinas.values()].map(({ saved }) => saved);
    return { format: 2, isFinal, time: this.time, marinas, sos: this.sos.all, losses: this.untoldLosses };
  }

  /**
   * The marina is the one in the topic, which the broker's ACL vouches for. Returns whether there is something new to tell.
   * Without a `message`, the topic has been cleared.
   */
  hear(
    { topic, isRetained }: Pick<Incoming, "topic" | "isRetained">,
    message: Saved | undefined,
    instant: Instant,
  ): boolean {
    const { topicPrefix, tellsSos } = this.options;
    if (!topic.startsWith(`${topicPrefix}/`)) return false;
    const [name, level, below] = topic.slice(topicPrefix.length + 1).split("/", 3);
    const isStatus = level === "status" && below === undefined;
    if (!message) {
      if (isStatus && this.marinas.delete(name)) {
        this.log.state(`${name} is no longer watched: its status was cleared.`);
      }
      return false;
    }
    if (!isStatus && !["position", "alarm", "zone"].includes(level)) return false;
    const marina = this.marinas.get(name) ?? this.admit(name, isStatus);
    if (!marina) return false;
    // A retained message may be old, and a last will comes from the broker. But a new marina's times must start somewhere.
    const isSignOfLife = !isRetained && !isLastWill(message);
    if (isSignOfLife || marina.facts.heardAt === 0) marina.noteSignOfLife(instant, this.time);
    if (isStatus) return this.noteLoss(marina.name, marina.hearStatus(message, this.time), instant.now);
    marina.hearMessage(message, this.time);
    return tellsSos && this.sos.hear(marina.name, message, instant.now, this.time);
  }

  /** The archive has been hearing the broker for so much longer. */
  pass(milliseconds: number): void {
    this.time += milliseconds;
    for (const marina of this.marinas.values()) {
      const givenUp = marina.review(this.time);
      if (givenUp > 0) this.log.state(`Stopped waiting for ${count(givenUp, "message")} of ${marina.name}.`);
    }
  }

  /** Call it each second. If our date has jumped, so do the dates at which the marinas were heard in this run. */
  correctDates(instant: Instant): void {
    for (const marina of this.marinas.values()) marina.correctDate(instant);
  }

  findings(): MarinaFinding[] {
    return [...this.marinas.values()].flatMap((marina) => marina.findings(this.time));
  }

  /** In a full table, a marina with a status takes the place of one that has never sent any. */
  private admit(name: string, isStatus: boolean): Marina | undefined {
    const { marinas } = this;
    if (!isGatewayId(name)) return;
    if (marinas.size >= MAX_MARINAS) {
      const idle = isStatus ? marinas.values().find(({ facts }) => !facts.hasSentStatus) : undefined;
      if (!idle) {
        this.unwatched++;
        this.log.complain("marinas", `${name} is archived but not watched: there are ${MAX_MARINAS} marinas already.`);
        return;
      }
      marinas.delete(idle.name);
    }
    const marina = new Marina(detach(name), this.options.alertAfter * 1000);
    marinas.set(marina.name, marina);
    return marina;
  }

  private noteLoss(gateway: string, dropped: number, now: number): boolean {
    if (dropped === 0) return false;
    this.log.state(`${gateway} has dropped ${count(dropped, "message")}.`);
    if (!this.options.tellsLosses) return false;
    const waiting = this.untoldLosses.find((loss) => loss.gateway === gateway);
    if (waiting) waiting.count += dropped;
    else this.untoldLosses = [...this.untoldLosses, { gateway, count: dropped, at: now }].slice(-MAX_MARINAS);
    return true;
  }
}
