// Reads a command's flags, with commander. This file adds what commander lacks: a switch that takes "=false", an
// error that shows no secret, and a word about a flag that is given twice.

import { Command as Parser, Option as Flag } from "commander";
import { UserError } from "../base/errors.ts";
import { oneLine } from "../base/log.ts";
import { flagOf, type GivenValues, type Kind, shownValue, type Table, variableOf } from "./option.ts";

/** `files` collects the arguments that are not flags; without it they are an error. */
export function readFlags(table: Table, args: string[], files?: string[]): GivenValues {
  const parser = newParser().helpOption(false).allowExcessArguments();
  for (const [key, { kind, secret }] of Object.entries(table)) {
    const flag = flagOf(key);
    if (secret) parser.addOption(new Flag(flag).hideHelp()).on(`option:${flag.slice(2)}`, () => refuseSecret(key));
    else parser.addOption(flagWithValues(flag, kind));
  }
  parser.parse(withValuesApart(table, args), { from: "user" });

  const [unexpected] = files ? [] : parser.args;
  if (unexpected !== undefined) {
    throw new UserError(`Unexpected argument "${shownValue(unexpected)}". Each value needs its flag; see --help.`);
  }
  files?.push(...parser.args);
  const given: GivenValues = {};
  for (const [key, texts] of Object.entries(parser.opts<Record<string, string[]>>())) {
    given[key] = { text: combine(flagOf(key), table[key].kind, texts), origin: flagOf(key) };
  }
  return given;
}

/** A parser that prints no error and never exits. It throws what is wrong, in one line. */
function newParser(): Parser {
  return new Parser("lvts-gateway").configureOutput({ outputError: () => {} }).exitOverride(({ message }) => {
    // From "error: unknown option '--lisen'\n(Did you mean --listen?)"
    const [fault, suggestion] = message.replace(/^error: (.)/, (_, first) => first.toUpperCase()).split("\n(");
    throw new UserError(`${fault}. ${suggestion?.slice(0, -1) ?? "See --help."}`);
  });
}

/** " Did you mean …?" if one of the names is near enough. Commander offers this only for a mistyped command. */
export function didYouMean(given: string, names: string[]): string {
  const parser = newParser().helpCommand(false);
  for (const name of names) parser.command(name);
  try {
    parser.parse([given], { from: "user" });
    return "";
  } catch (error) {
    return / Did you mean .*/.exec(String(error))?.[0] ?? "";
  }
}

/** Its value is the list of all the texts that it was given. */
function flagWithValues(flag: string, kind: Kind<unknown>): Flag {
  const option = new Flag(`${flag} <${kind.placeholder ?? "SWITCH"}>`);
  // --no-retain is a setting of its own, and not the opposite of a --retain.
  option.negate = false;
  return option.argParser((text, earlier: string[] = []) => {
    if (text.startsWith("--")) throw new UserError(`${flag} needs a value. Give ${kind.expected}.`);
    return [...earlier, text];
  });
}

/**
 * Turns `--flag=value` into two arguments, so that the error for an unknown flag does not show its value. A switch
 * that stands alone gets the value "true". What follows `--` is left as it is.
 */
function withValuesApart(table: Table, args: string[]): string[] {
  const switches = Object.keys(table).filter((key) => !table[key].kind.placeholder).map(flagOf);
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  return args.flatMap((arg, index) => {
    if (index >= end || !arg.startsWith("-")) return arg;
    return switches.includes(arg) ? [arg, "true"] : arg.split(/=(.*)/s, 2);
  });
}

function refuseSecret(key: string): never {
  const remedy = `Set ${variableOf(key)}, or give ${flagOf(key)}-file FILE (- to type it).`;
  throw new UserError(`There is no ${flagOf(key)}, because ps shows flags. ${remedy}`);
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
