// A block is some rows as two runs of bytes, for the sorter's temporary file: their numbers, and their texts end to end.

import { Buffer } from "node:buffer";
import type { Row } from "./row.ts";

/** A row's four numbers, and the lengths of its four texts. */
const NUMBERS_PER_ROW = 8;
/** In place of a length: the text is that of the row before, as an IMEI mostly is. */
const AS_BEFORE = -1;

export interface Block {
  numbers: Uint8Array;
  texts: Uint8Array;
}

export function packBlock(rows: Row[]): Block {
  const numbers = new Float64Array(rows.length * NUMBERS_PER_ROW);
  let texts = "";
  let at = 0;
  let before: Row | undefined;
  const add = (text: string, ofRowBefore?: string): number => {
    if (text === ofRowBefore) return AS_BEFORE;
    texts += text;
    return text.length;
  };
  for (const row of rows) {
    const { time, lat, lon, doubted, imei, id, gateway, text } = row;
    numbers[at++] = time;
    numbers[at++] = lat;
    numbers[at++] = lon;
    numbers[at++] = doubted;
    numbers[at++] = add(imei, before?.imei);
    numbers[at++] = add(id);
    numbers[at++] = add(gateway, before?.gateway);
    numbers[at++] = add(text, before?.text);
    before = row;
  }
  return { numbers: new Uint8Array(numbers.buffer), texts: Buffer.from(texts) };
}

export function unpackBlock(block: Block): Row[] {
  const numbers = new Float64Array(block.numbers.slice().buffer);
  const texts = Buffer.from(block.texts.buffer, block.texts.byteOffset, block.texts.length).toString();
  const rows: Row[] = [];
  let at = 0;
  let textAt = 0;
  let before: Row | undefined;
  const next = (ofRowBefore?: string): string => {
    const length = numbers[at++];
    if (length === AS_BEFORE) return ofRowBefore!;
    textAt += length;
    return texts.slice(textAt - length, textAt);
  };
  while (at < numbers.length) {
    const time = numbers[at++];
    const lat = numbers[at++];
    const lon = numbers[at++];
    const doubted = numbers[at++];
    const imei = next(before?.imei);
    const id = next();
    const gateway = next(before?.gateway);
    before = { imei, time, lat, lon, doubted, id, gateway, text: next(before?.text) };
    rows.push(before);
  }
  return rows;
}
