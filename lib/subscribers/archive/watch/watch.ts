// The table of marinas, with the SOS calls and the dropped messages that are still to be told. It does no I/O and keeps
// no time.

import { type Instant, MINUTE_MS } from "../../../base/clock.ts";
import { isGatewayId } from "../../../base/gateway-id.ts";
import type { Log } from "../../../base/log.ts";
import { count, detach } from "../../../base/text.ts";
import type { Saved } from "../../../history/saved.ts";
import { partsOf } from "../../forgery.ts";
import type { Incoming } from "../../../uplink/mqtt/adapter/client.ts";
import type { FileEnd } from "../files/reading.ts";
import { isLastWill, Marina, type MarinaFinding, SILENCE_MS } from "./marina.ts";
import { SosCalls } from "./sos-calls.ts";
import type { Dropped, SavedWatch } from "./stored.ts";

export const MAX_MARINAS = 1000;
/** Longer than the minute between a gateway's statuses, however short --alert-after is. */
const LEAST_QUIET_MS = 70_000;
/** Nothing marks the end of the broker's queue. On a busy machine, a full one takes about this long to read. */
const QUEUE_MS = MINUTE_MS;

export interface WatchOptions {
  topicPrefix: string;
  /** Seconds. */
  alertAfter: number;
  tellsSos: boolean;
  tellsHealth: boolean;
}

export class Watch {
  readonly marinas = new Map<string, Marina>();
  readonly sos: SosCalls;
  /** At most one for each marina. */
  untoldDropped: Dropped[];
  /** The losses that a person has dismissed, until the notifier has taken note. */
  readonly dismissed: MarinaFinding[] = [];
  /** Messages from marinas for which the table had no room. */
  unwatched = 0;
  /** Whether any gateway has been heard in this run. */
  hasHeard = false;
  archivedUpTo: FileEnd | undefined;
  /** These are watch times, which marina.ts explains. */
  private time: number;
  private quietSince: number;
  private queueEndsAt = 0;
  private lastWillAt = -Infinity;

  constructor(private options: WatchOptions, private log: Log, saved?: SavedWatch) {
    this.time = saved?.time ?? 0;
    this.quietSince = saved?.quietSince ?? 0;
    this.archivedUpTo = saved?.archivedUpTo;
    this.sos = new SosCalls(options.tellsSos ? saved?.sos : []);
    this.untoldDropped = [...saved?.dropped ?? []];
    for (const each of saved?.marinas ?? []) {
      this.marinas.set(each.name, new Marina(each.name, options.alertAfter * 1000, each));
    }
  }

  get saved(): SavedWatch {
    const { time, quietSince, archivedUpTo, sos, untoldDropped } = this;
    const marinas = [...this.marinas.values()].map(({ saved }) => saved);
    return { format: 2, time, quietSince, archivedUpTo, marinas, sos: sos.all, dropped: untoldDropped };
  }

  get hearsNothing(): boolean {
    return this.time - this.quietSince >= Math.max(this.options.alertAfter * 1000, LEAST_QUIET_MS);
  }

  /** Call it before the first message of each connection to the broker. */
  noteConnection(hasSession: boolean): void {
    this.queueEndsAt = hasSession ? this.time + QUEUE_MS : 0;
    for (const marina of this.marinas.values()) marina.allowToReconnect(this.time);
  }

  /** Returns whether there is something new to tell. Without a `message`, the topic has been cleared. */
  hear(
    { topic, isRetained }: Pick<Incoming, "topic" | "isRetained">,
    message: Saved | undefined,
    instant: Instant,
  ): boolean {
    const { time, options: { topicPrefix, tellsSos } } = this;
    const parts = partsOf(topic, topicPrefix);
    if (!parts) return false;
    const { gateway: name, kind = "", imei } = parts;
    const isStatus = kind === "status" && imei === undefined;
    if (!message) {
      if (isStatus && this.marinas.delete(name)) {
        this.log.state(`${name} is no longer watched: its status was cleared.`);
      }
      return false;
    }
    if (!isStatus && !["position", "alarm", "zone"].includes(kind)) return false;
    const marina = this.marinas.get(name) ?? this.admit(name, isStatus);
    if (!marina) return false;

    const arrival = { instant, time, mayBeOld: isRetained || time < this.queueEndsAt };
    // A retained message may be old, and a last will comes from the broker. But a new marina's times must start somewhere.
    const isSignOfLife = !isRetained && !isLastWill(message);
    if (isSignOfLife) this.endQuiet();
    else if (!isRetained) this.lastWillAt = time;
    if (isSignOfLife || marina.facts.heardAt === 0) marina.noteSignOfLife(message, arrival);
    if (isStatus) return this.noteDropped(marina.name, marina.hearStatus(message, arrival), instant.now);
    return tellsSos && this.sos.hear(marina.name, message, instant.now, time);
  }

  /** Call it for each message that is on disk. Returns whether it is a marina's first status, from which ids are owed. */
  noteArchived(message: Saved, instant: Instant): boolean {
    const marina = this.marinas.get(message.gateway as string);
    if (!marina) return false;
    const { hasHadStatus } = marina.ids.saved;
    marina.noteArchived(message, { instant, time: this.time });
    return marina.ids.saved.hasHadStatus !== hasHadStatus;
  }

  /** The archive has been hearing the broker for so much longer. */
  pass(milliseconds: number): void {
    this.time += milliseconds;
    for (const marina of this.marinas.values()) marina.pass(milliseconds, this.time);
  }

  /** Stops waiting for the ids of a loss. Returns whether there was such a loss. */
  dismiss(gateway: string, loss: number): boolean {
    const marina = this.marinas.get(gateway);
    const finding = marina?.findings(this.time).find((each) => "loss" in each && each.loss === loss);
    if (!marina || !finding) return false;
    marina.ids.dismiss(loss);
    if (this.options.tellsHealth) this.dismissed.push(finding);
    return true;
  }

  /** Call it each second. If our date has jumped, so do the dates at which the marinas were heard in this run. */
  correctDates(instant: Instant): void {
    for (const marina of this.marinas.values()) marina.correctDate(instant);
  }

  findings(): MarinaFinding[] {
    const blameless = new Set(this.silentTogether());
    return [...this.marinas.values()].flatMap((marina) =>
      marina.findings(this.time).filter(({ kind }) => kind !== "gateway-offline" || !blameless.has(marina))
    );
  }

  /**
   * A gateway that dies leaves a last will. If several fall silent at once and nothing at all comes, it is more likely
   * that the archive may no longer read.
   */
  private silentTogether(): Marina[] {
    const { time, quietSince } = this;
    if (time - quietSince < SILENCE_MS || this.lastWillAt >= quietSince) return [];
    const silent = [...this.marinas.values()]
      .filter(({ facts }) => facts.hasSentStatus && !facts.offline && facts.silentSince > quietSince - SILENCE_MS);
    return silent.length > 1 ? silent : [];
  }

  private endQuiet(): void {
    for (const { facts } of this.silentTogether()) facts.silentSince = this.time;
    this.quietSince = this.time;
    this.hasHeard = true;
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

  private noteDropped(gateway: string, dropped: number, now: number): boolean {
    if (dropped === 0) return false;
    this.log.state(`${gateway} has dropped ${count(dropped, "message")}.`);
    if (!this.options.tellsHealth) return false;
    const waiting = this.untoldDropped.find((untold) => untold.gateway === gateway);
    if (waiting) waiting.count += dropped;
    else this.untoldDropped = [...this.untoldDropped, { gateway, count: dropped, at: now }].slice(-MAX_MARINAS);
    return true;
  }
}
