// A block is some rows as bytes, end to end. Rows that wait in this form cost the garbage collector nothing, and keep no
// part of the input in memory.

import { Buffer } from "node:buffer";
import type { Row } from "./row.ts";

/**
 * Where each field of a row starts. The IMEI, id, gateway and text come last, as one text in UTF-8.
 * A byte holds the length of an IMEI, which is at most 20, and that of a gateway's name, which is at most 64.
 */
const FIELD = {
  time: 0,
  lat: 8,
  lon: 16,
  size: 24,
  idLength: 28,
  imeiLength: 32,
  gatewayLength: 33,
  doubted: 34,
  texts: 35,
} as const;
/** In UTF-8, for each unit of a string's length. */
const MOST_BYTES_PER_UNIT = 3;

/** A row is known by its offset in the block. */
export class Block {
  private view: DataView;

  /** The rows take the first `size` of the bytes. The rest is room for more, which grows if it must. */
  constructor(private bytes: Buffer, public size = 0) {
    this.view = viewOf(bytes);
  }

  get filled(): Buffer {
    return this.bytes.subarray(0, this.size);
  }

  add({ time, lat, lon, doubted, imei, id, gateway, text }: Row): void {
    const names = imei + id + gateway;
    this.makeRoom(FIELD.texts + (names.length + text.length) * MOST_BYTES_PER_UNIT);
    const { view, bytes, size: offset } = this;
    let size = FIELD.texts + bytes.write(names, offset + FIELD.texts);
    // Joined to the names, a long text would be copied once more.
    if (text) size += bytes.write(text, offset + size);
    view.setFloat64(offset + FIELD.time, time);
    view.setFloat64(offset + FIELD.lat, lat);
    view.setFloat64(offset + FIELD.lon, lon);
    view.setUint32(offset + FIELD.size, size);
    view.setUint32(offset + FIELD.idLength, id.length);
    view.setUint8(offset + FIELD.imeiLength, imei.length);
    view.setUint8(offset + FIELD.gatewayLength, gateway.length);
    view.setUint8(offset + FIELD.doubted, doubted);
    this.size += size;
  }

  /** Copies the row that `other` has at `offset`. */
  addFrom(other: Block, offset: number): void {
    const end = other.endOf(offset);
    this.makeRoom(end - offset);
    this.size += other.bytes.copy(this.bytes, this.size, offset, end);
  }

  /** If `before` has the same IMEI or gateway, the rows share one string, which is quicker to compare and look up. */
  rowAt(offset: number, before?: Row): Row {
    const { view } = this;
    const texts = this.bytes.toString("utf8", offset + FIELD.texts, this.endOf(offset));
    const idStart = view.getUint8(offset + FIELD.imeiLength);
    const gatewayStart = idStart + view.getUint32(offset + FIELD.idLength);
    const textStart = gatewayStart + view.getUint8(offset + FIELD.gatewayLength);
    return {
      imei: reused(texts.slice(0, idStart), before?.imei),
      time: this.timeAt(offset),
      lat: view.getFloat64(offset + FIELD.lat),
      lon: view.getFloat64(offset + FIELD.lon),
      doubted: view.getUint8(offset + FIELD.doubted),
      id: texts.slice(idStart, gatewayStart),
      gateway: reused(texts.slice(gatewayStart, textStart), before?.gateway),
      text: texts.slice(textStart),
    };
  }

  timeAt(offset: number): number {
    return this.view.getFloat64(offset + FIELD.time);
  }

  /** Where the row ends, and so where the next one starts. */
  endOf(offset: number): number {
    return offset + this.view.getUint32(offset + FIELD.size);
  }

  private makeRoom(more: number): void {
    if (this.size + more <= this.bytes.length) return;
    this.bytes = Buffer.concat([this.filled], 2 * (this.size + more));
    this.view = viewOf(this.bytes);
  }
}

function reused(text: string, known: string | undefined): string {
  return text === known ? known : text;
}

function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}
