import { readCaptures } from "../../tools/capture/capture.ts";
import { UserError } from "../../base/errors.ts";
import { addEvidence, type Evidence, forgetAfter, judge, type Memory, noEvidence } from "../../boats/conformance.ts";
import { readRegistryFile } from "../../registry/file.ts";
import { MAX_ROWS } from "../../registry/registry.ts";
import type { FormatName, Report } from "../../protocol/report.ts";
import { detach } from "../../base/text.ts";
import { type Fate, Fleet } from "../../boats/fleet.ts";
import { type CheckReport, checkTable, type RejectTally } from "../check-table.ts";
import { SWITCH } from "../option.ts";
import type { Command } from "../command.ts";
import { readOptions } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { print } from "../terminal.ts";

const OPTIONS = {
  json: { kind: SWITCH, default: "false", help: "Print JSON in place of the table." },
  registry: SETTINGS.registry,
} as const;

/** Nothing is forgotten; the capture as a whole has a bound. */
const EVERYTHING: Memory = { fixes: Infinity, messages: Infinity };
const MAX_REPORTS = 20_000_000;

interface Findings {
  evidence: Evidence;
  format: FormatName | null;
  rejects: RejectTally;
}

export const command: Command = {
  usage: "[FILE...] [--json] [--registry FILE]",
  about: "Report whether the devices in a capture conform to the specification.\n" +
    "A capture is raw bytes, pcap, pcapng, a Traccar log, a terminal log or hex, perhaps gzipped.\n" +
    "With no file it reads standard input.\n" +
    "The exit code is 0 if some device passes and none fails, 1 if not, and 2 if a file cannot be read.",
  options: OPTIONS,
  async run(args) {
    const files: string[] = [];
    const options = readOptions(OPTIONS, args, files);
    const registry = options.registry === undefined ? undefined : readRegistryFile(options.registry);
    if (registry) console.error(registry.note);
    const { devices, unattributed } = await gather(files);
    const report: CheckReport = {
      devices: [...devices].sort(([a], [b]) => a < b ? -1 : 1).map(([imei, { evidence, format, rejects }]) => {
        const { plate = null, name = null, interval } = registry?.boats.get(imei) ?? {};
        return { imei, plate, name, format, ...judge(evidence, interval ?? undefined), rejects };
      }),
      unattributed,
    };
    await print(options.json ? `${JSON.stringify(report, null, 2)}\n` : checkTable(report));
    const verdicts = report.devices.map(({ verdict }) => verdict);
    return verdicts.includes("pass") && !verdicts.includes("fail") ? 0 : 1;
  },
};

async function gather(files: string[]): Promise<{ devices: Map<string, Findings>; unattributed: RejectTally }> {
  const devices = new Map<string, Findings>();
  const unattributed: RejectTally = {};
  let total = 0;
  const add = (report: Report, { disproves }: Fate): void => {
    const { imei } = report;
    if (imei && !devices.has(imei)) devices.set(detach(imei), { evidence: noEvidence(), format: null, rejects: {} });
    if (++total > MAX_REPORTS || devices.size > MAX_ROWS) {
      throw new UserError("The capture has over 20,000,000 messages or 100,000 devices. Check it in parts.");
    }
    const device = imei === undefined ? undefined : devices.get(imei);
    if (device && disproves) forgetAfter(device.evidence, disproves - 1);
    if (device) addEvidence(device.evidence, report, EVERYTHING);
    if (device && report.type === "position") device.format = report.format;
    if (report.type === "reject") {
      ((device?.rejects ?? unattributed)[report.reason] ??= { count: 0, example: report.message }).count++;
    }
  };
  // It marks the doubted fixes, which are no evidence.
  const fleet = new Fleet();
  await readCaptures(files, false, (reports) => {
    for (const report of reports) add(report, fleet.judge(report));
  });
  return { devices, unattributed };
}
