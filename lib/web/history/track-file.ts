// Sends one boat's track as a file.

import type { Context } from "hono";
import { localDate } from "../../base/local-time.ts";
import type { History } from "../../history/history.ts";
import { readTrack, type TrackRequest } from "../../history/tracks/boat-track.ts";
import { FORMATS } from "../../history/tracks/formats.ts";
import { periodInName } from "../period.ts";
import { refuse } from "../refusal.ts";
import { sendPieces } from "../stream.ts";
import { english } from "../words/en.ts";
import { italian } from "../words/it.ts";

/** Each track that is being sent holds a temporary file and some memory until its last byte is sent. */
const MAX_AT_ONCE = 4;
/** A reader that takes nothing for this long has gone. */
const PATIENCE_MS = 60_000;

export type FormatName = keyof typeof FORMATS;

const MEDIA_TYPES: Record<FormatName, string> = {
  gpx: "application/gpx+xml",
  geojson: "application/geo+json",
  csv: "text/csv",
  jsonl: "application/x-ndjson",
};

export class TrackFiles {
  private open = 0;

  constructor(private history: History) {}

  /** `boat` begins the file's name. */
  async send(c: Context, wanted: Omit<TrackRequest, "format">, boat: string, name: FormatName): Promise<Response> {
    const headers = {
      "Content-Type": `${MEDIA_TYPES[name]}; charset=utf-8`,
      "Content-Disposition": `attachment; filename="${fileName(boat, wanted)}.${name}"`,
    };
    if (c.req.method === "HEAD") return c.body(null, 200, headers);
    if (this.open >= MAX_AT_ONCE) refuse(c, "Other tracks are being saved. Try again in a moment.", 503);

    // It is aborted once, whichever way the answer ends.
    const ending = new AbortController();
    const ended = AbortSignal.any([ending.signal, c.req.raw.signal]);
    ended.throwIfAborted();
    this.open++;
    ended.addEventListener("abort", () => this.open--);
    try {
      const track = await readTrack(this.history, { ...wanted, format: FORMATS[name] }, ended);
      return sendPieces(c, [untilTaken(track, ending)], headers);
    } catch (error) {
      ending.abort();
      throw error;
    }
  }
}

/** Aborts `ending` after the last piece, or when the reader stops taking them. */
function untilTaken(pieces: Iterable<string>, ending: AbortController): Iterable<string> {
  let hasTakenLately = true;
  const watch = setInterval(() => {
    if (!hasTakenLately) ending.abort();
    hasTakenLately = false;
  }, PATIENCE_MS);
  ending.signal.addEventListener("abort", () => clearInterval(watch));
  return (function* (): Generator<string> {
    try {
      for (const piece of pieces) {
        hasTakenLately = true;
        yield piece;
      }
    } finally {
      ending.abort();
    }
  })();
}

/** Like "Caigo-6V-00001-2025-06-14". */
function fileName(boat: string, { period, language }: Pick<TrackRequest, "period" | "language">): string {
  const { from, to } = period;
  const isOneDay = Number.isFinite(to - from) && localDate(from) === localDate(to);
  return [
    boat,
    ...isOneDay ? [localDate(from)] : periodInName(period, (language === "it" ? italian : english).fileNames),
  ].join("-");
}
