// Starts `relay`, `unpack` or `archive`, reports on it to the log and to systemd, and stops it.

import { MINUTE_MS } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import { RUNTIME } from "../base/runtime.ts";
import { VERSION } from "../base/version.ts";
import { startWithStops, type Stops } from "../gateway/stops.ts";
import { every, type Subscriber } from "../subscribers/subscriber.ts";
import { notifySystemd } from "../tools/service/notify.ts";
import { serve, type Service } from "./terminal.ts";

const SUMMARY_MS = 10 * MINUTE_MS;

/** Starts a subscriber. For each part that it starts, it adds to `stops` the function that stops that part. */
type Start<Options> = (options: Options, stops: Stops, log: Log) => Promise<Subscriber>;

/** Returns the exit code. */
export function serveSubscriber<Options extends { heartbeatUrl: URL | undefined }>(
  start: Start<Options>,
  options: Options,
): Promise<number> {
  return serve((log) => startService(start, options, log), options.heartbeatUrl);
}

function startService<Options>(start: Start<Options>, options: Options, log: Log): Promise<Service> {
  return startWithStops(async (stops) => {
    const subscriber = await start(options, stops, log);
    startReporting(subscriber, stops, log);
    return {
      get isWorking(): boolean {
        return subscriber.isWorking;
      },
      stop: () => stops.run().finally(() => log.state(subscriber.summary)),
    };
  });
}

function startReporting(subscriber: Subscriber, stops: Stops, log: Log): void {
  log.state(`lvts-gateway ${VERSION} (${RUNTIME}) is ${subscriber.job}`);
  notifySystemd(() => subscriber.problem ?? subscriber.summary, log);
  const logSummary = (): void => log.state(`${subscriber.summary} ${subscriber.problem ?? ""}`.trim());
  stops.add(every(SUMMARY_MS, logSummary));
}
