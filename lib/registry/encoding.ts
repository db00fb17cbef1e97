// A CSV file that is not Unicode does not say what it is. Excel writes Windows-1252, but also Mac Roman
// ("CSV Macintosh") and CP850 ("CSV MS-DOS"). The one that gives the likeliest Italian is taken.

import { Buffer, isAscii } from "node:buffer";
import { piecesOf } from "../base/followed-file.ts";
import { encodingOf } from "../base/text.ts";

const USUAL = "Windows-1252";
const DAMAGED = "UTF-8 with stray bytes";
/** Characters beyond ASCII, and the pieces of the file in which they are looked for. */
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
  const [best, second] = [USUAL, ...Object.keys(UPPER_HALVES), DAMAGED].map((encoding) => {
    const text = [...decodeAs(encoding, sample)].join("");
    return { encoding, text, ...weigh(text) };
  }).sort((a, b) => b.score - a.score);
  const { encoding, text, score, odd } = best;
  const pieces = decodeAs(encoding, bytes);
  if (encoding === USUAL && score > second.score && odd === undefined) return { pieces };
  const at = odd ?? text.search(/[^\0-\x7f]/);
  const example = /[^\s,;"]*$/.exec(text.slice(Math.max(0, at - 20), at))![0] +
    /^[^\s,;"]*/.exec(text.slice(at, at + 20))![0];
  return { pieces, guess: { encoding, example } };
}

function* decodeAs(encoding: string, bytes: Uint8Array): Generator<string> {
  const half = UPPER_HALVES[encoding];
  const decoder = half ? undefined : new TextDecoder(encoding === DAMAGED ? "utf-8" : encoding);
  for (const piece of piecesOf(bytes)) {
    yield decoder?.decode(piece, { stream: true }) ??
      Buffer.from(piece).toString("latin1").replace(/[\x80-\xff]/g, (byte) => half[byte.charCodeAt(0) - 0x80]);
  }
}

/** `odd` is where the first character stands that has no place in a name. */
function weigh(text: string): { score: number; odd: number | undefined } {
  let score = 0;
  let odd: number | undefined;
  let seen = 0;
  for (const { 0: character, index } of text.matchAll(/[^\0-\x7f]/g)) {
    const before = text[index - 1] ?? "";
    const points = likelihood(before, character, text[index + 1] ?? "");
    score += points;
    // After a letter, these two are as likely to be the "à" and "ù" of CP850.
    if (points < 0 || /^\p{L}[…—]/u.test(before + character)) odd ??= index;
    if (++seen === SAMPLE.characters) break;
  }
  return { score, odd };
}

function likelihood(before: string, character: string, after: string): number {
  const isWithinWord = /\p{L}/u.test(before) && /\p{L}/u.test(after);
  // Names begin with a capital.
  if (/\p{Ll}/u.test(character) && !/[\p{L}'’]/u.test(before) && /\p{Ll}/u.test(after)) return 0;
  if (/[àèéìòù]/.test(character)) {
    return /[b-df-hj-np-tv-z]/i.test(before) || /ià|iù|iò/.test(before + character) ? 4 : 2;
  }
  if (/[’–\xa0]/.test(character)) return 3;
  if (/[‘“«]/.test(character)) return /\p{L}/u.test(before) ? -2 : 3;
  if (/[”»…€°º—]/.test(character)) return isWithinWord ? -2 : 3;
  if (/\p{Lu}/u.test(character)) return /\p{Ll}/u.test(before) ? -2 : /[ÀÈÉÌÒÙ]/.test(character) ? 3 : 1;
  return /\p{Ll}/u.test(character) ? 2 : -2;
}
