// The table of marinas, with the SOS calls and the losses that are still to be told. It does no I/O and keeps no time.

import { isGatewayId } from "../../../base/gateway-id.ts";
import type { Log } from "../../../base/log.ts";
import { count, detach } from "../../../base/text.ts";
import type { Incoming } from "../../inbox.ts";
import type { Saved } from "../message.ts";
import { isLastWill, Marina, type MarinaFinding, type SavedMarina } from "./marina.ts";
import { type SosCall, SosCalls } from "./sos-calls.ts";

export const MAX_MARINAS = 1000;

const FORMAT = 1;

export interface WatchOptions {
  topicPrefix: string;
  /** Seconds. */
  alertAfter: number;
  tellsSos: boolean;
  tellsLosses: boolean;
}

/** Messages that a gateway says it has dropped. */
export interface Loss {
  gateway: string;
  count: number;
  at: number;
}

export interface SavedWatch {
  format: number;
  /** It was saved at a stop, so it has every id that was acknowledged. */
  isFinal: boolean;
  time: number;
  marinas: SavedMarina[];
  sos: SosCall[];
  losses: Loss[];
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

  /** It throws if `saved` is not valid. */
  constructor(private options: WatchOptions, private log: Log, saved?: SavedWatch) {
    if (saved && (saved.format !== FORMAT || !Number.isFinite(saved.time))) {
      throw new Error("it is damaged, or of a newer format");
    }
    this.time = saved?.time ?? 0;
    this.sos = new SosCalls(options.tellsSos ? saved?.sos : []);
    this.untoldLosses = [...saved?.losses ?? []];
    for (const each of saved?.marinas ?? []) {
      const marina = new Marina(each.name, options.alertAfter * 1000, each);
      if (!saved!.isFinal) marina.facts.hasForgottenIds = true;
      this.marinas.set(each.name, marina);
    }
    // These throw now for what they would otherwise throw for later.
    this.findings();
    this.sos.lanes();
  }

  toSave(isFinal: boolean): SavedWatch {
    const marinas = [...this.marinas.values()].map(({ saved }) => saved);
    return { format: FORMAT, isFinal, time: this.time, marinas, sos: this.sos.calls, losses: this.untoldLosses };
  }

  /**
   * The marina is the one in the topic, which the broker's ACL vouches for. Returns whether there is something new to tell.
   * Without a `message`, the topic has been cleared.
   */
  hear(
    { topic, isRetained }: Pick<Incoming, "topic" | "isRetained">,
    message: Saved | undefined,
    now: number,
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
    if (isSignOfLife || marina.facts.heardAt === 0) marina.noteSignOfLife(now, this.time);
    if (isStatus) return this.noteLoss(marina.name, marina.hearStatus(message, this.time), now);
    marina.hearMessage(message, this.time);
    return tellsSos && this.sos.hear(marina.name, message, now);
  }

  /** The archive has been hearing the broker for so much longer. */
  pass(milliseconds: number): void {
    this.time += milliseconds;
    for (const marina of this.marinas.values()) {
      const givenUp = marina.review(this.time);
      if (givenUp > 0) this.log.state(`Stopped waiting for ${count(givenUp, "message")} of ${marina.name}.`);
    }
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
