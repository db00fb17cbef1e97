// Finds each option's value: a flag beats a variable, which beats the settings file, which beats the default.

import process from "node:process";
import { UserError } from "../base/errors.ts";
import { readSettingFile } from "../base/files.ts";
import { didYouMean, readFlags } from "./flags.ts";
import {
  type Given,
  type GivenValues,
  type Option,
  shownValue,
  type Table,
  type Values,
  variableOf,
} from "./option.ts";
import { ASK, askPassword, canAsk, PASSWORDS, readPasswordFile } from "./passwords.ts";
import { parseSettingsFile } from "./settings-file.ts";
import { SETTINGS } from "./settings.ts";

/** The settings that only `relay` or `archive` has. */
const SUBSCRIBERS_KEYS = ["to", "dir", "keep", "alertAfter"];
const KEYS_BY_VARIABLE = new Map([...Object.keys(SETTINGS), ...SUBSCRIBERS_KEYS].map((key) => [variableOf(key), key]));

/** `files` collects the arguments that are not flags; without it they are an error. */
export function readOptions<T extends Table>(table: T, args: string[], files?: string[]): Values<T> {
  const flags = readFlags(table, args, files);
  return parseValues(table, overlay(readEnvironment(flags), flags));
}

/** All that flags, variables and the settings file give. At a terminal it asks for a password whose file is "-". */
export function readGiven(table: Table, args: string[]): Promise<GivenValues> {
  const flags = readFlags(table, args);
  return askForPasswords(table, overlay(readEnvironment(flags), flags));
}

/** `upper` beats `lower`. A password and its file count as one setting. */
export function overlay(lower: GivenValues, upper: GivenValues): GivenValues {
  const both = { ...lower };
  for (const { key, fileKey } of PASSWORDS) {
    if (!upper[key]?.text && !upper[fileKey]?.text) continue;
    delete both[key];
    delete both[fileKey];
  }
  return { ...both, ...upper };
}

/** Puts each of the table's passwords in the place of its file. */
function readPasswords(table: Table, given: GivenValues): GivenValues {
  const values = { ...given };
  for (const { key, fileKey } of PASSWORDS) {
    const file = given[fileKey];
    if (!file?.text || !(key in table)) continue;
    if (given[key]?.text) throw new UserError(`${given[key].origin} and ${file.origin} are both set. Give only one.`);
    values[key] = { text: readPasswordFile(file.text, file.origin), origin: `the secret in ${file.origin}` };
    delete values[fileKey];
  }
  return values;
}

/** Like `readPasswords`, and at a terminal it asks for those whose file is "-". */
export async function askForPasswords(table: Table, given: GivenValues): Promise<GivenValues> {
  const values = { ...given };
  for (const { key, fileKey, question } of PASSWORDS) {
    if (given[fileKey]?.text !== ASK || !(key in table) || !canAsk()) continue;
    values[key] = { text: await askPassword(question), origin: "what was typed" };
    if (!values[key].text) throw new UserError("No password was typed. Nothing was changed.");
    delete values[fileKey];
  }
  return readPasswords(table, values);
}

/** The settings in variables, and in the file that they or the flags name. */
export function readEnvironment(flags: GivenValues): GivenValues {
  const given: GivenValues = {};
  for (const [name, text] of Object.entries(process.env)) {
    if (name.startsWith("LVTS_") && text) given[keyOf(name, name)] = { text, origin: name };
  }
  const path = (flags.config ?? given.config)?.text;
  return path ? overlay(readConfig(path), given) : given;
}

export function readConfig(path: string): GivenValues {
  const given: GivenValues = {};
  for (const { name, text, line } of parseSettingsFile(readSettingFile("--config", path), path)) {
    const origin = `${name} ("${path}", line ${line})`;
    given[keyOf(name, origin)] = { text, origin };
  }
  return given;
}

export function parseValues<T extends Table>(table: T, given: GivenValues): Values<T> {
  const values = readPasswords(table, given);
  const entries = Object.entries(table).map(([key, option]) => [key, parseValue(option, values[key])]);
  return Object.fromEntries(entries);
}

function parseValue(option: Option<unknown>, given: Given | undefined): unknown {
  if (!given?.text) return option.default === undefined ? undefined : option.kind.parse(option.default);
  const value = option.kind.parse(given.text);
  if (value !== undefined) return value;
  const shown = option.secret ? "" : ` "${shownValue(given.text)}"`;
  throw new UserError(`Cannot use ${given.origin}${shown}. Give ${option.kind.expected}.`);
}

function keyOf(name: string, origin: string): string {
  const key = KEYS_BY_VARIABLE.get(name);
  if (key) return key;
  throw new UserError(
    `Unknown setting ${origin}.${didYouMean(name, [...KEYS_BY_VARIABLE.keys()])} Correct or remove it.`,
  );
}
