// Puts a finding of the archive into words.

import { clockOf } from "../../../base/local-time.ts";
import type { ArchiveFinding } from "../status.ts";
import { type ArchiveWords, english } from "./en.ts";
import { italian } from "./it.ts";

export const ARCHIVE_WORDS = { en: english, it: italian };

export function sayFinding(finding: ArchiveFinding, words: ArchiveWords): string {
  switch (finding.kind) {
    case "gateway-offline":
      return words.offline[finding.cause](finding.gateway, clockOf(finding.heardAt));
    case "messages-missing":
      return words[finding.isGivenUp ? "givenUp" : "missing"](finding.gateway, finding.count);
    case "link-down":
      return finding.problem ? words.linkDown(finding.problem) : words.notSubscribed;
    case "disk":
      return `${finding.isFull ? words.diskFull : words.diskFailing(finding.detail)} ${words.brokerQueues}`;
  }
}

/** The worst of the findings, or that there is none. */
export function sayHeadline([worst]: ArchiveFinding[], marinas: number, words: ArchiveWords): string {
  if (worst) return sayFinding(worst, words);
  return marinas > 0 ? words.allWell(marinas) : words.noMarinaYet;
}
