// Works out what `install` will write, and checks all of it before anything is changed.

import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { UserError } from "../base/errors.ts";
import { readSettingFile } from "../base/files.ts";
import { DEFAULT_TIME_ZONE, useTimeZone } from "../base/local-time.ts";
import { finish } from "../base/job.ts";
import { zoneOfRelease1 } from "../migrations/machine-time-zone.ts";
import { RegistryError } from "../registry/words/en.ts";
import { hasBoats, readRegistryFile } from "../registry/file.ts";
import { planCopy, planNoCopy } from "../tools/service/copies.ts";
import type { ServiceFile } from "../tools/service/files.ts";
import { installedVersion } from "../tools/service/installed-version.ts";
import { COPIED_FILES, SETTINGS_FILE, STATE_DIR, UNIT_NAME } from "../tools/service/places.ts";
import { variablesOf } from "../tools/service/variables.ts";
import { decodeText } from "../base/text.ts";
import { defaultGatewayId, gatewayOptions } from "./gateway-options.ts";
import { httpsFor, isPublic, needsPassword, newPassword } from "./install-page.ts";
import { flagOf, type Given, type GivenValues, variableOf } from "./option.ts";
import { PASSWORDS, readPasswordFile } from "./passwords.ts";
import { parseValues, readConfig } from "./read-options.ts";
import { newSettingsFile, updateSettingsFile, withEverySetting } from "./settings-file.ts";
import { SETTINGS, type Settings } from "./settings.ts";

export interface InstallPlan {
  files: ServiceFile[];
  /** As the service will see them. */
  settings: Settings;
  notes: string[];
  /** The version of the binary that is installed now. */
  replaced: string | undefined;
  /** The page's password, if this install makes it. */
  madePassword: string | undefined;
  /** Whether a broker was saved, and this install changes its address, the login or a certificate. */
  changesLogin: boolean;
}

/**
 * `kept` are the settings that are saved already, and `changes` those that this install will write. Each part of the
 * plan may add to `changes`, where an empty text removes a saved setting.
 */
export async function planInstall(root: string, given: GivenValues): Promise<InstallPlan> {
  const { kept, keptFile } = readSavedSettings(root);
  const isUpgrade = keptFile !== undefined;
  const replaced = await installedVersion(root);

  const changes: GivenValues = { ...isUpgrade ? {} : firstSettings(root), ...given };
  removeEmptiedSecrets(given, changes);
  const notes = takeInPasswordFiles(kept, changes);
  if (replaced?.startsWith("1.")) notes.push(...keepTimeZone(root, kept, changes));
  // A file from before HTTPS does not name that setting, not even in a comment. It may come from a backup.
  if (!keptFile?.includes(variableOf("https"))) notes.push(...keepPageClosed(kept, changes));
  const page = planPage(kept, changes, isUpgrade);
  yieldToLoginInUrl(kept, changes);
  const copies = planCopies(root, kept, changes);
  notes.push(...page.notes, ...copies.notes);

  // The files are checked where they are now, as their copies do not exist yet.
  const checked = parseValues(SETTINGS, { ...kept, ...changes, ...copies.sources });
  const { dataDir, gatewayId } = gatewayOptions({ ...checked, dataDir: checked.dataDir ?? STATE_DIR });
  const isNew = (key: string): boolean =>
    Boolean(given[key]?.text) || copies.files.some(({ path }) => path === changes[key]?.text);
  if (isNew("registry")) notes.push(checkRegistry(checked.registry!, root, kept));
  if (isNew("zones")) notes.push(...await checkZones(checked));
  checkPorts(checked);
  if (given.dataDir?.text) checkDataDir(dataDir);
  notes.push(...notesOnMachine(root, gatewayId));

  return {
    files: [...copies.files, settingsFile(keptFile, changes, page)],
    settings: parseValues(SETTINGS, { ...kept, ...changes }),
    notes,
    replaced,
    madePassword: page.madePassword,
    changesLogin: changesLogin(kept, given),
  };
}

/** `keptFile` is the text of the settings file, if there is one. */
function readSavedSettings(root: string): { kept: GivenValues; keptFile?: string } {
  const path = join(root, SETTINGS_FILE);
  if (!existsSync(path)) return { kept: {} };
  return { kept: readConfig(path), keptFile: decodeText(readSettingFile("the settings", path)) };
}

function settingsFile(keptFile: string | undefined, changes: GivenValues, page: PagePlan): ServiceFile {
  const texts = Object.fromEntries(Object.entries(changes).map(([key, { text }]) => [key, text || undefined]));
  // An empty --https is saved as such, or the next install would turn HTTPS on again.
  if (page.isHttpsDeclined) texts.https = "";
  const content = keptFile === undefined
    ? newSettingsFile(texts)
    : updateSettingsFile(withEverySetting(keptFile), texts);
  return { path: SETTINGS_FILE, mode: 0o600, content };
}

function changesLogin(kept: GivenValues, given: GivenValues): boolean {
  if (!kept.broker?.text) return false;
  return Object.keys(given).some((key) => key.startsWith("broker") && given[key].text !== (kept[key]?.text ?? ""));
}

function notesOnMachine(root: string, gatewayId: string): string[] {
  const notes: string[] = [];
  if (gatewayId === "raspberrypi") {
    notes.push(
      'Every new Pi is called "raspberrypi". Give this one its own topics: run install again with --gateway-id NAME.',
    );
  }
  if (!existsSync(join(root, "etc/passwd"))) {
    notes.push(`"${root}" holds no system yet. Check that the image is mounted there.`);
  }
  return notes;
}

interface Copies {
  files: ServiceFile[];
  /** For each setting that names a file, where that file is now. */
  sources: GivenValues;
  notes: string[];
}

