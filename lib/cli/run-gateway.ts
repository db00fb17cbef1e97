// Runs a gateway until it is told to stop, for `run` and for `demo`.

import { formatAddress, localAddress } from "../base/address.ts";
import type { Log } from "../base/log.ts";
import { RUNTIME } from "../base/runtime.ts";
import { VERSION } from "../base/version.ts";
import { type Gateway, type GatewayOptions, startGateway } from "../gateway.ts";
import { isDelivering } from "../health/delivering.ts";
import { notifySystemd } from "../tools/service/notify.ts";
import { gatewayOptions } from "./gateway-options.ts";
import type { GivenValues } from "./option.ts";
import { parseValues } from "./read-options.ts";
import { settingsInForce } from "./settings-in-force.ts";
import { SETTINGS } from "./settings.ts";
import { serve } from "./terminal.ts";

/** What `demo` adds. */
export interface Extras {
  isThrowaway?: boolean;
  /** It starts once the gateway runs, and stops before the gateway does. */
  startBeside?(gateway: Gateway, options: GatewayOptions, log: Log): Promise<{ stop(): Promise<void> }>;
}

/** Returns the exit code. */
export function runGateway(given: GivenValues, { isThrowaway, startBeside }: Extras = {}): Promise<number> {
  const settings = parseValues(SETTINGS, given);
  const options = { ...gatewayOptions(settings), isThrowaway, shownSettings: settingsInForce(given) };
  return serve(async (log) => {
    const gateway = await startGateway(options, log);
    log.state(
      `lvts-gateway ${VERSION} (${RUNTIME}) is running as "${options.gatewayId}". ` +
        `Trackers: ${formatAddress(gateway.trackers)} Page: http://${formatAddress(localAddress(gateway.page))}/`,
    );
    notifySystemd(() => gateway.status().health.text, log);
    const beside = await startBeside?.(gateway, options, log);
    return {
      get isWorking(): boolean {
        return isDelivering(gateway.status().findings);
      },
      async stop(): Promise<void> {
        await beside?.stop();
        await gateway.stop();
      },
    };
  }, settings.heartbeatUrl);
}
