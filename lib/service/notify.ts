import { execFile } from "node:child_process";
import process from "node:process";
import { messageOf } from "../errors.ts";
import type { Log } from "../log.ts";

/** A third of the unit's WatchdogSec. */
const FEED_MS = 10_000;

/**
 * Tells systemd that the gateway is ready, and goes on telling it that the event loop turns. Neither
 * runtime can write to its datagram socket, so `systemd-notify` does.
 */
export function notifySystemd(log: Log): void {
  if (!process.env.NOTIFY_SOCKET) return;
  const complain = (error: unknown): void => {
    if (error) log.complain("notify", `Cannot run systemd-notify: ${messageOf(error)}`);
  };
  const notify = (): void => {
    try {
      execFile("systemd-notify", ["READY=1", "WATCHDOG=1"], { timeout: FEED_MS }, complain);
    } catch (error) {
      complain(error);
    }
  };
  notify();
  setInterval(notify, FEED_MS);
}
