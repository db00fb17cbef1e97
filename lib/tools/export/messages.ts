// A subscriber's archive: a JSON message on each line, perhaps after its topic or a time.

import { Buffer } from "node:buffer";
import type { Saved } from "../../history/saved.ts";
import type { Chunks } from "../capture/input.ts";
import { lineReader } from "../capture/lines.ts";
import { skim, type Skimmed } from "./skim.ts";

/** `undefined` stands for a line or record that cannot be read. */
export type TakeMessage = (message: Saved | undefined) => void;

export interface MessageReader {
  take: TakeMessage;
  /** Most positions come here instead. */
  takeSkimmed(position: Skimmed): void;
}

export async function readMessages(chunks: Chunks, { take, takeSkimmed }: MessageReader): Promise<void> {
  const parser = lineReader((bytes) => parseLine(bytes, take));
  let isAtLineStart = true;
  for await (const chunk of chunks) {
    const text = chunk.toString("latin1");
    let start = 0;
    for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", start)) {
      const position = isAtLineStart ? skimLine(chunk, text, start, end) : undefined;
      if (position) takeSkimmed(position);
      else parser.push(chunk.subarray(start, end + 1));
      start = end + 1;
      isAtLineStart = true;
    }
    // A line that goes on in the next chunk is parsed.
    parser.push(chunk.subarray(start));
    isAtLineStart &&= start === chunk.length;
  }
  parser.end();
}

function skimLine(chunk: Buffer, text: string, start: number, end: number): Skimmed | undefined {
  // A topic or a time may come first. A lone carriage return ends a line too.
  while (start < end && text[start] !== "{" && text[start] !== "\r") start++;
  return skim(chunk, text, start, text[end - 1] === "\r" ? end - 1 : end);
}

function parseLine(bytes: string, take: TakeMessage): void {
  if (bytes.trim() === "") return;
  // A line comes as one character for each byte, and only one beyond ASCII needs decoding as UTF-8.
  const line = /[\x80-\xff]/.test(bytes) ? Buffer.from(bytes, "latin1").toString() : bytes;
  const message = parse(line, line.indexOf("{"));
  take(message);
  if (message) return;
  // If a subscriber was killed in mid-line, its first message after the restart is at the end of that line.
  const start = Math.max(line.lastIndexOf('{"type":'), line.lastIndexOf('{"state":'));
  const next = parse(line, start);
  if (next) take(next);
}

function parse(line: string, start: number): Saved | undefined {
  if (start < 0) return;
  try {
    const message = JSON.parse(line.slice(start));
    // mosquitto_sub -F %J and %j put the message in an envelope.
    const payload = typeof message.payload === "string" ? JSON.parse(message.payload) : message.payload;
    return payload instanceof Object ? payload : message;
  } catch {
    return undefined;
  }
}
