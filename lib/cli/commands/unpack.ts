import { startUnpack } from "../../subscribers/unpack/unpack.ts";
import type { Command } from "../command.ts";
import { brokerOf, defaultDataDir } from "../gateway-options.ts";
import { parseValues, readGiven } from "../read-options.ts";
import { serveSubscriber } from "../serve-subscriber.ts";
import { SETTINGS } from "../settings.ts";
import { SUBSCRIBER_OPTIONS } from "../subscriber-options.ts";

const OPTIONS = {
  ...SUBSCRIBER_OPTIONS,
  noRetain: SETTINGS.noRetain,
  spoolLimit: SETTINGS.spoolLimit,
  backlogRate: { ...SETTINGS.backlogRate, help: "How many late positions a second are published; 0 is no limit." },
} as const;

export const command: Command = {
  usage: "--broker URL [FLAGS]",
  about: "Republish the positions of gateways that send batches, each on its usual topic.\n" +
    "Run one beside the broker. It stops cleanly on SIGINT and SIGTERM, and logs to standard error.",
  options: OPTIONS,
  async run(args) {
    const settings = parseValues(OPTIONS, await readGiven(OPTIONS, args));
    const { noRetain, dataDir = defaultDataDir() } = settings;
    const options = { ...settings, broker: brokerOf(settings), retain: !noRetain, dataDir };
    return serveSubscriber(startUnpack, options);
  },
};
