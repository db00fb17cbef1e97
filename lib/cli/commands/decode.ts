import { readCaptures } from "../../archive/capture.ts";
import type { Command } from "../program.ts";
import { readOptions } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { print } from "../terminal.ts";

const OPTIONS = { acceptBadChecksum: SETTINGS.acceptBadChecksum };

export const command: Command = {
  usage: "[FILE...]",
  about: "Turn a capture into JSON lines, one report a line.\n" +
    "A capture is raw bytes, pcap, pcapng, a Traccar log, a terminal log or hex, perhaps gzipped.\n" +
    "With no file it reads standard input. Rejects are reports too, so the exit code is 0.",
  options: OPTIONS,
  async run(args) {
    const files: string[] = [];
    const { acceptBadChecksum } = readOptions(OPTIONS, args, files);
    await readCaptures(files, acceptBadChecksum, async (reports) => {
      if (reports.length > 0) await print(reports.map((report) => `${JSON.stringify(report)}\n`).join(""));
    });
    return 0;
  },
};
