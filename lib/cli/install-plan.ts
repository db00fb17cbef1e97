// Works out what `install` will write, and checks all of it before anything is changed.

import { randomInt } from "node:crypto";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { UserError } from "../errors.ts";
import { readSettingFile } from "../files.ts";
import { readRegistryFile } from "../fleet/registry-file.ts";
import type { ServiceFile } from "../service/files.ts";
import { COPIED_FILES, SETTINGS_FILE, STATE_DIR } from "../service/places.ts";
import { decodeText } from "../text.ts";
import { defaultGatewayId, gatewayOptions } from "./gateway-options.ts";
import { flagOf } from "./option.ts";
import { type GivenValues, parseValues, readConfig } from "./read-options.ts";
import { newSettingsFile, updateSettingsFile } from "./settings-file.ts";
import { SETTINGS, type Settings } from "./settings.ts";

/** Easy to type on a phone: no capitals, and no letters that look like digits. */
const PASSWORD_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789";

export interface InstallPlan {
  files: ServiceFile[];
  /** As the service will see them. */
  settings: Settings;
  notes: string[];
}

export function planInstall(root: string, given: GivenValues): InstallPlan {
  const settingsPath = join(root, SETTINGS_FILE);
  const isUpgrade = existsSync(settingsPath);
  const kept = isUpgrade ? readConfig(settingsPath) : {};
  const changes: GivenValues = { ...isUpgrade ? {} : firstSettings(given, root), ...given };

  // The files are checked where they are now. A kept path is copied too, in case it was edited by hand.
  const now: GivenValues = { ...kept, ...changes };
  const files: ServiceFile[] = [];
  for (const [key, { path, mode }] of Object.entries(COPIED_FILES)) {
    if (!now[key]?.text) continue;
    const source = changes[key] ? resolve(now[key].text) : join(root, now[key].text);
    now[key] = { ...now[key], text: source };
    if (source !== join(root, path)) files.push({ path, mode, content: readSettingFile(flagOf(key), source) });
    changes[key] = { text: path, origin: flagOf(key) };
  }
  const checked = parseValues(SETTINGS, now);
  const { dataDir, gatewayId } = gatewayOptions({ ...checked, dataDir: checked.dataDir ?? STATE_DIR });
  const hasNewRegistry = files.some(({ path }) => path === COPIED_FILES.registry.path);
  const registryNote = hasNewRegistry && readRegistryFile(checked.registry!).note;
  for (const key of ["listen", "http"] as const) {
    if (checked[key].port >= 1024) continue;
    throw new UserError(
      `The service has no privileges, so it cannot use port ${checked[key].port}. Give ${
        flagOf(key)
      } a port from 1024 up.`,
    );
  }
  if (given.dataDir?.text && !`${dataDir}/`.startsWith(`${STATE_DIR}/`)) {
    throw new UserError(`The service can write only in ${STATE_DIR}, not in "${dataDir}". Leave out --data-dir.`);
  }

  const texts = Object.fromEntries(Object.entries(changes).map(([key, { text }]) => [key, text]));
  const content = isUpgrade
    ? updateSettingsFile(decodeText(readSettingFile("the settings", settingsPath)), texts)
    : newSettingsFile(texts);
  return {
    files: [...files, { path: SETTINGS_FILE, mode: 0o600, content }],
    settings: parseValues(SETTINGS, { ...kept, ...changes }),
    notes: [
      registryNote,
      gatewayId === "raspberrypi" &&
      'Every new Pi is called "raspberrypi". Give this one its own topics: run install again with --gateway-id NAME.',
      !existsSync(join(root, "etc/passwd")) && `"${root}" holds no system yet. Check that the image is mounted there.`,
    ].filter((note) => typeof note === "string"),
  };
}

function firstSettings(given: GivenValues, root: string): GivenValues {
  const group = (): string =>
    Array.from({ length: 4 }, () => PASSWORD_LETTERS[randomInt(PASSWORD_LETTERS.length)]).join("");
  const origin = "install";
  const settings: GivenValues = { http: { text: ":8080", origin } };
  const isPublic = SETTINGS.httpPublic.kind.parse(given.httpPublic?.text ?? "");
  if (!isPublic) settings.httpPassword = { text: [group(), group(), group()].join("-"), origin };
  // Written down, so that renaming the Pi does not move its topics. An image does not have its name yet.
  if (root === "/") settings.gatewayId = { text: defaultGatewayId(), origin };
  return settings;
}
