// Opens the history, unless `--history` is 0.

import { everySecond, systemClock as clock } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import { History, removeHistory } from "../history/history.ts";
import { DEFAULT_HISTORY_DAYS } from "../history/retention.ts";
import type { Uplink } from "../uplink/uplink.ts";
import type { Stops } from "./stops.ts";

interface Options {
  dataDir: string;
  /** Days. */
  history?: number;
  hasServer: boolean;
}

/** It stops before the uplink does, as it may be putting messages into the spool. */
export function openHistory(options: Options, uplink: Uplink, log: Log, stops: Stops): History | undefined {
  const { dataDir, hasServer, history: days = DEFAULT_HISTORY_DAYS } = options;
  if (days === 0) {
    removeHistory({ dataDir, clock, log });
    return undefined;
  }
  const history = new History({ dataDir, days, hasServer, clock, log }, uplink);
  stops.add(() => history.stop());
  stops.add(everySecond(() => void history.tick()));
  return history;
}
