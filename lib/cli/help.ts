// What --help prints, for the program and for one command.

import type { Command, Commands } from "./command.ts";
import { flagOf, type Option, type Table, variableOf } from "./option.ts";
import { columns } from "./terminal.ts";

export async function programHelp(commands: Commands): Promise<string> {
  const rows = await Promise.all(
    Object.entries(commands).map(async ([name, load]) => [`  ${name}`, (await load()).command.about.split("\n")[0]]),
  );
  return `Takes boats' GPS positions over TCP (Venice LVTS) and forwards them by MQTT.

Usage: lvts-gateway COMMAND [FLAGS]

${columns(rows).join("\n")}

lvts-gateway COMMAND --help lists a command's flags, and --version names the version.
`;
}

export function commandHelp(name: string, { usage, about, options }: Command): string {
  const entries = Object.entries(options).map(([key, option]) => optionHelp(key, option));
  return `Usage: lvts-gateway ${name} ${usage}\n\n${about}\n\n${entries.join("")}${variablesHelp(options)}`;
}

function optionHelp(key: string, option: Option<unknown>): string {
  const { secret, kind: { placeholder }, help } = option;
  const title = secret ? `${variableOf(key)}=${placeholder} (no flag)` : `${flagOf(key)} ${placeholder ?? ""}`;
  // A switch has no placeholder, and that it is off by default goes without saying.
  const byDefault = placeholder && (option.defaultHelp ?? option.default);
  return `  ${title.trimEnd()}\n      ${help}${byDefault ? ` Default: ${byDefault}.` : ""}\n`;
}

/** Only for a command that takes a settings file. The example is one of that command's own flags. */
function variablesHelp(options: Table): string {
  if (!("config" in options)) return "";
  const example = ["dataDir", "http", "registry", "language"].find((key) => key in options) ?? "config";
  return `\nEach setting is also a variable: ${flagOf(example)} is ${variableOf(example)}.\n`;
}
