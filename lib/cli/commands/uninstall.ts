import { existsSync } from "node:fs";
import { join } from "node:path";
import { removeServiceFiles } from "../../tools/service/files.ts";
import { BINARY, CONFIG_DIR, STATE_DIR, UNIT, UNIT_NAME } from "../../tools/service/places.ts";
import { systemctl } from "../../tools/service/systemd.ts";
import { countStored } from "../../uplink/spool/read-only.ts";
import { count } from "../../base/text.ts";
import { installedSettings } from "../installed.ts";
import { imageOrSystemd, ROOT } from "./install.ts";
import type { Command } from "../command.ts";
import { readFlags } from "../flags.ts";
import { print } from "../terminal.ts";

const OPTIONS = { root: ROOT };

export const command: Command = {
  usage: "[--root DIR]",
  about: "Stop the service and remove it.\nThe spool and the settings are kept.",
  options: OPTIONS,
  async run(args) {
    const image = imageOrSystemd("uninstall", readFlags(OPTIONS, args).root);
    const root = image ?? "/";
    if (![UNIT, BINARY].some((path) => existsSync(join(root, path)))) {
      await print("lvts-gateway is not installed. Nothing was changed.\n");
      return 0;
    }
    if (!image) {
      systemctl("stop", UNIT_NAME);
      systemctl("reset-failed", UNIT_NAME);
    }
    await removeServiceFiles(root);
    if (!image) systemctl("daemon-reload");
    const dataDir = installedSettings(["dataDir"], root).dataDir?.text || STATE_DIR;
    const kept = [CONFIG_DIR, STATE_DIR, "/var/lib/private/lvts-gateway"].map((path) => join(root, path));
    await print(`lvts-gateway is removed.

The spool is kept in ${dataDir}, with ${undelivered(join(root, dataDir))}.
The settings are kept in ${CONFIG_DIR}. A new install takes up both. To delete them:
  sudo rm -rf ${kept.map(forShell).join(" ")}
`);
    return 0;
  },
};

function undelivered(dataDir: string): string {
  const amount = countStored(dataDir);
  return amount === undefined ? "an unknown number of undelivered messages" : count(amount, "undelivered message");
}

function forShell(path: string): string {
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
