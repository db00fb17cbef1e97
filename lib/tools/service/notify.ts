import { execFile } from "node:child_process";
import process from "node:process";
import { everySecond } from "../../base/clock.ts";
import { messageOf } from "../../base/errors.ts";
import { type Log, oneLine } from "../../base/log.ts";

/** A third of the unit's WatchdogSec. */
const FEED_MS = 10_000;
const MAX_LINE_LENGTH = 300;

/**
 * Tells systemd that the service is ready, and goes on telling it the headline and that the event loop turns.
 * Neither runtime can write to its datagram socket, so `systemd-notify` does.
 */
export function notifySystemd(headline: () => string, log: Log): void {
  if (!process.env.NOTIFY_SOCKET) return;
  const complain = (error: unknown): void => {
    if (error) log.complain("notify", `Cannot run systemd-notify: ${messageOf(error)}`);
  };
  let told = { gist: "", at: -Infinity };
  const look = (): void => {
    const line = oneLine(headline()).slice(0, MAX_LINE_LENGTH);
    // Each notification starts a process, so a headline in which only a number has changed waits for the next feed.
    const gist = line.replace(/[\d,]+/g, "");
    if (gist === told.gist && performance.now() - told.at < FEED_MS) return;
    told = { gist, at: performance.now() };
    try {
      execFile("systemd-notify", ["READY=1", "WATCHDOG=1", `STATUS=${line}`], { timeout: FEED_MS }, complain);
    } catch (error) {
      complain(error);
    }
  };
  look();
  everySecond(look);
}
