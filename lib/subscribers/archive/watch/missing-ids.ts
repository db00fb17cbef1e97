// The one check for lost messages: an id that the gateway has sent, and that has not come in time. It does no I/O.
//
// A status with no backlog says that every id up to its `lastId` has been sent. From then on a hole among those ids
// waits. When one has waited too long, the holes that are waiting become a loss. That lasts until its ids have come, or
// a person dismisses it.

import { DAY_MS } from "../../../base/clock.ts";
import { detach } from "../../../base/text.ts";
import { countOf, extendLosses, noteCome, noteGiven } from "./run-ids.ts";
import type { Hole, Run, SavedIds } from "./stored.ts";

/** Of the runs that a status has named, and again of the others. */
const MAX_RUNS = 16;
/** Ids that a status has only just overtaken are not missing. */
const IN_TRANSIT_MS = 5000;
/** A gateway sends its status each minute. A run that no status has named for this long has ended. */
const BETWEEN_STATUSES_MS = 90_000;

/** An id, and a date by the gateway's clock. A gateway that has sent nothing since its start is at 0 of the run "". */
export interface DatedId {
  run: string;
  number: number;
  date: number;
}

export interface Missing {
  /** The number of the loss. Without one, the ids may still come in time. */
  loss: number | undefined;
  count: number;
  /** They reached the gateway between these dates. */
  from: number;
  to: number;
}

export class MissingIds {
  constructor(
    private alertAfterMs: number,
    readonly saved: SavedIds = { runs: [], hasHadStatus: false, hasForgottenRun: false, losses: 0, lossGrewAt: 0 },
  ) {}

  /** Each loss, the oldest first, and then the ids that are only late so far. */
  get missing(): Missing[] {
    const holes = [...this.holes.filter(isLost), ...this.waiting.filter(({ waitedMs }) => waitedMs >= IN_TRANSIT_MS)];
    return Array.from(Map.groupBy(holes, ({ loss }) => loss), ([loss, its]) => {
      // The gateway's date may have been set back, so either end of a hole can be the earlier.
      const dates = its.flatMap(({ from, to }) => [from, to]);
      return { loss, count: countOf(its), from: Math.min(...dates), to: Math.max(...dates) };
    });
  }

  /** Whether any id of a run that a status has named is neither here nor lost. */
  get expectsAny(): boolean {
    return this.saved.runs.some(({ namedAt, holes }) => namedAt !== undefined && !holes.every(isLost));
  }

  /** A message that was sent again may be of any old run. It fills a hole, but makes no other id of its run owed. */
  noteMessage({ run: name, number, date }: DatedId, isResent: boolean): void {
    const run = this.runNamed(name, date);
    if (!isResent) run.lastId = Math.max(run.lastId, number);
    const filled = noteCome(run, number, date);
    if (!filled) return;
    // A queue on the way is draining, such as that of `unpack`. The ids behind this one get their time anew.
    for (const hole of run.holes) if (hole.first >= filled.first && !isLost(hole)) hole.waitedMs = 0;
  }

  /** `time` is the watch time. */
  noteStatus({ run: name, number, date }: DatedId, hasBacklog: boolean, time: number): void {
    const { saved } = this;
    const run = this.runNamed(name, date);
    const isNew = run.namedAt === undefined;
    const takesTurns = !isNew && name !== "" && name !== saved.lastNamed && date > run.date;
    noteGiven(run, number, date);
    run.lastId = Math.max(run.lastId, number);
    run.namedAt = time;

    // We cannot know what became of the ids from before we listened, or of those that we have forgotten.
    if (!saved.hasHadStatus || (isNew && saved.hasForgottenRun)) run.holes = [];
    // Two gateways have one id. Each may have begun its run before we listened, though it looked like a restart.
    if (takesTurns) this.removeHoles((hole) => hole.first === 1 && !isLost(hole));
    Object.assign(saved, { hasHadStatus: true, hasForgottenRun: false, lastNamed: run.name });

    // A backlog may hold the ids of any run, since the spool outlasts a restart.
    for (const each of saved.runs) {
      const hasEnded = each.namedAt !== undefined && time - each.namedAt > BETWEEN_STATUSES_MS;
      if (hasBacklog) each.sentUpTo = 0;
      else if (each === run || hasEnded) each.sentUpTo = each.lastId;
      extendLosses(each);
    }
    this.keepBound();
  }

  /** Stops waiting, if the ids that are late are no more than the gateway has dropped. Returns whether it did. */
  excuse(dropped: number): boolean {
    const { waiting } = this;
    if (waiting.length === 0 || countOf(waiting) > dropped) return false;
    this.removeHoles((hole) => waiting.includes(hole));
    return true;
  }

  /** Call it as watch time passes while the gateway is online. Returns whether ids have just become lost. */
  wait(milliseconds: number, time: number): boolean {
    const { saved, waiting } = this;
    const inTimeMs = this.alertAfterMs + IN_TRANSIT_MS;
    for (const hole of waiting) hole.waitedMs += milliseconds;
    if (waiting.every(({ waitedMs }) => waitedMs < inTimeMs)) return false;

    // A fault that keeps on losing messages is one loss, and is told once.
    const isOpen = this.holes.some(({ loss }) => loss === saved.losses);
    const goesOn = isOpen && time - saved.lossGrewAt <= inTimeMs + BETWEEN_STATUSES_MS;
    if (!goesOn) saved.losses++;
    saved.lossGrewAt = time;
    for (const hole of waiting) hole.loss = saved.losses;
    saved.runs.forEach(extendLosses);
    return true;
  }

  dismiss(loss: number): void {
    this.removeHoles((hole) => hole.loss === loss);
  }

  private get holes(): Hole[] {
    return this.saved.runs.flatMap(({ holes }) => holes);
  }

  private get waiting(): Hole[] {
    return this.saved.runs.flatMap(({ holes, sentUpTo }) =>
      holes.filter((hole) => hole.last <= sentUpTo && !isLost(hole))
    );
  }

  private removeHoles(isRemoved: (hole: Hole) => boolean): void {
    for (const run of this.saved.runs) run.holes = run.holes.filter((hole) => !isRemoved(hole));
  }

  /** A new run began after the last that we know of any other before `date`. Failing that, a day must do. */
  private runNamed(name: string, date: number): Run {
    const { runs } = this.saved;
    const known = runs.findLast((run) => run.name === name);
    if (known) return known;
    const earlier = runs.map((run) => run.date).filter((other) => other <= date);
    const began = earlier.length > 0 ? Math.max(...earlier) : date - DAY_MS;
    const run = { name: detach(name), highest: 0, date: began, holes: [], lastId: 0, sentUpTo: 0 };
    runs.push(run);
    this.keepBound();
    return run;
  }

  /** The two kinds are bounded apart, so that a backlog of many short runs cannot push a loss out. */
  private keepBound(): void {
    const { saved } = this;
    const forget = (run: Run): unknown => saved.runs.splice(saved.runs.indexOf(run), 1);
    const unnamed = saved.runs.filter(({ namedAt }) => namedAt === undefined);
    if (unnamed.length > MAX_RUNS) {
      forget(unnamed[0]);
      saved.hasForgottenRun = true;
    }
    const named = saved.runs.filter(({ namedAt }) => namedAt !== undefined);
    if (named.length <= MAX_RUNS) return;
    const earlier = named.filter(({ name }) => name !== saved.lastNamed).sort((a, b) => a.namedAt! - b.namedAt!);
    forget(earlier.find(({ holes }) => holes.length === 0) ?? earlier[0]);
  }
}

function isLost({ loss }: Hole): boolean {
  return loss !== undefined;
}