/**
 * The service can read only its own folder, so each file that a setting names is copied there, and the setting is
 * changed to name the copy. A saved path is copied too, in case it was edited by hand.
 */
function planCopies(root: string, kept: GivenValues, changes: GivenValues): Copies {
  const copies: Copies = { files: [], sources: {}, notes: [] };
  for (const [key, copied] of Object.entries(COPIED_FILES)) {
    const setting = changes[key] ?? kept[key];
    if (!setting?.text) {
      const { files, notes } = planNoCopy(root, flagOf(key), copied);
      copies.files.push(...files);
      copies.notes.push(...notes);
      continue;
    }
    const source = changes[key] ? resolve(setting.text) : join(root, setting.text);
    const copy = planCopy(root, flagOf(key), source, copied);
    changes[key] = { text: copy.path, origin: flagOf(key) };
    copies.sources[key] = { ...setting, text: source };
    copies.files.push(...copy.files);
    copies.notes.push(...copy.notes);
  }
  return copies;
}

function checkPorts(settings: Settings): void {
  for (const key of ["listen", "http", "https"] as const) {
    const port = settings[key]?.port;
    if (port === undefined || port >= 1024) continue;
    const remedy = `Give ${flagOf(key)} a port from 1024 up.`;
    throw new UserError(`The service has no privileges, so it cannot use port ${port}. ${remedy}`);
  }
}

/**
 * Returns what was read from the registry. The service would refuse an empty registry too, but only after `install`
 * had written it over the good one.
 */
function checkRegistry(path: string, root: string, kept: GivenValues): string {
  const installed = kept.registry?.text && join(root, kept.registry.text);
  const { boats, note } = readRegistryFile(path);
  if (boats.size === 0 && installed && finish(hasBoats(installed))) throw new RegistryError(path, { kind: "no-boats" });
  return note;
}

/** Returns what was read from the zones. */
async function checkZones({ zones, timeZone }: Settings): Promise<string[]> {
  // The note names the time zone of the hours. The service does not see the TZ that this command may have.
  useTimeZone(timeZone ?? DEFAULT_TIME_ZONE);
  const { readZonesFile } = await import("../zones/file.ts");
  const { note } = readZonesFile(zones!);
  return note === undefined ? [] : [note];
}

function checkDataDir(dataDir: string): void {
  if (`${dataDir}/`.startsWith(`${STATE_DIR}/`)) return;
  throw new UserError(`The service can write only in ${STATE_DIR}, not in "${dataDir}". Leave out --data-dir.`);
}

/** `--notify-url-file=""` removes the saved secret. The page's is spared, so that a slip cannot leave the page open. */
function removeEmptiedSecrets(given: GivenValues, changes: GivenValues): void {
  for (const { key, fileKey } of PASSWORDS) {
    if (key !== "httpPassword" && given[fileKey]?.text === "") changes[key] ??= byInstall("");
  }
}

function firstSettings(root: string): GivenValues {
  const settings: GivenValues = { http: byInstall(":8080") };
  // The id is saved, so that renaming the Pi does not move its topics. An image does not have its name yet.
  if (root === "/") settings.gatewayId = byInstall(defaultGatewayId());
  return settings;
}

/** The service cannot read a password's file. If the saved settings name one, the password itself is saved instead. */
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

interface PagePlan {
  madePassword: string | undefined;
  isHttpsDeclined: boolean;
  notes: string[];
}

function planPage(kept: GivenValues, changes: GivenValues, isUpgrade: boolean): PagePlan {
  const after = { ...kept, ...changes };
  const lacksPassword = !after.httpPassword?.text && (!isUpgrade || needsPassword(after));
  const madePassword = lacksPassword ? newPassword() : undefined;
  if (madePassword) changes.httpPassword = byInstall(madePassword);
  const https = changes.https?.text ?? httpsFor(kept, after);
  if (https !== kept.https?.text) changes.https ??= byInstall(https ?? "");
  // A saved certificate would be refused without --https.
  for (const key of ["httpsCert", "httpsKey"]) if (!https && kept[key]?.text) changes[key] ??= byInstall("");
  const notes = isPublic(changes)
    ? ["Anyone who reaches the page sees every boat. Only the office's pages ask for the password."]
    : [];
  return { madePassword, isHttpsDeclined: https === "", notes };
}

/** In releases 1.x a password beat --http-public. Now the two together open the status pages. */
function keepPageClosed(kept: GivenValues, changes: GivenValues): string[] {
  const hadPassword = kept.httpPassword?.text || kept.httpPasswordFile?.text;
  if (!hadPassword || !isPublic(kept) || changes.httpPublic) return [];
  changes.httpPublic = byInstall("");
  return [
    "--http-public was saved, but had no effect beside a password. It is removed, so that the page stays closed.",
  ];
}

function keepTimeZone(root: string, kept: GivenValues, changes: GivenValues): string[] {
  if (changes.timeZone || kept.timeZone?.text) return [];
  const found = zoneOfRelease1(root, root === "/" ? variablesOf(UNIT_NAME)?.TZ : undefined);
  const zone = SETTINGS.timeZone.kind.parse(found);
  if (!zone) {
    throw new UserError(
      `Cannot tell the time zone of the installed gateway from "${found || "/etc/localtime"}". ` +
        "Add --time-zone ZONE, like --time-zone Europe/Rome. Nothing was changed.",
    );
  }
  changes.timeZone = byInstall(zone);
  return [
    `The earlier release went by the time zone ${zone}, which is now saved. To change it, give --time-zone ZONE.`,
  ];
}

function byInstall(text: string): Given {
  return { text, origin: "install" };
}
