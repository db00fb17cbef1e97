// Reads `notices.json` in format 1, which releases 1.2.0 and 1.3.0 wrote. The notices about boats that 1.2.0 left in it
// are read by alarms-before-1.3.ts.

import * as v from "valibot";
import { StoredDate } from "../base/kept-file.ts";

const Said = v.looseObject({ finding: v.string(), gateway: v.optional(v.string()) });
const TroubleNotice = v.looseObject({ ...Said.entries, about: v.literal("trouble"), at: StoredDate });
/** In a flood 1.2.0 only counted the alarms, by kind. */
const Summary = v.object({ about: v.literal("summary"), at: StoredDate, counts: v.record(v.string(), v.number()) });

const NoticesOfFormat1 = v.object({
  format: v.literal(1),
  waiting: v.array(v.object({ notice: v.unknown() })),
  summary: v.optional(Summary),
  /** Those that were told and are not over, by topic. */
  troubles: v.record(v.string(), Said),
  sentToday: v.optional(v.unknown()),
});

const SUMMARY_TEXT = {
  en: (all: number, sos: number): string =>
    `Alarms that were too many to send one by one: ${all}, of which SOS: ${sos}. See the status page.`,
  it: (all: number, sos: number): string =>
    `Allarmi troppo numerosi per segnalarli uno per uno: ${all}, di cui SOS: ${sos}. Vedi la pagina di stato.`,
};

/** The file as format 2 has it. One that is not of format 1 stays as it is. */
export function noticesOfFormat1(stored: unknown, language: "en" | "it"): unknown {
  if (!v.is(NoticesOfFormat1, stored)) return stored;
  const { waiting, summary, troubles, sentToday } = stored;
  const notices = [...waiting.map(({ notice }) => notice), summary];
  const untold: Record<string, object> = {};

  for (const notice of notices.filter((each) => v.is(TroubleNotice, each))) {
    const { finding, gateway, at } = notice;
    const topic = Object.keys(troubles).find((key) =>
      troubles[key].finding === finding && troubles[key].gateway === gateway
    );
    untold[topic ?? (gateway ? `${finding} ${gateway}` : finding)] = { ...notice, at: { now: at } };
  }

  for (const { at, counts } of notices.filter((each) => v.is(Summary, each))) {
    const all = Object.values(counts).reduce((sum, count) => sum + count, 0);
    const text = SUMMARY_TEXT[language](all, counts.sos ?? 0);
    untold[`summary ${at}`] = { finding: "unacknowledged", text, at: { now: at }, isOver: false };
  }
  return { format: 2, lasting: troubles, untold, sentToday };
}
