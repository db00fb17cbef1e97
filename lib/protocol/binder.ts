// Groups marks into messages. This is the one place that says whose a sentence is.
//
// Each mark belongs to one group, and a group has one IMEI. A run that reads as whole messages of one layout is read
// so. Any other is damaged or mixed, and is grouped in the way that needs the least explaining: a mark left over, a
// change of layout, or a join across a gap that looks like a message's end. Where two ways are equally good and give
// a sentence to different boats, it goes to neither.

import { type End, type Mark, opensSanav } from "./lexer.ts";
import { SIGNAL } from "./tk-tail.ts";

export interface Group {
  marks: Mark[];
  /** Absent if the marks are no message. */
  imei: string | undefined;
  /** The order of its IMEIs and its sentence. */
  layout: string;
  /** The boats that its sentence could belong to, if that is why. */
  rivals?: string[];
}

/** As many marks as could be joined one to the next. Each chain is grouped on its own. */
interface Chain {
  text: string;
  marks: Mark[];
  /** The looseness after each mark but the last. */
  gaps: number[];
  toldLayout: string;
}

/** Whether more marks may follow, or else whether the text after the last was cut. */
type ChainEnd = "open" | "whole" | "cut";

/** What each thing costs that a grouping has to explain. */
const COST = {
  /** The last mark of a run that will go on is expected to be left over. */
  unfinished: 4,
  /** A label that overrules a bare number, or an IMEI of an unusual length. */
  unusual: 3,
  noRmc: 5,
  /** A label, or a broken sentence. */
  partLeftOver: 10,
  changeOfLayout: 10,
  /** For each step by which a gap inside a message is looser than the tightest of its chain. */
  looseJoin: 12,
  sentenceLeftOver: 25,
};
const MAX_MARKS = 12;
/** No run of sound messages has more. They are not searched for a grouping, which would be slow. */
const MAX_CHAIN = 32;

/** The specification's example has a line break before the signal. */
const LINE_BREAK_GAP = /^\s{0,4},(?:\s{0,8}[FL],(?:[^,\r\n]{0,64},)?|,)?\s{0,8}$/;
/** A short TK message's length and CRC, and then a centre's IMEI. */
const TK_END_AND_NUMBER = /^,[01]\d\d[^]{0,2}\d{15},$/;

/** Groups the marks, up to the first that what is yet to come could group otherwise. */
export function bind(text: string, marks: Mark[], end: End, hasPaused = false, toldLayout = ""): Group[] {
  const groups: Group[] = [];
  let first = 0;
  let gaps: number[] = [];
  for (let next = 1; next <= marks.length; next++) {
    const isLast = next === marks.length;
    const gap = isLast ? Infinity : looseness(text, marks[next - 1], marks[next]);
    if (gap < Infinity) {
      gaps.push(gap);
      continue;
    }
    const chain = { text, marks: marks.slice(first, next), gaps, toldLayout };
    const chainEnd = isLast ? end : "cut";
    const closed = (): Group[] => bestGroups(chain, chainEnd === "cut" ? "cut" : "whole");
    const open = (): Group[] => bestGroups(chain, "open");
    if (chainEnd === "line" || chainEnd === "cut") groups.push(...closed());
    else if (chainEnd === "full") groups.push(...(hasPaused ? closed() : open()));
    else if (chainEnd === "quiet") groups.push(...agreed(open(), closed()));
    else if (endsItself(marks[next - 1])) groups.push(...closed());
    [first, gaps] = [next, []];
  }
  return groups;
}

/** A TLT record and a TK message are known to be whole with nothing after them. */
function endsItself({ front, closes }: Mark): boolean {
  return front === "record" || closes !== undefined;
}

/**
 * The cost of leaving a mark over. It settles ties over which end of a chain is the broken one: the far end, unless
 * that is a sentence which got its line end. One sentence between two labels stays a tie.
 */
function leftOver({ marks }: Chain, index: number, end: ChainEnd): number {
  const isSentence = marks[index].kind !== "label" && marks[index].isWhole;
  const cost = isSentence ? COST.sentenceLeftOver : COST.partLeftOver;
  if (index === marks.length - 1) return end === "open" ? COST.unfinished : cost;
  if (index > 0) return cost + 2;
  if (marks.length > 3 || (isSentence && end === "cut")) return cost + 1;
  return isSentence ? cost - 1 : cost;
}

