// Decides whose a sentence is when messages run together with no line end between them.
//
// Every way to cut the marks (sentences and `imei:` labels) into groups is given a cost, for all that it leaves to be
// explained. The cheapest way wins. Take this text, in which A and B are IMEIs and S1 and S2 are RMC sentences:
//
//   imei:A,S1;imei:B,S2
//
//   Grouping          What it has to explain                                          Cost
//   [A S1] [B S2]     Nothing                                                            0
//   A [S1 B] S2       A is left over (10, and 1 for being first), so is S2 (25), and
//                     S1 is joined to B across ";", one step looser than "," (12)       48
//
// So S1 is A's and S2 is B's. In `imei:A,S1,imei:B`, on the other hand, both [A S1] B and A [S1 B] cost 10. Where
// equally cheap groupings give a sentence to different boats, it goes to neither, and the group names both as rivals.

import { type Chain, type Fit, type Group, groupOf } from "./group.ts";

/** Whether more marks may follow the chain, and if not, whether its last message got its line end. */
export type ChainEnd = "open" | "whole" | "cut";

const COST = {
  /** An IMEI of an odd length, or a label that overrules a different number. */
  unusualImei: 3,
  /** The last mark of an open chain is left over. That is to be expected, as the rest of its message may yet come. */
  unfinished: 4,
  /** A message has only sentences of other kinds. */
  noRmc: 5,
  /** A label or a broken sentence is in no message. */
  partLeftOver: 10,
  /** A message has another layout than the message before it. */
  changeOfLayout: 10,
  /** For each step by which a gap inside a message is looser than the tightest gap of the chain. */
  looseJoin: 12,
  /** A whole sentence is in no message. */
  sentenceLeftOver: 25,
};
const COST_OF_FIT: Partial<Record<Fit, number>> = { "usual": 0, "unusual": COST.unusualImei, "no-rmc": COST.noRmc };

/** Added to the cost of a mark that is left over, to choose which end of a chain is taken to be the broken one. */
const TIE_BREAK = { likelier: -1, lessLikely: 1, leastLikely: 2 };

/** What a search tolerates. */
interface Rules {
  mayLeaveMarksOver: boolean;
  changeOfLayout: number;
}
const ONE_LAYOUT_AND_NO_DAMAGE: Rules = { mayLeaveMarksOver: false, changeOfLayout: Infinity };
const DAMAGED: Rules = { mayLeaveMarksOver: true, changeOfLayout: COST.changeOfLayout };
const MIXED_LAYOUTS: Rules = { mayLeaveMarksOver: true, changeOfLayout: 0 };

const MAX_MARKS_IN_GROUP = 12;
/** A run of valid messages is too short to hold more marks. A longer chain is not searched, which would be slow. */
const MAX_MARKS_IN_CHAIN = 32;

/** A possible group, from mark `from` up to but not including mark `to`. A grouping is a path of such steps. */
interface Step {
  from: number;
  to: number;
  group: Group;
  cost: number;
  /** The least cost from the start of the chain up to and including this step, and from there to the chain's end. */
  costSoFar: number;
  costOfRest: number;
}

export function cheapestGroups(chain: Chain, end: ChainEnd): Group[] {
  const { marks } = chain;
  if (marks.length > MAX_MARKS_IN_CHAIN) return [{ marks, imei: undefined, layout: "" }];
  const only = soleGroup(chain);
  if (only) return [only];

  const regular = cheapestSteps(chain, end, ONE_LAYOUT_AND_NO_DAMAGE);
  if (regular.length > 0) return groupsAlong(regular, regular, marks.length);
  const best = cheapestSteps(chain, end, DAMAGED);
  // A sender that mixes layouts may change them at any message, so that reading can raise a rival too.
  const plausible = [...best, ...cheapestSteps(chain, end, MIXED_LAYOUTS)];
  return groupsAlong(best, plausible, marks.length);
}

/** A single mark needs no search, and nor does one RMC sentence that makes a usual message with one other mark. */
function soleGroup(chain: Chain): Group | undefined {
  const { marks } = chain;
  if (marks.length > 2) return;
  const { group, fit } = groupOf(marks, chain);
  if (marks.length === 1) return group;
  return fit === "usual" && marks.some(({ kind }) => kind === "rmc") ? group : undefined;
}

