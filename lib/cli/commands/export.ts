import process from "node:process";
import { setImmediate as pause } from "node:timers/promises";
import { FORMATS, type TrackFormat } from "../../export/formats.ts";
import { Tracks } from "../../export/tracks.ts";
import { messageOf, UserError } from "../../errors.ts";
import { readRegistryFile } from "../../registry/file.ts";
import { isImei } from "../../imei.ts";
import { formatNumber } from "../../text.ts";
import type { Kind } from "../option.ts";
import type { Command } from "../command.ts";
import { parseValues, readEnvironment, readFlags } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { print } from "../terminal.ts";

const DAY_MS = 86_400_000;
const PROGRESS_MS = 250;
const WRITE_LENGTH = 64 * 1024;
const ERASE_LINE = "\r\x1b[K";

const FORMAT: Kind<TrackFormat> = {
  placeholder: "FORMAT",
  expected: "jsonl, csv, gpx or geojson",
  parse: (text) => Object.entries(FORMATS).find(([name]) => name === text.toLowerCase())?.[1],
};

const IMEIS: Kind<Set<string>> = {
  placeholder: "LIST",
  expected: "IMEIs of 8 to 20 digits, separated by commas",
  parse: (text) => text.split(/, ?/).every(isImei) ? new Set(text.split(/, ?/)) : undefined,
};

/** `withinDay` is the moment that a date alone stands for. */
function moment(withinDay: number): Kind<number> {
  return {
    placeholder: "TIME",
    expected: "a date like 2025-06-14, or a time like 2025-06-14T10:15 (UTC) or 2025-06-14T12:15+02:00",
    parse(text) {
      const [, date, clock, zone = "Z"] =
        /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:?\d\d)?)?$/.exec(text) ?? [];
      // The platform would take 30 February for a day in March.
      if (new Date(date).toJSON()?.slice(0, 10) !== date) return;
      const time = clock ? Date.parse(`${date}T${clock}${zone}`) : Date.parse(date) + withinDay;
      if (!Number.isNaN(time)) return time;
    },
  };
}

const OPTIONS = {
  format: { kind: FORMAT, default: "jsonl", help: "jsonl, csv, gpx or geojson." },
  imei: { kind: IMEIS, defaultHelp: "all", help: "Only these boats, separated by commas." },
  from: { kind: moment(0), help: "The first fix time: a date or an ISO time, in UTC unless it has an offset." },
  to: { kind: moment(DAY_MS - 1), help: "The last fix time, likewise. A date means the end of that day in UTC." },
  registry: SETTINGS.registry,
} as const;

export const command: Command = {
  usage: "[FILE...] [--format jsonl|csv|gpx|geojson] [FLAGS]",
  about: "Write boats' tracks as GPX, GeoJSON, CSV or JSON lines, in order and without repeats.\n" +
    "A file is a subscriber's archive, a stopped gateway's spool or data folder, or a capture.\n" +
    "With no file it reads standard input. What was read, repeated, skipped and missing goes to standard error.",
  options: OPTIONS,
  async run(args) {
    const files: string[] = [];
    const flags = readFlags(OPTIONS, args, files);
    // LVTS_TO is the relay's collector, and no date.
    const { to: _, ...variables } = readEnvironment(flags);
    const { format, imei, from = -Infinity, to = Infinity, registry: path } = parseValues(OPTIONS, {
      ...variables,
      ...flags,
    });
    if (from > to) throw new UserError("--from is after --to, so nothing would be written. Swap them.");
    if (args.filter((arg) => /^--imei(=|$)/.test(arg)).length > 1) {
      throw new UserError("--imei is given more than once. Give one list, separated by commas.");
    }
    const registry = path === undefined ? undefined : readRegistryFile(path);
    if (registry) console.error(registry.note);
    const tracks = new Tracks(format, { imeis: imei, from, to }, registry?.boats ?? new Map());
    const progress = showProgress(tracks);
    try {
      for (const file of files.length > 0 ? files : ["-"]) await tracks.add(file, progress.tell);
      progress.sorting();
      await printAll(tracks.write());
      tracks.report().forEach(progress.tell);
    } catch (error) {
      if (!/disk is full|disk I\/O|unable to open/.test(messageOf(error))) throw error;
      throw new UserError(
        `Cannot sort on disk: ${messageOf(error)}. Set TMPDIR to a folder with room for three times the input.`,
      );
    } finally {
      progress.stop();
    }
    return 0;
  },
};

async function printAll(pieces: Iterable<string>): Promise<void> {
  let text = "";
  for (const piece of pieces) {
    if ((text += piece).length < WRITE_LENGTH) continue;
    await print(text);
    text = "";
    // A write to a file ends at once, and timers would never run.
    await pause();
  }
  await print(text);
}

/** One line that rewrites itself, on a terminal only. `tell` prints a lasting line in its place. */
function showProgress(tracks: Tracks): { tell(line: string): void; sorting(): void; stop(): void } {
  let isShown = false;
  const show = (text: string): void => {
    if (process.stderr.isTTY && (isShown || text !== "")) process.stderr.write(ERASE_LINE + text);
    isShown = text !== "";
  };
  const timer = setInterval(() => {
    const { read, written } = tracks;
    show(`Read ${formatNumber(read)}${written > 0 ? `, written ${formatNumber(written)}` : ""}`);
  }, PROGRESS_MS);
  const stop = (): void => {
    clearInterval(timer);
    show("");
  };
  return {
    tell(line) {
      show("");
      console.error(line);
    },
    // On one terminal, the output and the progress would run into each other.
    sorting: () => process.stdout.isTTY ? stop() : show(`Read ${formatNumber(tracks.read)}, sorting`),
    stop,
  };
}
