import process from "node:process";
import { setImmediate as pause } from "node:timers/promises";
import { BoatChoice } from "../../tools/export/boat-choice.ts";
import { EVENT_KINDS, eventFormat } from "../../tools/export/events.ts";
import { FORMATS, type Setting } from "../../history/tracks/formats.ts";
import { fittingsFor } from "../../tools/export/registries.ts";
import { Tracks } from "../../tools/export/tracks.ts";
import { messageOf, UserError } from "../../base/errors.ts";
import { formatNumber } from "../../base/text.ts";
import { parsePeriodEnd, useTimeZone } from "../../base/local-time.ts";
import { IMEIS, type Kind, several } from "../option.ts";
import type { Command } from "../command.ts";
import { parseValues, readEnvironment } from "../read-options.ts";
import { readFlags } from "../flags.ts";
import { SETTINGS } from "../settings.ts";
import { print } from "../terminal.ts";

const PROGRESS_MS = 250;
const WRITE_LENGTH = 64 * 1024;
const ERASE_LINE = "\r\x1b[K";

function oneOf<Name extends string>(placeholder: string, names: Name[]): Kind<Name> {
  const expected = `${names.slice(0, -1).join(", ")} or ${names.at(-1)}`;
  return { placeholder, expected, parse: (text) => names.find((name) => name === text.toLowerCase()) };
}

const BOAT_LIST: Kind<string> = {
  placeholder: "LIST",
  expected: "plates, names or IMEIs, separated by commas",
  parse: (text) => text.split(",").every((each) => each.trim()) ? text : undefined,
};

/** It is read again once the time zone is known. */
const MOMENT: Kind<string> = {
  placeholder: "TIME",
  expected: "a date like 2025-06-14, or a time like 2025-06-14T10:15 or 2025-06-14T12:15+02:00",
  parse: (text) => parsePeriodEnd(text, "from") === undefined ? undefined : text,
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
    kind: several(BOAT_LIST),
    defaultHelp: "all",
    help: "Only these boats, by plate, name or IMEI, separated by commas. Each must fit just one boat.",
  },
  imei: { kind: IMEIS, defaultHelp: "all", help: "Only these whole IMEIs, separated by commas." },
  from: { kind: MOMENT, help: "The start of the period, by fix time: a date or an ISO time." },
  to: { kind: MOMENT, help: "The end of the period, in the same form. A date means the end of that day." },
  timeZone: {
    ...SETTINGS.timeZone,
    help: "The time zone of --from and --to, unless they give an offset, and of the times in CSV.",
  },
  language: {
    ...SETTINGS.language,
    help: "en, or it for CSV as an Italian spreadsheet wants it: semicolons, decimal commas, Italian dates and words.",
  },
  registry: {
    kind: several(SETTINGS.registry.kind),
    help: "CSV or .xlsx of boats, for their plates and names. Give the flag once for each file.",
  },
} as const;

export const command: Command = {
  usage: "[FILE...] [--type positions|episodes|alarms] [--format jsonl|csv|gpx|geojson] [FLAGS]",
  about: "Write boats' tracks, zone episodes or alarms, in order and without repeats.\n" +
    "Give it a gateway's data folder, the archive's folder, a subscriber's saved messages, a spool or a capture.\n" +
    "With no file it reads standard input. What was read, repeated, skipped and missing goes to standard error.\n" +
    "A data folder knows which boat each tracker was on. Otherwise plates and names are those of the registry given.",
  options: OPTIONS,
  async run(args) {
    const files: string[] = [];
    const flags = readFlags(OPTIONS, args, files);
    // LVTS_TO is the relay's collector, and no date. LVTS_LANGUAGE is for notices, and must not change a script's CSV.
    const { to: _to, language: _language, ...variables } = readEnvironment(flags);
    const options = parseValues(OPTIONS, { ...variables, ...flags });
    const { type, language } = options;
    useTimeZone(options.timeZone);
    const from = parsePeriodEnd(options.from ?? "", "from") ?? -Infinity;
    const to = parsePeriodEnd(options.to ?? "", "to") ?? Infinity;
    if (from > to) throw new UserError("--from is after --to, so nothing would be written. Swap them.");
    const events = type === "positions" ? undefined : EVENT_KINDS[type];
    const format = FORMATS[options.format];
    const write = events ? eventFormat(options.format, events) : format.write;
    if (!write) throw new UserError(`GPX holds only tracks. For ${type}, give --format jsonl, csv or geojson.`);
    const fittings = fittingsFor(files, options.registry ?? [], console.error);
    const boats = new BoatChoice(options.imei, options.boat ?? [], fittings, console.error);
    const setting: Setting = { namesAt: (imei, time) => fittings.at(imei, time), language };
    const tracks = new Tracks({ ...format, write }, { events, boats, from, to }, setting);
    const progress = new Progress(tracks);
    try {
      for (const file of files.length > 0 ? files : ["-"]) await tracks.add(file, progress.tell);
      progress.clear();
      boats.decide();
      progress.sorting();
      await printAll(tracks.write());
      tracks.report().forEach(progress.tell);
    } catch (error) {
      if (!/disk is full|disk I\/O|unable to open/.test(messageOf(error))) throw error;
      throw new UserError(
        `Cannot sort on disk: ${messageOf(error)}. Set TMPDIR to a folder with room for twice the unpacked input.`,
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
    text += piece;
    if (text.length < WRITE_LENGTH) continue;
    await print(text);
    text = "";
    // A write to a file ends at once, and timers would never run.
    await pause();
  }
  await print(text);
}

/** One line that rewrites itself, on a terminal only. */
class Progress {
  private isShown = false;
  private timer = setInterval(() => this.showCounts(), PROGRESS_MS);

  constructor(private tracks: Tracks) {}

  /** Prints a line that stays. */
  tell = (line: string): void => {
    this.clear();
    console.error(line);
  };

  sorting(): void {
    // On one terminal, the output and the progress would run into each other.
    if (process.stdout.isTTY) this.stop();
    else this.show(`Read ${formatNumber(this.tracks.read)}, sorting`);
  }

  clear(): void {
    if (this.isShown) this.show("");
  }

  stop(): void {
    clearInterval(this.timer);
    this.clear();
  }

  private showCounts(): void {
    const { read, written } = this.tracks;
    this.show(`Read ${formatNumber(read)}${written > 0 ? `, written ${formatNumber(written)}` : ""}`);
  }

  private show(text: string): void {
    if (process.stderr.isTTY) process.stderr.write(ERASE_LINE + text);
    this.isShown = text !== "";
  }
}
