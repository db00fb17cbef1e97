// What a start must know of the run before it: whether it stopped in order, and whether the clock has run on since.

import { uptime } from "node:os";
import * as v from "valibot";
import { checked, KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import type { Fleet } from "./fleet.ts";

/** A box with no battery clock starts from the time that it last saved, which it does hourly. */
const CLOCK_SLIP_MS = 3_600_000;
const SAME_BOOT_MS = 5000;

const LastRun = v.object({
  /** By the clock of that run. */
  bootedAt: v.number(),
  startedAt: v.number(),
  isStopped: v.boolean(),
  /** As in `Fleet`, if a short run in between had no time to hear them all. */
  unsureUntil: v.optional(v.number()),
});

/** Returns what notes an orderly stop. Call that once the boats are saved. */
export async function noteRun(dataDir: string, fleet: Fleet, log: Log): Promise<() => Promise<void>> {
  const file = new KeptFile(
    dataDir,
    "last-run.json",
    "After a crash, a boat's live topic may get a fix that is older than the one it had.",
    log,
  );
  const run = { bootedAt: Date.now() - uptime() * 1000, startedAt: Date.now(), isStopped: false };
  const last = file.load((bytes) => checked(LastRun, JSON.parse(bytes.toString())));
  if (last) {
    fleet.isSameBoot = Math.abs(last.bootedAt - run.bootedAt) < SAME_BOOT_MS && last.startedAt < run.startedAt;
    const crashedBy = run.startedAt + (fleet.isSameBoot ? 0 : CLOCK_SLIP_MS);
    fleet.unsureUntil = last.isStopped ? last.unsureUntil : crashedBy;
    for (const boat of fleet.boats.values()) boat.hasMissedFixes = !last.isStopped;
  }
  await file.save(JSON.stringify(run));
  return () => {
    const unsureUntil = Date.now() - run.startedAt < CLOCK_SLIP_MS ? fleet.unsureUntil : undefined;
    return file.save(JSON.stringify({ ...run, isStopped: true, unsureUntil }));
  };
}
