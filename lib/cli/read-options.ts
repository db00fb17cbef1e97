// Finds each option's value: a flag beats a variable, which beats the settings file, which beats the default.

import process from "node:process";
import { UserError } from "../base/errors.ts";
import { readSettingFile } from "../base/files.ts";
import { oneLine } from "../base/log.ts";
import { flagOf, type Kind, type Option, type Table, type Values, variableOf } from "./option.ts";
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

/** `files` collects the arguments that are not flags; without it they are an error. */
export function readFlags(table: Table, args: string[], files?: string[]): GivenValues {
  const textsByKey = new Map<string, string[]>();
  const rest = [...args];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (arg === "--") {
      files?.push(...rest.splice(0));
    } else if (/^-./.test(arg)) {
      const [flag, attached] = arg.split(/=(.*)/s);
      const key = keyOfFlag(table, flag);
      const text = attached ?? takeValue(flag, table[key].kind, rest);
      textsByKey.set(key, [...textsByKey.get(key) ?? [], text]);
    } else if (files) {
      files.push(arg);
    } else {
      throw new UserError(`Unexpected argument "${withoutSecrets(arg)}". Each value needs its flag; see --help.`);
    }
  }
  const given: GivenValues = {};
  for (const [key, texts] of textsByKey) {
    const flag = flagOf(key);
    given[key] = { text: combine(flag, table[key].kind, texts), origin: flag };
  }
  return given;
}

function keyOfFlag(table: Table, flag: string): string {
  const keys = Object.keys(table);
  const key = keys.find((each) => flagOf(each) === flag);
  if (!key) throw new UserError(`Unknown flag ${flag}.${didYouMean(flag, keys.map(flagOf))} See --help.`);
  if (table[key].secret) {
    const remedy = `Set ${variableOf(key)}, or give ${flag}-file FILE (- to type it).`;
    throw new UserError(`There is no ${flag}, because ps shows flags. ${remedy}`);
  }
  return key;
}

/** Takes a flag's value from the front of the arguments that follow the flag. */
function takeValue(flag: string, kind: Kind<unknown>, following: string[]): string {
  const isSwitch = !kind.placeholder;
  if (isSwitch) return "true";
  const text = following.shift();
  if (text === undefined || text.startsWith("--")) throw new UserError(`${flag} needs a value. Give ${kind.expected}.`);
  return text;
}

/** One value from all that a flag was given. None of them is dropped without a word. */
function combine(flag: string, { ifRepeated }: Kind<unknown>, texts: string[]): string {
  const last = texts.at(-1)!;
  if (texts.every((text) => text === last)) return last;
  if (ifRepeated === "refuse") {
    throw new UserError(`${flag} is given more than once. Give one list, separated by commas.`);
  }
  if (ifRepeated) return texts.join(ifRepeated.joinWith);
  console.error(oneLine(`${flag} is given more than once. The last is used: "${shownValue(last)}".`));
  return last;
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

function shownValue(text: string): string {
  return withoutSecrets(text).slice(0, 100);
}

/** An address may hold a password before its "@", or a token after its "?". */
function withoutSecrets(text: string): string {
  return text.replace(/^(\w+:\/\/)?.*@/s, "$1***@").replace(/\?.*/s, "?***");
}
