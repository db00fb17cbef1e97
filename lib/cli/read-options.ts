// Finds each option's value: a flag beats a variable, which beats the settings file, which beats the default.

import process from "node:process";
import { UserError } from "../base/errors.ts";
import { readSettingFile } from "../base/files.ts";
import { flagOf, type Option, type Table, type Values, variableOf } from "./option.ts";
import { ASK, askPassword, canAsk, PASSWORDS, readPasswordFile } from "./passwords.ts";
import { parseSettingsFile } from "./settings-file.ts";
import { SETTINGS } from "./settings.ts";
import { didYouMean } from "./spelling.ts";

/** A value as the user wrote it, and what to call it in an error. */
export interface Given {
  text: string;
  origin: string;
}

/** By the option's key. An empty text stands for the default. */
export type GivenValues = Record<string, Given>;

/** `to` is the relay's own setting. */
const KEYS_BY_VARIABLE = new Map([...Object.keys(SETTINGS), "to"].map((key) => [variableOf(key), key]));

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
    if (upper[key]?.text || upper[fileKey]?.text) { for (const beaten of [key, fileKey]) delete both[beaten]; }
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

export function readFlags(table: Table, args: string[], files?: string[]): GivenValues {
  const keys = new Map(Object.keys(table).map((key) => [flagOf(key), key]));
  const given: GivenValues = {};
  const rest = [...args];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (arg === "--") files?.push(...rest.splice(0));
    else if (!/^-./.test(arg)) {
      if (!files) {
        throw new UserError(`Unexpected argument "${withoutSecrets(arg)}". Each value needs its flag; see --help.`);
      }
      files.push(arg);
    } else {
      const [flag, attached] = arg.split(/=(.*)/s);
      const key = keys.get(flag);
      if (!key) throw new UserError(`Unknown flag ${flag}.${didYouMean(flag, [...keys.keys()])} See --help.`);
      const { kind, secret } = table[key];
      if (secret) {
        throw new UserError(
          `There is no ${flag}, because ps shows flags. Set ${
            variableOf(key)
          }, or give ${flag}-file FILE (- to type it).`,
        );
      }
      const text = attached ?? (!kind.placeholder ? "true" : rest[0]?.startsWith("--") ? undefined : rest.shift());
      if (text === undefined) throw new UserError(`${flag} needs a value. Give ${kind.expected}.`);
      // A second range must not silently take the place of the first.
      const earlier = key === "allowFrom" && given[key] ? `${given[key].text},` : "";
      given[key] = { text: earlier + text, origin: flag };
    }
  }
  return given;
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
  const shown = option.secret ? "" : ` "${withoutSecrets(given.text).slice(0, 100)}"`;
  throw new UserError(`Cannot use ${given.origin}${shown}. Give ${option.kind.expected}.`);
}

function keyOf(name: string, origin: string): string {
  const key = KEYS_BY_VARIABLE.get(name);
  if (key) return key;
  throw new UserError(
    `Unknown setting ${origin}.${didYouMean(name, [...KEYS_BY_VARIABLE.keys()])} Correct or remove it.`,
  );
}

/** An address may hold a password before its "@", or a token after its "?". */
function withoutSecrets(text: string): string {
  return text.replace(/^(\w+:\/\/)?.*@/s, "$1***@").replace(/\?.*/s, "?***");
}
