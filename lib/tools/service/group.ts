// Closes /etc/lvts-gateway to all but root and the service, as the registry has owners' names and phone numbers.
//
// The service's user is made anew at each start, so it reads through a lasting group. The folder itself is closed, and
// gives its group to each new file. So a file that an editor replaces stays open to the service, and to nobody else.

import { spawnSync } from "node:child_process";
import { chmodSync, chownSync, lstatSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { oneLine } from "../../base/log.ts";
import { CONFIG_DIR, GROUP } from "./places.ts";

const CLOSED_FOLDER = 0o2750;

/** Makes the group if the system under `root` lacks it. Returns its id. */
export function makeGroup(root: string): number {
  const { status, stderr } = spawnSync("systemd-sysusers", [`--root=${root}`, "--inline", `g ${GROUP}`], {
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(oneLine(stderr?.trim() || "systemd-sysusers did not run. Install systemd"));
  const groups = readFileSync(join(root, "etc/group"), "utf8").split("\n").map((line) => line.split(":"));
  return Number(groups.find(([name]) => name === GROUP)![2]);
}

/** The folder and every file in it, with the mode that closes each. What all could read, only the group now can. */
export function modesThatClose(root: string): { path: string; mode: number }[] {
  const folder = join(root, CONFIG_DIR);
  const files = readdirSync(folder).map((name) => join(folder, name)).filter((path) => lstatSync(path).isFile());
  const modeOf = (path: string): number => statSync(path).mode & 0o044 ? 0o640 : 0o600;
  return [{ path: folder, mode: CLOSED_FOLDER }, ...files.map((path) => ({ path, mode: modeOf(path) }))];
}

/** Returns a function that gives the file its earlier group and mode. */
export function setAccess(path: string, gid: number, mode: number): () => void {
  const earlier = statSync(path);
  const set = (gid: number, mode: number): void => {
    chownSync(path, earlier.uid, gid);
    chmodSync(path, mode);
  };
  set(gid, mode);
  return () => set(earlier.gid, earlier.mode & 0o7777);
}
