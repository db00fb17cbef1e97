import type { Command } from "../command.ts";
import { readGiven } from "../read-options.ts";
import { runGateway } from "../run-gateway.ts";
import { SETTINGS } from "../settings.ts";

export const command: Command = {
  usage: "[FLAGS]",
  about: "Run the gateway.\nIt needs no flags. It stops cleanly on SIGINT and SIGTERM, and logs to standard error.",
  options: SETTINGS,
  run: async (args) => await runGateway(await readGiven(SETTINGS, args)),
};
