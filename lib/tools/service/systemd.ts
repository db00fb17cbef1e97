// Runs systemctl and journalctl for `install` and `uninstall`.

import { spawnSync } from "node:child_process";
import process from "node:process";
import { UserError } from "../../base/errors.ts";
import { oneLine } from "../../base/log.ts";
import { UNIT_NAME } from "./places.ts";

const JOURNAL_LINES = 20;

/** Throws unless this process can manage the running system's services. */
export function requireSystemd(command: string): void {
  if (process.getuid?.() !== 0) {
    throw new UserError(`${command} needs root. Run it again with sudo. Nothing was changed.`);
  }
  if (!systemctl("show", "--property=Version").output.startsWith("Version=")) {
    throw new UserError(
      `${command} needs a running systemd, and found none. Start "lvts-gateway run" from your own init system, ` +
        "or use --root DIR for an image. Nothing was changed.",
    );
  }
}

export function systemctl(...args: string[]): { ok: boolean; output: string } {
  const { status, stdout, stderr } = spawnSync("systemctl", args, { encoding: "utf8" });
  return { ok: status === 0, output: `${stdout ?? ""}${stderr ?? ""}`.trim() };
}

export function property(name: string, unit = UNIT_NAME): string {
  return systemctl("show", "--value", `--property=${name}`, unit).output;
}

/** What the service has said since then, and what systemd has said of it. */
export function journalSince(time: number): string {
  spawnSync("journalctl", ["--sync"]);
  // Not --unit, which misses the words of a process that ended before the journal could see whose it was.
  const sources = ["SYSLOG_IDENTIFIER=lvts-gateway", "+", `_SYSTEMD_UNIT=${UNIT_NAME}`, "+", `UNIT=${UNIT_NAME}`];
  const flags = ["--quiet", "--no-pager", "--output=cat", `--since=@${(time / 1000).toFixed(3)}`];
  const { stdout } = spawnSync("journalctl", [...flags, ...sources], { encoding: "utf8" });
  return [...new Set((stdout ?? "").trim().split("\n"))].slice(-JOURNAL_LINES).map(oneLine).join("\n");
}
