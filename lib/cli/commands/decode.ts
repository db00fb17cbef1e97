import { readCaptures } from "../../tools/capture/capture.ts";
import { useTimeZone } from "../../base/local-time.ts";
import { count } from "../../base/text.ts";
import { Fleet } from "../../boats/fleet.ts";
import { type EpisodeNews, Episodes } from "../../episodes/episodes.ts";
import type { Command } from "../command.ts";
import { readOptions } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { print } from "../terminal.ts";

const { acceptBadChecksum, zones, speedTolerance } = SETTINGS;
const OPTIONS = {
  acceptBadChecksum: {
    ...acceptBadChecksum,
    help: "Print fixes with a wrong checksum as positions, and flag them as bad-checksum.",
  },
  zones,
  timeZone: { ...SETTINGS.timeZone, help: "The time zone of the zones' hours." },
  speedTolerance,
};

export const command: Command = {
  usage: "[FILE...] [--zones FILE]",
  about: "Turn a capture into JSON lines, one report a line.\n" +
    "A capture is raw bytes, pcap, pcapng, a Traccar log, a terminal log or hex, perhaps gzipped.\n" +
    "With no file it reads standard input. Rejects are reports too, so the exit code is 0.",
  options: OPTIONS,
  async run(args) {
    const files: string[] = [];
    const options = readOptions(OPTIONS, args, files);
    useTimeZone(options.timeZone);
    const zonesFile = options.zones === undefined
      ? undefined
      : (await import("../../zones/file.ts")).readZonesFile(options.zones);
    if (zonesFile?.note) console.error(zonesFile.note);
    const episodes = new Episodes({ zones: zonesFile?.zones, speedTolerance: options.speedTolerance });
    const fleet = new Fleet({ isInEpisode: (imei) => episodes.isInAny(imei) });
    await readCaptures(files, options.acceptBadChecksum, (reports) => {
      return printLines(reports.flatMap((report) => [report, ...reportsIn(episodes.take(fleet.judge(report)))]));
    });
    await printLines(reportsIn(episodes.endAll()));
    if (zonesFile && fleet.totals.older > 0) {
      const fixes = count(fleet.totals.older, "fix was", "fixes were");
      console.error(
        `${fixes} older than the boat's newest, or dated in the future, and not checked against the zones.`,
      );
    }
    return 0;
  },
};

function reportsIn(news: readonly EpisodeNews[]): object[] {
  return news.map(({ report }) => report);
}

async function printLines(reports: object[]): Promise<void> {
  if (reports.length > 0) await print(reports.map((report) => `${JSON.stringify(report)}\n`).join(""));
}
