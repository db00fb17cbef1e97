import { useTimeZone } from "../../base/local-time.ts";
import { readRegistryFile } from "../../registry/file.ts";
import { checkCaptures } from "../check/report.ts";
import { checkTable } from "../check/table.ts";
import { english } from "../check/words/en.ts";
import { italian } from "../check/words/it.ts";
import type { Command } from "../command.ts";
import { IMEIS, SWITCH } from "../option.ts";
import { parseValues, readEnvironment } from "../read-options.ts";
import { readFlags } from "../flags.ts";
import { SETTINGS } from "../settings.ts";
import { print } from "../terminal.ts";

const OPTIONS = {
  json: { kind: SWITCH, default: "false", help: "Print JSON in place of the table." },
  imei: { kind: IMEIS, defaultHelp: "all", help: "Report only on these devices: whole IMEIs, separated by commas." },
  language: { ...SETTINGS.language, help: "Language of the table: en or it." },
  registry: SETTINGS.registry,
  timeZone: { ...SETTINGS.timeZone, help: "The time zone of the table's date and period." },
} as const;

export const command: Command = {
  usage: "[FILE...] [--imei LIST] [--language en|it] [--json] [--registry FILE]",
  about: "Report whether the devices in a capture conform to the specification.\n" +
    "A capture is raw bytes, pcap, pcapng, a Traccar log, a terminal log or hex, perhaps gzipped.\n" +
    "With no file it reads standard input.\n" +
    "The exit code is 0 if some device passes and none fails, 1 if not or if one of --imei is missing,\n" +
    "and 2 if a file cannot be read.",
  options: OPTIONS,
  async run(args) {
    const files: string[] = [];
    const flags = readFlags(OPTIONS, args, files);
    // LVTS_LANGUAGE is the language of notices. It must not change a table that a script may be reading.
    const { language: _, ...variables } = readEnvironment(flags);
    const options = parseValues(OPTIONS, { ...variables, ...flags });
    useTimeZone(options.timeZone);
    const registry = options.registry === undefined ? undefined : readRegistryFile(options.registry);
    if (registry) console.error(registry.note);

    const report = await checkCaptures(files, registry?.boats ?? new Map(), options.imei);
    const words = options.language === "it" ? italian : english;
    await print(options.json ? `${JSON.stringify(report, null, 2)}\n` : checkTable(report, words));

    const verdicts = report.devices.map(({ verdict }) => verdict);
    const passes = verdicts.includes("pass") && !verdicts.includes("fail") && report.notFound.length === 0;
    return passes ? 0 : 1;
  },
};
