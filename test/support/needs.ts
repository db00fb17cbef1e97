// What a test can need of the machine. A program is looked for; anything else is tried, since a program that is
// there does not show that its extension, library or privilege is.

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

/** The Debian packages of the programs that are not named after theirs. */
const PACKAGES = {
  "ip": "iproute2",
  "mkfs.ext4": "e2fsprogs",
  "mosquitto_sub": "mosquitto-clients",
  "nginx": "nginx-light",
  "ogrinfo": "gdal-bin",
  "prlimit": "util-linux",
  "promtool": "prometheus",
  "script": "bsdutils",
  "ssh": "openssh-client",
  "sshd": "openssh-server",
  "systemd-analyze": "systemd",
  "systemd-nspawn": "systemd-container",
  "unshare": "util-linux",
  "xz": "xz-utils",
};

const install = (packages) => `sudo apt-get install ${packages}`;
const PRIVILEGED = "run it as root, outside an unprivileged container";

/** A shell command that succeeds where the need is met, and the remedy. */
const TRIALS = {
  "root": ['test "$(id -u)" = 0', "run it as root"],
  "mounts": ['test "$(id -u)" = 0 && unshare --mount --net true', PRIVILEGED],
  "loop devices": ["unshare --mount true && losetup --find", PRIVILEGED],
  "fuse": ["test -w /dev/fuse", "sudo modprobe fuse"],
  "postgis": [
    'test -e "$(pg_config --sharedir)/extension/postgis.control" && test -x "$(pg_config --bindir)/initdb"',
    install("postgresql postgresql-postgis"),
  ],
  "arm64": [
    "command -v qemu-aarch64-static && cd /usr/aarch64-linux-gnu/lib && ls libc.so.6 libgcc_s.so.1",
    install("qemu-user-static libc6-arm64-cross libgcc-s1-arm64-cross"),
  ],
  "ntfy": ["command -v ntfy", "micromamba create -y -p ~/ntfy -c conda-forge ntfy, and add ~/ntfy/bin to PATH"],
  "history": ["git cat-file -e 3f8390a", "use a whole git clone"],
};

const FOLDERS = [...process.env.PATH.split(":"), "/usr/sbin", "/sbin"];

export function which(program) {
  return FOLDERS.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

const remedies = new Map();

/** How to get what is needed, or nothing if it is there. */
export function remedyFor(need) {
  if (!remedies.has(need)) {
    const [trial, remedy = install(PACKAGES[need] ?? need)] = TRIALS[need] ?? [];
    const options = { cwd: import.meta.dirname, env: { ...process.env, PATH: FOLDERS.join(":") } };
    const isMet = trial ? spawnSync("sh", ["-c", trial], options).status === 0 : which(need);
    remedies.set(need, isMet ? undefined : remedy);
  }
  return remedies.get(need);
}
