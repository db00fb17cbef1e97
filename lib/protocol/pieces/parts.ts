// Finds the parts of a text that is in no known format. There are three kinds:
//
//   350000000000022,$GPRMC,101500.000,A,…*58,SOS,imei:350000000000014
//   └─── number ───┘└────── sentence ──────┘     └────── label ─────┘
//
// A number counts only directly before an RMC sentence, where a centre writes its IMEI. All the other text is fields.

import { IMEI, USUAL_IMEI_LENGTH } from "../../base/imei.ts";
import { ANY_BODY, ANY_NAME, LABEL, RMC_NAME, START_OF_LABEL } from "../patterns.ts";

export interface Part {
  kind: "label" | "number" | "sentence";
  start: number;
  end: number;
  /** The digits of a label or a number, or the whole of a sentence. */
  value: string;
}

export interface Parts {
  /** In their order in the text. */
  all: Part[];
  /** Without `cutLabel`. */
  labels: Part[];
  numbers: Part[];
  sentences: Part[];
  /** The label in which the text ends, if it seems to lack some of its digits. */
  cutLabel: Part | undefined;
}

/** Thirty digits before a comma are two IMEIs: the label's, and a number straight after it. */
const LABEL_DIGITS = String.raw`\d{15}(?=\d{15},)|\d+|$`;
/** A sentence that was cut inside its name, such as `$GPR`. A lone `$` counts only at the end or before a number. */
const START_OF_NAME = String.raw`\$G[A-Z]{0,4}(?![A-Z])|\$(?=$|[^A-Z$]{0,4}\d{8})`;

const PART = new RegExp(
  [
    `(?:${LABEL}|${START_OF_LABEL})(?<label>${LABEL_DIGITS})`,
    String.raw`(?<number>${IMEI})[ \t]*,[ \t]*(?=\$${RMC_NAME})`,
    `(?<sentence>(?:${ANY_NAME}|${RMC_NAME})${ANY_BODY}|${START_OF_NAME})`,
  ].join("|"),
  "g",
);
/** Such as `$GPGGA,`. */
const NOT_RMC = /^\$(?![A-Z]{2}RMC?,)[A-Z]{4,6},/;

/** `lastImei` is that of the connection's last message, or "". */
export function partsOf(text: string, lastImei: string): Parts {
  const all = findParts(text);
  const last = all.at(-1);
  const endsInLabel = last?.kind === "label" && last.end === text.length;
  const cutLabel = endsInLabel && !hasExpectedLength(last.value, lastImei) ? last : undefined;
  const ofKind = (kind: Part["kind"]): Part[] => all.filter((part) => part.kind === kind && part !== cutLabel);
  return { all, labels: ofKind("label"), numbers: ofKind("number"), sentences: ofKind("sentence"), cutLabel };
}

function findParts(text: string): Part[] {
  const parts: Part[] = [];
  const hasRmc = text.includes("RMC,");
  PART.lastIndex = 0;
  for (let found = PART.exec(text); found; found = PART.exec(text)) {
    const { label, number, sentence } = found.groups!;
    const start = found.index;
    const end = start + found[0].length;
    if (label !== undefined) parts.push({ kind: "label", start, end, value: label });
    else if (number !== undefined) parts.push({ kind: "number", start, end, value: number });
    // A sentence that is not RMC counts only in a text with no RMC, so that its reject can name it.
    else if (!hasRmc || !NOT_RMC.test(sentence)) parts.push({ kind: "sentence", start, end, value: sentence });
  }
  return parts;
}

/** No checksum covers an IMEI, so its length is the best sign that it has neither lost nor gained a digit. */
export function hasExpectedLength(digits: string, lastImei: string): boolean {
  return digits.length === USUAL_IMEI_LENGTH || (digits !== "" && digits.length === lastImei.length);
}

/** The character that follows a message's first part, which is taken to be the separator of its layout. */
export function separatorAfter(first: Part, text: string): string {
  return first.kind === "number" ? "," : text.charAt(first.end);
}
