// Groups the marks of a run (its sentences, labels and TLT headers) into messages.
//
// The marks are first cut into chains, at each gap that no message can span. Most chains are one message. Where a
// chain could be read in several ways, `cheapest.ts` chooses.

import { isFinal, type Mark, type RunEnd } from "../marks/mark.ts";
import { cheapestGroups } from "./cheapest.ts";
import { GAP, loosenessOf } from "./gaps.ts";
import type { Chain, Group } from "./group.ts";

/** What the connection sent before this run. */
export interface Before {
  /** The layout of the message that was reported last, or "". */
  reportedLayout: string;
  /** Whether the sender has paused since the run's unread sentences came. */
  hasPaused: boolean;
}

/** The groups in order. They stop short of any marks that text which is yet to come could group differently. */
export function groupMarks(text: string, marks: Mark[], runEnd: RunEnd, before: Before): Group[] {
  const chains = chainsOf(text, marks, before.reportedLayout);
  const last = chains.pop();
  if (!last) return [];
  const groups: Group[] = [];
  for (const chain of chains) groups.push(...cheapestGroups(chain, "cut"));
  groups.push(...groupsOfLastChain(last, runEnd, before.hasPaused));
  return groups;
}

function chainsOf(text: string, marks: Mark[], reportedLayout: string): Chain[] {
  const chains: Chain[] = [];
  for (const mark of marks) {
    const chain = chains.at(-1);
    const gap = chain ? loosenessOf(text, chain.marks.at(-1)!, mark) : GAP.impossible;
    if (chain && gap !== GAP.impossible) {
      chain.marks.push(mark);
      chain.gaps.push(gap);
    } else {
      chains.push({ text, marks: [mark], gaps: [], reportedLayout });
    }
  }
  return chains;
}

/** Only the last chain of a run can still grow. */
function groupsOfLastChain(chain: Chain, runEnd: RunEnd, hasPaused: boolean): Group[] {
  if (isFinal(runEnd)) return cheapestGroups(chain, runEnd === "cut" ? "cut" : "whole");
  // There is no room to wait. If the sender has paused since these marks came, their message is taken to have ended.
  if (runEnd === "full") return cheapestGroups(chain, hasPaused ? "whole" : "open");
  // At a pause, a group is certain if it is the same whether or not more comes.
  if (runEnd === "quiet") return commonStart(cheapestGroups(chain, "open"), cheapestGroups(chain, "whole"));
  // At a stop, only a TLT record and a TK message are known to need nothing more.
  const { front, tkMessage } = chain.marks.at(-1)!;
  return front === "record" || tkMessage !== undefined ? cheapestGroups(chain, "whole") : [];
}

function commonStart(one: Group[], other: Group[]): Group[] {
  const differs = ({ marks, imei }: Group, place: number): boolean =>
    marks.length !== other[place].marks.length || imei !== other[place].imei;
  const firstDifference = one.findIndex(differs);
  return firstDifference < 0 ? one : one.slice(0, firstDifference);
}
