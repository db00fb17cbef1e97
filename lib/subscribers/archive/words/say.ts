// Puts a finding of the archive into words.

import { MINUTE_MS } from "../../../base/clock.ts";
import { clockOf, sheetTime } from "../../../base/local-time.ts";
import type { ArchiveFinding, MarinaStatus } from "../status.ts";
import { type ArchiveWords, english, type Reason } from "./en.ts";
import { italian } from "./it.ts";

export const ARCHIVE_WORDS = { en: english, it: italian };

export function sayFinding(finding: ArchiveFinding, words: ArchiveWords): string {
  switch (finding.kind) {
    case "gateway-offline":
      return words.offline[finding.cause](finding.gateway, clockOf(finding.heardAt));
    case "messages-missing":
      return words.missing(finding.gateway, finding.count, sayPeriod(finding, words));
    case "nothing-heard":
      return words.nothingHeard;
    case "link-down":
      return finding.problem ? words.linkDown(finding.problem) : words.notSubscribed;
    case "disk":
      return `${finding.isFull ? words.diskFull : words.diskFailing(finding.detail)} ${words.brokerQueues}`;
  }
}

/** What a marina's own status says, if its health is not "ok". */
export function sayMarina({ gateway, health, reason }: MarinaStatus, words: ArchiveWords): string {
  const state = words.marinaIs[health === "alarm" ? "alarm" : "attention"](gateway);
  if (!reason) return `${state}.`;
  // A gateway of a later release may have findings that we have no words for.
  const what = Object.hasOwn(words.reasons, reason.kind) ? words.reasons[reason.kind as Reason] : reason.kind;
  return `${state}: ${what}${reason.imei ? ` (IMEI ${reason.imei})` : ""}.`;
}

/** In whole minutes, as the gateway's page takes them. So the end is rounded up. */
function sayPeriod({ from, to }: { from: string; to: string }, words: ArchiveWords): string {
  const withDate = (time: number): string => sheetTime(time, true).slice(0, -":00".length);
  return words.period(withDate(Date.parse(from)), withDate(Date.parse(to) + MINUTE_MS - 1));
}
