// Reads captures as people save them, in constant memory.

import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import process from "node:process";
import { fileFault, UserError } from "../errors.ts";
import { Decoder } from "../protocol/decoder.ts";
import type { Report } from "../protocol/report.ts";
import { utf16Of } from "../text.ts";

const ENCODING_SHOWS_WITHIN = 8;

/** Each file is one connection. With none, or "-", standard input is read. */
export async function readCaptures(
  paths: string[],
  acceptBadChecksum: boolean,
  take: (reports: Report[]) => void | Promise<void>,
): Promise<void> {
  for (const path of paths.length > 0 ? paths : ["-"]) {
    const decoder = new Decoder({ acceptBadChecksum });
    for await (const text of asWireText(bytesOf(path))) {
      await take(decoder.push(text, Date.now()));
    }
    await take(decoder.end(Date.now()));
  }
}

async function* bytesOf(path: string): AsyncGenerator<Buffer> {
  try {
    yield* path === "-" ? process.stdin : createReadStream(path);
  } catch (error) {
    throw new UserError(`Cannot read "${path}": ${fileFault(error)}.`);
  }
}

/** One character for each byte that was on the wire, also from a file that Windows saved as UTF-16. */
async function* asWireText(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let head = Buffer.alloc(0);
  let convert: ((chunk: Buffer) => string) | undefined;
  for await (const chunk of chunks) {
    if (convert) yield convert(chunk);
    else if ((head = Buffer.concat([head, chunk])).length >= ENCODING_SHOWS_WITHIN) {
      yield (convert = converterFor(head))(head);
    }
  }
  if (!convert) yield converterFor(head)(head);
}

function converterFor(head: Buffer): (chunk: Buffer) => string {
  const encoding = utf16Of(head);
  if (!encoding) return (chunk) => chunk.toString("latin1");
  const decoder = new TextDecoder(encoding);
  return (chunk) => decoder.decode(chunk, { stream: true }).replace(/[^\0-\xff]/g, "?");
}
