// A subscriber's archive: a JSON message on each line, perhaps after its topic or a time.

import { Buffer } from "node:buffer";
import type { Saved } from "../../history/saved.ts";
import type { Input } from "../capture/input.ts";
import { lineReader } from "../capture/lines.ts";

/** `undefined` stands for a line or record that cannot be read. */
export type TakeMessage = (message: Saved | undefined) => void;

export async function readMessages({ chunks, say }: Input, take: TakeMessage): Promise<void> {
  say("read as JSON lines.");
  const reader = lineReader((bytes) => {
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
  });
  for await (const chunk of chunks) reader.push(chunk);
  reader.end();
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