function agreed(one: Group[], other: Group[]): Group[] {
  const differs = one.findIndex(({ marks, imei }, index) =>
    marks.length !== other[index].marks.length || imei !== other[index].imei
  );
  return differs < 0 ? one : one.slice(0, differs);
}

/** How unlike the inside of a message the text between two marks is. Infinity where no message can span it. */
function looseness(text: string, left: Mark, right: Mark): number {
  if (standsAlone(left) || standsAlone(right) || left.closes !== undefined) return Infinity;
  const gap = text.slice(left.free, right.at);
  if (gap.includes("$")) return Infinity;
  if (/[\r\n]/.test(gap)) {
    const endsMessage = right.kind === "label" && (right.closes !== undefined || !text.includes("RMC,", right.end));
    return endsMessage && LINE_BREAK_GAP.test(gap) ? 6 : Infinity;
  }
  const [opening, closing] = [/^[^A-Za-z\d]/.exec(gap)?.[0], /([^A-Za-z\d]) ?$/.exec(gap)?.[1]];
  const isTkSentence = (mark: Mark): boolean => mark.kind === "rmc" && text[mark.at] !== "$";
  if (right.kind === "label") {
    const differs = left.kind === "label" || (left.kind === "told" && left.imei !== right.imei);
    // After TK's own sentence, a label before ",$" was cut short, and its digits are those of a centre's line.
    const opensNext = opensSanav(text, right) || (isTkSentence(left) && text.startsWith(",$", right.end));
    const isCommaLayout = left.front === "number" || isTkSentence(left);
    if (differs || opensNext || right.front || (isCommaLayout && !closing)) return Infinity;
    // These layouts have a tail of their own.
    if ((left.front === "tk" || left.front === "megastek") && right.closes === undefined) return 4;
  } else if (left.kind === "label") {
    const opensTk = isTkSentence(right) && /\d{10},[^,]*,$/.test(gap);
    const opensCentre = right.front === "number" &&
      (!opening || right.imei === undefined || isOdd(left.imei!) > isOdd(right.imei));
    if (opensTk || opensCentre || (right.front === "number" && TK_END_AND_NUMBER.test(gap))) return Infinity;
    if (right.front === "tk" || right.front === "megastek") return 5;
    if (gap === "rmc:") return 1;
  } else if (right.front || isWreck(left) || isWreck(right) || (right.kind === "rmc" && left.kind !== "other")) {
    return Infinity;
  }
  if (!opening || !closing || /\dmv/i.test(gap)) return 4;
  return opening !== closing || /[\s\0]/.test(closing) ? 3 : opening === "," && !/[;|&#\t\0]/.test(gap) ? 1 : 2;
}

function isWreck({ kind, isWhole }: Mark): boolean {
  return kind === "other" && !isWhole;
}

function isOdd(imei: string): boolean {
  return imei.length !== 15;
}

function standsAlone({ kind, front, imei }: Mark): boolean {
  return kind === "header" || front === "record" || (kind === "label" && imei === undefined);
}

/** A group as one step through its chain, with the least cost of any steps before it and after it. */
interface Step {
  from: number;
  to: number;
  group: Group;
  cost: number;
  before: number;
  after: number;
}

function bestGroups(chain: Chain, end: ChainEnd): Group[] {
  const { marks } = chain;
  if (marks.length === 1) return [groupOf(chain, marks).group];
  if (marks.length > MAX_CHAIN) return [{ marks, imei: undefined, layout: "" }];
  if (marks.length === 2 && marks[1].kind !== marks[0].kind && (marks[0].kind === "rmc" || marks[1].kind === "rmc")) {
    const { group, cost } = groupOf(chain, marks);
    if (cost === 0) return [group];
  }
  const regular = cheapest(chain, end, Infinity, Infinity);
  const best = regular.length > 0 ? regular : cheapest(chain, end, 1, COST.changeOfLayout);
  // A sender that mixes layouts may change them at any message, so that reading counts as much.
  const plausible = regular.length > 0 ? regular : [...best, ...cheapest(chain, end, 1, 0)];
  const groups: Group[] = [];
  for (let place = 0; place < marks.length;) {
    const { group, to } = best.findLast(({ from }) => from === place)!;
    const sentence = place + group.marks.findIndex(({ kind }) => kind === "rmc");
    const owners = plausible.filter(({ from, to }) => sentence >= place && from <= sentence && sentence < to);
    const boats = new Set(owners.map(({ group }) => group.imei));
    const rivals = [...boats].flatMap((imei) => imei ?? []);
    groups.push(boats.size > 1 ? { ...group, imei: undefined, rivals } : group);
    place = to;
  }
  return groups;
}

/** The steps of all the cheapest groupings. `strictness` multiplies the cost of a mark left over. */
function cheapest(chain: Chain, end: ChainEnd, strictness: number, changeOfLayout: number): Step[] {
  const { marks, gaps } = chain;
  const tightest = Math.min(...gaps);
  const startingAt: Step[][] = marks.map(() => []);
  for (let from = 0; from < marks.length; from++) {
    for (let to = from + 1, inside = 0; to <= Math.min(marks.length, from + MAX_MARKS); to++) {
      const { group, cost } = groupOf(chain, marks.slice(from, to));
      if (cost === Infinity) break;
      const isExpected = end === "open" && to === marks.length;
      const total = cost ?? (to - from > 1 ? Infinity : leftOver(chain, from, end) * (isExpected ? 1 : strictness));
      startingAt[from].push({ from, to, group, cost: total + inside, before: Infinity, after: 0 });
      if (gaps[to - 1] > tightest) inside += COST.looseJoin * (gaps[to - 1] - tightest);
    }
  }
  const costOfNext = ({ group: { layout } }: Step, next: Step): number =>
    next.cost + (layout && next.group.layout && layout !== next.group.layout ? changeOfLayout : 0);
  const steps = startingAt.flat();
  for (const step of steps) {
    if (step.from === 0) step.before = step.cost;
    for (const next of startingAt[step.to] ?? []) {
      next.before = Math.min(next.before, step.before + costOfNext(step, next));
    }
  }
  for (const step of steps.toReversed()) {
    step.after = Math.min(...startingAt[step.to]?.map((next) => costOfNext(step, next) + next.after) ?? [0]);
  }
  const least = Math.min(...startingAt[0].map(({ before, after }) => before + after));
  return least === Infinity ? [] : steps.filter(({ before, after }) => before + after === least);
}

/** The marks as one message, with no cost if they lack a part. A label outranks a bare number, which may be any id. */
function groupOf({ text, toldLayout }: Chain, marks: Mark[]): { group: Group; cost: number | undefined } {
  let [sentences, others, layout] = [0, 0, ""];
  let cost: number | undefined = 0;
  let label: string | undefined;
  let number: string | undefined;
  for (const { kind, imei } of marks) {
    if (kind === "rmc" || kind === "other") number ??= imei;
    else if (label !== undefined && imei !== label) cost = Infinity;
    else label = imei;
    if (kind === "other") others++;
    else if (kind !== "label") sentences++;
    if (kind !== "other") layout += kind === "label" ? "L" : number ? "NS" : "S";
  }
  const [{ kind, front, at }] = marks;
  const imei = label ?? number;
  if (cost === Infinity || sentences > 1) cost = Infinity;
  else if ((imei === undefined && front !== "record") || sentences + others === 0) cost = undefined;
  else if (sentences === 0) cost = COST.noRmc;
  else if (imei !== undefined && (isOdd(imei) || (number ?? imei) !== imei)) cost = COST.unusual;
  // A label with TK's signal before it is a message even with no sentence, and may bring an alarm.
  const isMessage = sentences + others > 0 || SIGNAL.test(text.slice(Math.max(0, at - 96), at));
  if (kind === "told") layout = toldLayout;
  return {
    group: { marks, imei: isMessage ? imei : undefined, layout: cost !== undefined && sentences ? layout : "" },
    cost,
  };
}
