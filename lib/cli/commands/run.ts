import { formatAddress, localAddress } from "../../base/address.ts";
import { startGateway } from "../../gateway.ts";
import { isDelivering } from "../../health/delivering.ts";
import { RUNTIME } from "../../base/runtime.ts";
import { notifySystemd } from "../../tools/service/notify.ts";
import { VERSION } from "../../base/version.ts";
import { gatewayOptions } from "../gateway-options.ts";
import type { Command } from "../command.ts";
import { parseValues, readGiven } from "../read-options.ts";
import { settingsInForce } from "../settings-in-force.ts";
import { SETTINGS } from "../settings.ts";
import { serve } from "../terminal.ts";

export const command: Command = {
  usage: "--broker URL [FLAGS]",
  about: "Run the gateway.\nIt stops cleanly on SIGINT and SIGTERM, and logs to standard error.",
  options: SETTINGS,
  async run(args) {
    const given = await readGiven(SETTINGS, args);
    const settings = parseValues(SETTINGS, given);
    const options = { ...gatewayOptions(settings), shownSettings: settingsInForce(given) };
    return serve(async (log) => {
      const gateway = await startGateway(options, log);
      log.state(
        `lvts-gateway ${VERSION} (${RUNTIME}) is running as "${options.gatewayId}". ` +
          `Trackers: ${formatAddress(gateway.trackers)} Page: http://${formatAddress(localAddress(gateway.page))}/`,
      );
      notifySystemd(() => gateway.status().health.text, log);
      return {
        get isWorking(): boolean {
          return isDelivering(gateway.status().findings);
        },
        stop: () => gateway.stop(),
      };
    }, settings.heartbeatUrl);
  },
};
