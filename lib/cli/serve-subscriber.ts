// Starts `relay`, `unpack` or `archive`, reports on it to the log and to systemd, and stops it.

import { MINUTE_MS } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import { RUNTIME } from "../base/runtime.ts";
import { VERSION } from "../base/version.ts";
import { startWithStops, type Stops } from "../gateway/stops.ts";
import { every, type Subscriber } from "../subscribers/subscriber.ts";
import { notifySystemd } from "../tools/service/notify.ts";
import { serve } from "./terminal.ts";

const SUMMARY_MS = 10 * MINUTE_MS;

/** Returns the exit code. */
export function serveSubscriber<Options extends { heartbeatUrl: URL | undefined }>(
  start: (options: Options, stops: Stops, log: Log) => Promise<Subscriber>,
  options: Options,
): Promise<number> {
  return serve((log) =>
    startWithStops(async (stops) => {
      const subscriber = await start(options, stops, log);
      log.state(`lvts-gateway ${VERSION} (${RUNTIME}) is ${subscriber.job}`);
      notifySystemd(() => subscriber.problem ?? subscriber.summary, log);
      stops.add(every(SUMMARY_MS, () => log.state(`${subscriber.summary} ${subscriber.problem ?? ""}`.trim())));
      return {
        get isWorking(): boolean {
          return subscriber.isWorking;
        },
        stop: () => stops.run().finally(() => log.state(subscriber.summary)),
      };
    }), options.heartbeatUrl);
}
