import { spawnSync } from "node:child_process";
import process from "node:process";
import { UserError } from "../errors.ts";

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
