// Works out what `install` will write, and checks all of it before anything is changed.

import { randomInt } from "node:crypto";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { UserError } from "../base/errors.ts";
import { readSettingFile } from "../base/files.ts";
import { finish } from "../base/job.ts";
import { RegistryError } from "../registry/words/en.ts";
import { hasBoats, readRegistryFile } from "../registry/file.ts";
import { planCopy, unusedCopies } from "../tools/service/copies.ts";
import type { ServiceFile } from "../tools/service/files.ts";
import { COPIED_FILES, SETTINGS_FILE, STATE_DIR } from "../tools/service/places.ts";
import { decodeText } from "../base/text.ts";
import { defaultGatewayId, gatewayOptions } from "./gateway-options.ts";
import { flagOf } from "./option.ts";
import { PASSWORDS, readPasswordFile } from "./passwords.ts";
import { type Given, type GivenValues, parseValues, readConfig } from "./read-options.ts";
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

export async function planInstall(root: string, given: GivenValues): Promise<InstallPlan> {
  const settingsPath = join(root, SETTINGS_FILE);
  const isUpgrade = existsSync(settingsPath);
  const kept = isUpgrade ? readConfig(settingsPath) : {};
  const changes: GivenValues = { ...isUpgrade ? {} : firstSettings(root), ...given };
  // An empty file's name takes the saved secret away, for all but the page, which must not be left open by a slip.
  for (const { key, fileKey } of PASSWORDS) {
    if (key !== "httpPassword" && given[fileKey]?.text === "") changes[key] ??= byInstall("");
  }
  const notes = [...takeInPasswordFiles(kept, changes), ...settlePagePassword(kept, changes, isUpgrade)];
  yieldToLoginInUrl(kept, changes);

  // The files are checked where they are now. A kept path is copied too, in case it was edited by hand.
  const now: GivenValues = { ...kept, ...changes };
  const files: ServiceFile[] = [];
  for (const [key, copied] of Object.entries(COPIED_FILES)) {
    if (!now[key]?.text) {
      notes.push(...unusedCopies(root, flagOf(key), copied));
      continue;
    }
    const source = changes[key] ? resolve(now[key].text) : join(root, now[key].text);
    const copy = planCopy(root, flagOf(key), source, copied);
    now[key] = { ...now[key], text: source };
    changes[key] = { text: copy.path, origin: flagOf(key) };
    files.push(...copy.files);
    notes.push(...copy.notes);
  }
  const checked = parseValues(SETTINGS, now);
  const { dataDir, gatewayId } = gatewayOptions({ ...checked, dataDir: checked.dataDir ?? STATE_DIR });
  const isNew = (key: string): boolean => !!given[key]?.text || files.some(({ path }) => path === changes[key]?.text);
  const registryNote = isNew("registry")
    ? checkRegistry(checked.registry!, kept.registry?.text && join(root, kept.registry.text))
    : undefined;
  const zonesNote = isNew("zones") ? (await import("../zones/file.ts")).readZonesFile(checked.zones!).note : undefined;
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
      ...notes,
      registryNote,
      zonesNote,
      gatewayId === "raspberrypi" &&
      'Every new Pi is called "raspberrypi". Give this one its own topics: run install again with --gateway-id NAME.',
      !existsSync(join(root, "etc/passwd")) && `"${root}" holds no system yet. Check that the image is mounted there.`,
    ].filter((note) => typeof note === "string"),
  };
}

/** Returns its warnings. The service would refuse an empty one too, but only after it had replaced the copy. */
function checkRegistry(path: string, installed: string | undefined): string {
  const { boats, note } = readRegistryFile(path);
  if (boats.size === 0 && installed && finish(hasBoats(installed))) throw new RegistryError(path, { kind: "no-boats" });
  return note;
}

function firstSettings(root: string): GivenValues {
  const settings: GivenValues = { http: byInstall(":8080") };
  // Written down, so that renaming the Pi does not move its topics. An image does not have its name yet.
  if (root === "/") settings.gatewayId = byInstall(defaultGatewayId());
  return settings;
}

/** The sandbox cannot read a password's file, so one named in the settings by hand gives way to its password. */
function takeInPasswordFiles(kept: GivenValues, changes: GivenValues): string[] {
  return PASSWORDS.filter(({ fileKey }) => kept[fileKey]?.text && !changes[fileKey]).map(({ key, fileKey }) => {
    const { text, origin } = kept[fileKey];
    changes[key] ??= byInstall(readPasswordFile(text, origin));
    changes[fileKey] = byInstall("");
    return `The secret is now in ${SETTINGS_FILE}, and "${text}" is no longer read.`;
  });
}

/** A saved login would beat the one in a new address, and so go to a broker that it is not meant for. */
function yieldToLoginInUrl(kept: GivenValues, changes: GivenValues): void {
  const url = URL.parse(changes.broker?.text ?? "");
  if (url?.username && kept.brokerUsername?.text) changes.brokerUsername ??= byInstall("");
  if (url?.password && kept.brokerPassword?.text) changes.brokerPassword ??= byInstall("");
}

/** A password beats --http-public, so asking for that takes the saved one away. Taking it back makes a new one. */
function settlePagePassword(kept: GivenValues, changes: GivenValues, isUpgrade: boolean): string[] {
  if (changes.httpPassword?.text || (isUpgrade && !changes.httpPublic)) return [];
  if (SETTINGS.httpPublic.kind.parse(changes.httpPublic?.text ?? "")) {
    if (kept.httpPassword?.text) changes.httpPassword = byInstall("");
    return ["The page has no password: anyone who reaches it sees every boat. --http-public=false gives it one."];
  }
  const group = (): string =>
    Array.from({ length: 4 }, () => PASSWORD_LETTERS[randomInt(PASSWORD_LETTERS.length)]).join("");
  if (!kept.httpPassword?.text) changes.httpPassword = byInstall([group(), group(), group()].join("-"));
  return [];
}

function byInstall(text: string): Given {
  return { text, origin: "install" };
}
