// What --help prints, for the program and for one command. Commander lays it out.

import { Command as Page, Option as Flag } from "commander";
import type { Command, Commands } from "./command.ts";
import { flagOf, type Option, type Table, variableOf } from "./option.ts";

/** The help of the command with that name. If there is no such command, it is the program's. */
export async function helpFor(commands: Commands, name = ""): Promise<string> {
  if (Object.hasOwn(commands, name)) return commandHelp(name, (await commands[name]()).command);
  const page = newPage("lvts-gateway", "COMMAND [FLAGS]")
    .description("Takes boats' GPS positions over TCP (Venice LVTS) and forwards them by MQTT.");
  for (const [each, load] of Object.entries(commands)) {
    page.command(each).description((await load()).command.about.split("\n")[0]);
  }
  return `${page.helpInformation()}\nlvts-gateway COMMAND --help lists a command's flags, and --version names the version.\n`;
}

function commandHelp(name: string, { usage, about, options }: Command): string {
  const page = newPage(`lvts-gateway ${name}`, usage).description(about);
  for (const [key, option] of Object.entries(options)) page.addOption(entryOf(key, option));
  return page.helpInformation() + variablesHelp(options);
}

function newPage(name: string, usage: string): Page {
  return new Page(name).usage(usage).helpOption(false).helpCommand(false).configureHelp({ helpWidth: 120 });
}

function entryOf(key: string, option: Option<unknown>): Flag {
  const { secret, kind: { placeholder }, help } = option;
  // A switch has no placeholder, and that it is off by default goes without saying.
  const byDefault = placeholder && (option.defaultHelp ?? option.default);
  const entry = new Flag(flagOf(key), byDefault ? `${help} Default: ${byDefault}.` : help);
  entry.flags = secret ? `${variableOf(key)} (no flag)` : `${flagOf(key)} ${placeholder ?? ""}`;
  return entry;
}

/** Only for a command that takes a settings file. The example is one of that command's own flags. */
function variablesHelp(options: Table): string {
  if (!("config" in options)) return "";
  const example = ["dataDir", "http", "registry", "language"].find((key) => key in options) ?? "config";
  return `\nEach setting is also a variable: ${flagOf(example)} is ${variableOf(example)}.\n`;
}
