import type { Command, Commands } from "./command.ts";
import { flagOf, type Option, variableOf } from "./option.ts";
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
  const entries = Object.entries(options).map(([key, option]) => {
    const { secret, kind: { placeholder }, help } = option;
    const fallback = defaultOf(option);
    const title = secret ? `${variableOf(key)}=${placeholder} (no flag)` : `${flagOf(key)} ${placeholder ?? ""}`;
    return `  ${title.trimEnd()}\n      ${help}${fallback ? ` Default: ${fallback}.` : ""}\n`;
  });
  const example = ["dataDir", "http", "registry", "language", "config"].find((key) => key in options)!;
  const variables = "config" in options
    ? `\nEach setting is also a variable: ${flagOf(example)} is ${variableOf(example)}.\n`
    : "";
  return `Usage: lvts-gateway ${name} ${usage}\n\n${about}\n\n${entries.join("")}${variables}`;
}

function defaultOf(option: Option<unknown>): string | undefined {
  return option.kind.placeholder && (option.defaultHelp ?? option.default);
}
