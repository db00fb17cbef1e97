// Says which boats a piece names. The piece is read only if that is just one boat, so this file errs towards more:
// a damaged IMEI counts as a boat of its own, and so does one that is plainly missing.

import { isImei, USUAL_IMEI_LENGTH } from "../../base/imei.ts";
import { alarmsIn, extrasInFields } from "../extras.ts";
import { LABEL, RMC_NAME } from "../patterns.ts";
import { reject } from "../reject.ts";
import type { Reject } from "../report.ts";
import { hasBattery, tailFieldsOf } from "../tk-fields.ts";
import { hasExpectedLength, type Parts } from "./parts.ts";

/** Stands for a boat whose IMEI we do not have. */
export const UNKNOWN_BOAT = "";
const MAX_BOATS_IN_REJECT = 4;

/** A whole label. One that a `$` follows opens another message. */
const CLOSING_LABEL = String.raw`${LABEL}(?:\d{15}$|\d+(?!$|[\d$]|,\$))`;
/** TK's date, phone number and sentence, with no label after them. TK's label never comes first, so it has been lost. */
const TK_WITHOUT_LABEL = new RegExp(String.raw`\d{10},\+?\d*,${RMC_NAME}(?![^$]{0,240}?${CLOSING_LABEL})`);

/** The IMEIs in the piece. One may be listed more than once. */
export function boatsNamedIn(text: string, parts: Parts): string[] {
  const { labels, numbers, cutLabel } = parts;
  const naming = numbersAreIds(text, parts) ? labels : [...labels, ...numbers];
  const boats = naming.map(({ value }) => value);
  // The digits of a label that was cut off may be the first of a boat that is named, or may be another boat's.
  if (cutLabel && !boats.some((boat) => boat.startsWith(cutLabel.value))) boats.push(UNKNOWN_BOAT);
  if (TK_WITHOUT_LABEL.test(text)) boats.push(UNKNOWN_BOAT);
  const unlabelled = imeiWithoutLabel(text, parts);
  return unlabelled ? [...boats, unlabelled] : boats;
}

/**
 * The piece may begin with a damaged message that has its IMEI in front and no label, as in
 * `#<A>#…$GPRMC,…,imei:<B>,$GPRMC,…`. That shows as a sentence too many, and 15 digits that stand nowhere else.
 */
function imeiWithoutLabel(text: string, { all: [first], labels, sentences }: Parts): string | undefined {
  if (first.kind !== "sentence" || sentences.length <= labels.length) return;
  const digits = /(?<!\d)\d{15}(?!\d)/.exec(text.slice(0, first.start))?.[0];
  return digits && !text.includes(digits, first.start) ? digits : undefined;
}

/** Whether the numbers are a field of a tracker's layout, such as an id or a time, and not the IMEIs of a centre. */
function numbersAreIds(text: string, { all: [first], labels, numbers, sentences }: Parts): boolean {
  // Such a field stands before each sentence of a layout that has labels.
  if (labels.length === 0 || numbers.length < sentences.length) return false;
  // No layout joins its field to the IMEI with nothing between them.
  if (numbers.some((number) => labels.some((label) => label.end === number.start))) return false;
  // The piece begins with the end of a TK message, whose label is not meant for the number after it.
  if (first.kind === "label" && hasBattery(tailFieldsOf(text.slice(first.end)))) return false;
  if (labels.length >= sentences.length) return true;
  // A label is missing, as when the last message is not whole yet. Then the numbers must not look like several boats'.
  const values = numbers.map(({ value }) => value);
  return new Set(values).size === 1 || values.every((value) => value.length < USUAL_IMEI_LENGTH);
}

/** Whether the only IMEI that a piece names can be believed. */
export function isBelievable(imei: string, { labels, sentences }: Parts, lastImei: string): boolean {
  if (!isImei(imei)) return false;
  if (hasExpectedLength(imei, lastImei)) return true;
  const isLastCutShort = lastImei.startsWith(imei);
  // A cut label and the next line's IMEI can join into one number. That leaves more sentences than labels.
  const mayBeTwoJoined = sentences.length > labels.length;
  return !isLastCutShort && !mayBeTwoJoined;
}

/** The reject of text that could be any of these boats'. */
export function rejectSeveralBoats(boats: string[], text: string): Reject {
  // A number may be a phone number, unless it has an IMEI's length or stands after `imei:`.
  const isShowable = (boat: string): boolean =>
    boat.length === USUAL_IMEI_LENGTH ? !boat.startsWith("00") : isImei(boat) && text.includes(`:${boat}`);
  const names = boats.filter(isShowable).slice(0, MAX_BOATS_IN_REJECT);
  if (names.length < boats.length) names.push("another boat");
  const message = `This could belong to ${names.join(" or to ")}. Set the sender to end each message with a line end.`;
  const alarms = alarmsIn(extrasInFields(text, ""));
  const alarm = alarms.includes("sos") ? "sos" : alarms[0];
  return reject("missing-imei", alarm ? `${message} Its alarm, ${alarm}, was not raised.` : message, text);
}
