// Which of one gateway's ids should have come, and have not. It does no I/O, and its times are the watch's.
//
// A status with no backlog is a claim: every id up to its `lastId` has been sent. Some may still be on their way, in a
// batch or inside `unpack`. So what counts is how long the oldest open claim has gone without any of its ids arriving.

import { detach } from "../../../base/text.ts";
import { NumberSet } from "../number-set.ts";
import type { SavedMarina } from "./stored.ts";

/** Beyond so many runs, the oldest that no status has named is forgotten, or else the oldest that owes nothing. */
const MAX_RUNS = 8;
/** Beyond so many holes in a run, the oldest is no longer waited for. */
const MAX_HOLES = 100;

interface Claim {
  upTo: number;
  /** When it was made, or when the last of its ids came. */
  since: number;
}

interface Run {
  seen: NumberSet;
  /** The last id that a status has named. A run that no status has named owes nothing. */
  lastId: number;
  /** The oldest claim that is still open, and the newest. */
  oldest?: Claim;
  newest?: Claim;
  /** An id that was claimed after the oldest open claim, and has come. It shows that new messages get through. */
  flowsAgainUpTo?: number;
}

type SavedRuns = SavedMarina["runs"];

export class OwedIds {
  private runs: Map<string, Run>;
  /** Since the last status. The run that was forgotten may be the one that the next status names. */
  private hasForgottenRun = false;

  constructor(saved: SavedRuns = []) {
    this.runs = new Map(saved.map(([name, run]) => [name, { ...run, seen: new NumberSet(run.seen) }]));
  }

  get saved(): SavedRuns {
    return [...this.runs].map(([name, run]) => [name, { ...run, seen: run.seen.ranges }]);
  }

  /** How many claimed ids have not come. */
  get count(): number {
    return this.runs.values().reduce((sum, { seen, newest }) => sum + seen.lackingUpTo(newest?.upTo ?? 0), 0);
  }

  /** Since when the longest wait has lasted, if anything is owed. */
  get since(): number | undefined {
    const times = [...this.runs.values()].flatMap(({ oldest }) => oldest?.since ?? []);
    return times.length > 0 ? Math.min(...times) : undefined;
  }

  noteArrival(name: string, number: number, time: number): void {
    const run = this.runNamed(name);
    const { seen, oldest } = run;
    const isOwed = oldest !== undefined && number <= oldest.upTo && !seen.has(number);
    seen.add(number);
    if (seen.ranges.length > MAX_HOLES) seen.add(1, seen.ranges[1][0]);
    if (!isOwed) return;
    oldest.since = time;
    closeClaims(run);
  }

  noteLastId(name: string, lastId: number): void {
    const { hasForgottenRun } = this;
    const run = this.runNamed(name);
    if (hasForgottenRun && run.lastId === 0) forgive(run, lastId);
    this.hasForgottenRun = false;
    run.lastId = Math.max(run.lastId, lastId);
  }

  /** The gateway has no backlog, of this run or of an earlier one. */
  claimAll(time: number): void {
    for (const run of this.runs.values()) {
      const before = run.newest?.upTo ?? 0;
      const hasNewIds = before > (run.oldest?.upTo ?? Infinity);
      run.flowsAgainUpTo = hasNewIds && run.seen.has(before) ? before : undefined;
      if (run.lastId > before) run.newest = { upTo: run.lastId, since: time };
      run.oldest ??= run.newest && { ...run.newest };
      closeClaims(run);
    }
  }

  /** What was claimed may be back in the gateway's spool. A later status claims it again. */
  withdrawClaims(): void {
    for (const run of this.runs.values()) {
      run.oldest = undefined;
      run.newest = undefined;
    }
  }

  /** Stops waiting for all that any status has named. */
  forgiveAll(): void {
    for (const run of this.runs.values()) forgive(run, run.lastId);
  }

  /** For the first status that we see of a gateway: what it sent before we listened is not owed. */
  forgiveStart(name: string, hasBacklog: boolean): void {
    const run = this.runNamed(name);
    if (hasBacklog || run.seen.highest === 0) forgive(run, run.lastId);
    else if (!run.seen.has(1)) forgive(run, run.seen.highest);
  }

  /** Stops waiting for the holes of earlier runs, and for those behind which messages flow again. Returns how many ids. */
  giveUp(currentRun: string | undefined): number {
    const before = this.count;
    for (const [name, run] of this.runs) forgive(run, name === currentRun ? run.flowsAgainUpTo ?? 0 : run.lastId);
    return before - this.count;
  }

  private runNamed(name: string): Run {
    const { runs } = this;
    const known = runs.get(name);
    if (known) return known;
    if (runs.size >= MAX_RUNS) {
      const idle = runs.entries().find(([, run]) => run.lastId === 0) ?? runs.entries().find(([, run]) => !run.oldest);
      this.hasForgottenRun = true;
      runs.delete(idle?.[0] ?? runs.keys().next().value!);
    }
    const run = { seen: new NumberSet(), lastId: 0 };
    runs.set(detach(name), run);
    return run;
  }
}

function forgive(run: Run, upTo: number): void {
  if (upTo > 0) run.seen.add(1, upTo);
  closeClaims(run);
}

/** Closes the claims whose ids have all come. */
function closeClaims(run: Run): void {
  const { seen, oldest, newest } = run;
  if (!oldest || seen.lackingUpTo(oldest.upTo) > 0) return;
  const isNewestOpen = seen.lackingUpTo(newest!.upTo) > 0;
  run.oldest = isNewestOpen ? { upTo: newest!.upTo, since: Math.max(newest!.since, oldest.since) } : undefined;
}
