import process from "node:process";
import { setImmediate as pause } from "node:timers/promises";
import { searchFor } from "../../boats/search.ts";
import { EVENT_KINDS, eventFormat } from "../../tools/export/events.ts";
import { FORMATS } from "../../tools/export/formats.ts";
import { Tracks } from "../../tools/export/tracks.ts";
import { messageOf, UserError } from "../../base/errors.ts";
import { readRegistryFile } from "../../registry/file.ts";
import { isImei } from "../../base/imei.ts";
import { oneLine } from "../../base/log.ts";
import type { Registry } from "../../registry/registry.ts";
import { count, formatNumber, quotedList } from "../../base/text.ts";
import { parseMoment, type TimeZone, timeZoneNamed } from "../../base/time-zone.ts";
import type { Kind } from "../option.ts";
import type { Command } from "../command.ts";
import { parseValues, readEnvironment, readFlags } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { print } from "../terminal.ts";

const PROGRESS_MS = 250;
const WRITE_LENGTH = 64 * 1024;
const ERASE_LINE = "\r\x1b[K";

function oneOf<Name extends string>(placeholder: string, names: Name[]): Kind<Name> {
  const expected = `${names.slice(0, -1).join(", ")} or ${names.at(-1)}`;
  return { placeholder, expected, parse: (text) => names.find((name) => name === text.toLowerCase()) };
}

const IMEIS: Kind<Set<string>> = {
  placeholder: "LIST",
  expected: "IMEIs of 8 to 20 digits, separated by commas",
  parse: (text) => text.split(/, ?/).every(isImei) ? new Set(text.split(/, ?/)) : undefined,
};

const BOATS: Kind<string[]> = {
  placeholder: "LIST",
  expected: "plates, names or IMEIs, separated by commas",
  parse: (text) =>
    text.split(",").every((each) => each.trim()) ? text.split(",").map((each) => each.trim()) : undefined,
};

/** It is read again once the time zone is known. */
const MOMENT: Kind<string> = {
  placeholder: "TIME",
  expected: "a date like 2025-06-14, or a time like 2025-06-14T10:15 or 2025-06-14T12:15+02:00",
  parse: (text) => parseMoment(text, "from") === undefined ? undefined : text,
};

const TIME_ZONE: Kind<TimeZone> = {
  placeholder: "NAME",
  expected: "a time zone like Europe/Rome",
  parse: timeZoneNamed,
};

const OPTIONS = {
  type: {
    kind: oneOf("TYPE", ["positions", "episodes", "alarms"]),
    default: "positions",
    help: "positions, episodes or alarms.",
  },
  format: {
    kind: oneOf("FORMAT", ["jsonl", "csv", "gpx", "geojson"]),
    default: "jsonl",
    help: "jsonl, csv, gpx or geojson.",
  },
  boat: {
    kind: BOATS,
    defaultHelp: "all",
    help: "Only these boats, by plate, name or IMEI, as the page's search finds them.",
  },
  imei: { kind: IMEIS, defaultHelp: "all", help: "Only these whole IMEIs, separated by commas." },
  from: { kind: MOMENT, help: "The first fix time: a date or an ISO time." },
  to: { kind: MOMENT, help: "The last fix time, likewise. A date means the end of that day." },
  timeZone: {
    kind: TIME_ZONE,
    default: "UTC",
    help: "That of dates, of times without an offset, and of the times in CSV.",
  },
  registry: SETTINGS.registry,
} as const;

export const command: Command = {
  usage: "[FILE...] [--type positions|episodes|alarms] [--format jsonl|csv|gpx|geojson] [FLAGS]",
  about: "Write boats' tracks, zone episodes or alarms, in order and without repeats.\n" +
    "A file is a subscriber's archive, a stopped gateway's spool or data folder, or a capture.\n" +
    "With no file it reads standard input. What was read, repeated, skipped and missing goes to standard error.\n" +
    "Plates and names are those of the registry given, whatever they were at the time.",
  options: OPTIONS,
  async run(args) {
    const files: string[] = [];
    const flags = readFlags(OPTIONS, args, files);
    // LVTS_TO is the relay's collector, and no date.
    const { to: _, ...variables } = readEnvironment(flags);
    const options = parseValues(OPTIONS, { ...variables, ...flags });
    const { type, timeZone } = options;
    const from = parseMoment(options.from ?? "", "from", timeZone) ?? -Infinity;
    const to = parseMoment(options.to ?? "", "to", timeZone) ?? Infinity;
    if (from > to) throw new UserError("--from is after --to, so nothing would be written. Swap them.");
    for (const flag of ["--imei", "--boat"]) {
      if (args.filter((arg) => arg.split("=")[0] === flag).length < 2) continue;
      throw new UserError(`${flag} is given more than once. Give one list, separated by commas.`);
    }
    const events = type === "positions" ? undefined : EVENT_KINDS[type];
    const format = FORMATS[options.format];
    const write = events ? eventFormat(options.format, events) : format.write;
    if (!write) throw new UserError(`GPX holds only tracks. For ${type}, give --format jsonl, csv or geojson.`);
    const read = options.registry === undefined ? undefined : readRegistryFile(options.registry);
    if (read) console.error(read.note);
    const hasBoat = boatsChosen(options.imei, options.boat, read?.boats);
    const tracks = new Tracks({ ...format, write }, { events, hasBoat, from, to }, {
      registry: read?.boats ?? new Map(),
      timeZone,
    });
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

/** Says which registered boats each search has found. Digits also find the IMEIs of others. */
function boatsChosen(
  imeis: Set<string> | undefined,
  searches: string[] | undefined,
  registry: Registry | undefined,
): (imei: string) => boolean {
  if (!imeis && !searches) return () => true;
  const chosen = new Set(imeis);
  const digits: string[] = [];
  for (const search of searches ?? []) {
    const matchOf = searchFor(search);
    const found = [...registry ?? []].filter(([imei, boat]) => matchOf(imei, boat));
    for (const [imei] of found) chosen.add(imei);
    if (/^[\d\s./-]+$/.test(search) && /\d/.test(search)) digits.push(search.replace(/\D/g, ""));
    else if (found.length === 0) {
      throw new UserError(
        registry
          ? `No boat of the registry matches --boat "${search}". Check its spelling, or give its IMEI.`
          : `--boat "${search}" is a plate or a name, which only the registry knows. Add --registry FILE.`,
      );
    }
    const labels = found.map(([imei, { name, plate }]) => [name, plate].filter(Boolean).join(", ") || imei);
    if (found.length > 0) {
      console.error(oneLine(`"${search}" finds ${count(found.length, "boat")}: ${quotedList(labels)}.`));
    }
  }
  return (imei) => chosen.has(imei) || digits.some((part) => imei.includes(part));
}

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
