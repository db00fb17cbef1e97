// A CSV file that is not Unicode does not say what it is. Excel writes Windows-1252, but also Mac Roman
// ("CSV Macintosh") and CP850 ("CSV MS-DOS"). The one that gives the likeliest Italian is taken.

import { Buffer, isAscii } from "node:buffer";
import { piecesOf } from "../base/followed-file.ts";
import { encodingOf } from "../base/text.ts";

const USUAL = "Windows-1252";
const DAMAGED = "UTF-8 with stray bytes";
/** The guess is made from this many characters beyond ASCII, taken from at most this many pieces of the file. */
const SAMPLE = { characters: 2000, pieces: 32 };

/** The characters of bytes 128 to 255. The platform's decoders lack CP850. */
const UPPER_HALVES: Record<string, string> = {
  "Mac Roman": "ÄÅÇÉÑÖÜáàâäãåçéèêëíìîïñóòôöõúùûü†°¢£§•¶ß®©™´¨≠ÆØ∞±≤≥¥µ∂∑∏π∫ªºΩæø" +
    "¿¡¬√ƒ≈∆«»…\u00a0ÀÃÕŒœ–—“”‘’÷◊ÿŸ⁄€‹›ﬁﬂ‡·‚„‰ÂÊÁËÈÍÎÏÌÓÔ\uf8ffÒÚÛÙıˆ˜¯˘˙˚¸˝˛ˇ",
  "CP850": "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐" +
    "└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u00ad±‗¾¶§÷¸°¨·¹³²■\u00a0",
};

export interface RegistryText {
  pieces: Iterable<string>;
  /** Set when the encoding is a guess that the user should check, with a word that shows its effect. */
  guess?: { encoding: string; example: string };
}

export function decodeRegistry(bytes: Uint8Array): RegistryText {
  const declared = encodingOf(bytes);
  if (declared !== "windows-1252") return { pieces: decodeAs(declared, bytes) };
  const sample = Buffer.concat(piecesOf(bytes).filter((piece) => !isAscii(piece)).take(SAMPLE.pieces).toArray());
  const guesses = [USUAL, ...Object.keys(UPPER_HALVES), DAMAGED].map((encoding) => {
    const text = [...decodeAs(encoding, sample)].join("");
    return { encoding, text, ...weigh(text) };
  });
  const [best, second] = guesses.sort((a, b) => b.score - a.score);
  const { encoding, text, oddAt } = best;
  const pieces = decodeAs(encoding, bytes);
  const isCertain = encoding === USUAL && best.score > second.score && oddAt === undefined;
  if (isCertain) return { pieces };
  return { pieces, guess: { encoding, example: wordAt(text, oddAt ?? text.search(/[^\0-\x7f]/)) } };
}

/** The word around a place, with at most 20 characters on each side. */
function wordAt(text: string, at: number): string {
  const [before] = /[^\s,;"]*$/.exec(text.slice(Math.max(0, at - 20), at))!;
  const [after] = /^[^\s,;"]*/.exec(text.slice(at, at + 20))!;
  return before + after;
}

function* decodeAs(encoding: string, bytes: Uint8Array): Generator<string> {
  const half = UPPER_HALVES[encoding];
  if (half) {
    const characterOf = (byte: string): string => half[byte.charCodeAt(0) - 0x80];
    for (const piece of piecesOf(bytes)) {
      yield Buffer.from(piece).toString("latin1").replace(/[\x80-\xff]/g, characterOf);
    }
    return;
  }
  const decoder = new TextDecoder(encoding === DAMAGED ? "utf-8" : encoding);
  for (const piece of piecesOf(bytes)) yield decoder.decode(piece, { stream: true });
}

/** How much the text looks like Italian. `oddAt` is where the first character stands that has no place in a name. */
function weigh(text: string): { score: number; oddAt: number | undefined } {
  let score = 0;
  let oddAt: number | undefined;
  for (const { 0: character, index } of text.matchAll(/[^\0-\x7f]/g).take(SAMPLE.characters)) {
    const before = text[index - 1] ?? "";
    const points = likelihood(before, character, text[index + 1] ?? "");
    score += points;
    // After a letter, "…" and "—" are as likely to be the "à" and "ù" of CP850.
    if (points < 0 || /^\p{L}[…—]/u.test(before + character)) oddAt ??= index;
  }
  return { score, oddAt };
}

/** Points for a character between its neighbours: from 4 for the usual Italian accent, down to -2 for nonsense. */
function likelihood(before: string, character: string, after: string): number {
  const followsLetter = /\p{L}/u.test(before);
  const isSmallLetter = /\p{Ll}/u.test(character);
  // A name begins with a capital, so a small letter at the start of a word says nothing.
  if (isSmallLetter && !/[\p{L}'’]/u.test(before) && /\p{Ll}/u.test(after)) return 0;
  // An Italian accent mostly follows a consonant, as in "Libertà", or an i, as in "Più".
  if (/[àèéìòù]/.test(character)) {
    return /[b-df-hj-np-tv-z]/i.test(before) || /ià|iù|iò/.test(before + character) ? 4 : 2;
  }
  // A word processor's punctuation is likely, but only where it belongs.
  if (/[’–\xa0]/.test(character)) return 3;
  if (/[‘“«]/.test(character)) return followsLetter ? -2 : 3;
  if (/[”»…€°º—]/.test(character)) return followsLetter && /\p{L}/u.test(after) ? -2 : 3;
  if (/\p{Lu}/u.test(character)) {
    // No capital follows a small letter.
    if (/\p{Ll}/u.test(before)) return -2;
    return /[ÀÈÉÌÒÙ]/.test(character) ? 3 : 1;
  }
  return isSmallLetter ? 2 : -2;
}