/** Follows the best steps through the chain, taking the longest where there are several. */
function groupsAlong(best: Step[], plausible: Step[], markCount: number): Group[] {
  const groups: Group[] = [];
  let place = 0;
  while (place < markCount) {
    const step = best.findLast(({ from }) => from === place)!;
    groups.push(withRivals(step, plausible));
    place = step.to;
  }
  return groups;
}

/** The step's group, without its IMEI if another plausible step gives its sentence to another boat or to none. */
function withRivals({ group, from }: Step, plausible: Step[]): Group {
  const placeInGroup = group.marks.findIndex(({ kind }) => kind === "rmc");
  if (placeInGroup < 0) return group;
  const sentence = from + placeInGroup;
  const holdingIt = plausible.filter((step) => step.from <= sentence && sentence < step.to);
  const owners = new Set(holdingIt.map((step) => step.group.imei));
  if (owners.size <= 1) return group;
  return { ...group, imei: undefined, rivals: [...owners].filter((imei) => imei !== undefined) };
}

/** Every step that is part of a cheapest grouping. There are none if the rules allow no grouping. */
function cheapestSteps(chain: Chain, end: ChainEnd, rules: Rules): Step[] {
  const stepsFrom = chain.marks.map((_, from) => possibleSteps(chain, from, end, rules));
  const steps = stepsFrom.flat();
  const costOfNext = (step: Step, next: Step): number =>
    next.cost + (changesLayout(step.group, next.group) ? rules.changeOfLayout : 0);

  for (const step of steps) {
    if (step.from === 0) step.costSoFar = step.cost;
    for (const next of stepsFrom[step.to] ?? []) {
      next.costSoFar = Math.min(next.costSoFar, step.costSoFar + costOfNext(step, next));
    }
  }
  for (const step of steps.toReversed()) {
    if (step.to === chain.marks.length) step.costOfRest = 0;
    for (const next of stepsFrom[step.to] ?? []) {
      step.costOfRest = Math.min(step.costOfRest, costOfNext(step, next) + next.costOfRest);
    }
  }
  const totalOf = (step: Step): number => step.costSoFar + step.costOfRest;
  const least = Math.min(...stepsFrom[0].map(totalOf));
  return least === Infinity ? [] : steps.filter((step) => totalOf(step) === least);
}

function changesLayout(one: Group, next: Group): boolean {
  return one.layout !== "" && next.layout !== "" && one.layout !== next.layout;
}

/** The groups that could begin at mark `from`, shortest first. */
function possibleSteps(chain: Chain, from: number, end: ChainEnd, rules: Rules): Step[] {
  const { marks, gaps } = chain;
  const tightestGap = Math.min(...gaps);
  const steps: Step[] = [];
  let costOfJoins = 0;
  for (let to = from + 1; to <= Math.min(marks.length, from + MAX_MARKS_IN_GROUP); to++) {
    const { group, fit } = groupOf(marks.slice(from, to), chain);
    if (fit === "impossible") break;
    const isSingleMark = to === from + 1;
    if (!isSingleMark) costOfJoins += COST.looseJoin * (gaps[to - 2] - tightestGap);
    // Marks that make no message are left over one by one, and never as a group.
    const ownCost = COST_OF_FIT[fit] ?? (isSingleMark ? costOfLeftOver(marks, from, end, rules) : Infinity);
    steps.push({ from, to, group, cost: ownCost + costOfJoins, costSoFar: Infinity, costOfRest: Infinity });
  }
  return steps;
}

function costOfLeftOver(marks: Chain["marks"], place: number, end: ChainEnd, rules: Rules): number {
  const isLast = place === marks.length - 1;
  if (isLast && end === "open") return COST.unfinished;
  if (!rules.mayLeaveMarksOver) return Infinity;
  const isWholeSentence = marks[place].kind !== "label" && marks[place].isWhole;
  const cost = isWholeSentence ? COST.sentenceLeftOver : COST.partLeftOver;

  // A chain is most often broken at its far end, and least often in its middle.
  if (isLast) return cost;
  if (place > 0) return cost + TIE_BREAK.leastLikely;
  if (marks.length > 3) return cost + TIE_BREAK.lessLikely;
  // One sentence between two labels stays a tie.
  if (!isWholeSentence) return cost;
  // In `S1,imei:A,S2` with a line end after it, S2 ended as it should. So S1 is the one that lost its IMEI.
  return cost + (end === "cut" ? TIE_BREAK.lessLikely : TIE_BREAK.likelier);
}
