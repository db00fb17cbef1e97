import { localAddress } from "../../base/address.ts";
import { UserError } from "../../base/errors.ts";
import { startRelay } from "../../subscribers/relay/relay.ts";
import { brokerOf, defaultDataDir } from "../gateway-options.ts";
import { ADDRESS } from "../option.ts";
import type { Command } from "../command.ts";
import { parseValues, readGiven } from "../read-options.ts";
import { serveSubscriber } from "../serve-subscriber.ts";
import { SETTINGS } from "../settings.ts";
import { SUBSCRIBER_OPTIONS } from "../subscriber-options.ts";

const OPTIONS = {
  to: { kind: ADDRESS, help: "The collector. As a variable it is LVTS_TO." },
  spoolLimit: SETTINGS.spoolLimit,
  ...SUBSCRIBER_OPTIONS,
} as const;

export const command: Command = {
  usage: "--broker URL --to HOST:PORT [FLAGS]",
  about: "Send every gateway's positions on to a collector, as a private centre does.\n" +
    "It stops cleanly on SIGINT and SIGTERM, and logs to standard error.",
  options: OPTIONS,
  async run(args) {
    const settings = parseValues(OPTIONS, await readGiven(OPTIONS, args));
    const { to, dataDir = defaultDataDir() } = settings;
    if (!to?.port) throw new UserError("No collector is set. Add --to HOST:PORT or set LVTS_TO, with a port from 1.");
    const options = { ...settings, broker: brokerOf(settings), to: localAddress(to), dataDir };
    return serveSubscriber(startRelay, options);
  },
};
