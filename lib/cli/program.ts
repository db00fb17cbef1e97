// Runs one command and turns its outcome into an exit code.

import process from "node:process";
import { UserError } from "../base/errors.ts";
import { oneLine } from "../base/log.ts";
import { RUNTIME, tuneEngine } from "../base/runtime.ts";
import { VERSION } from "../base/version.ts";
import type { Commands } from "./command.ts";
import { commandHelp, programHelp } from "./help.ts";
import { endOutput, print } from "./terminal.ts";
import { didYouMean } from "./spelling.ts";

/** EX_TEMPFAIL. The unit does not restart after exit code 2, and a port may come free by itself. */
const TRY_AGAIN = 75;

export async function runProgram(commands: Commands, args: string[]): Promise<void> {
  tuneEngine();
  process.stdout.on("error", endOutput);
  // A log that has gone must not end the gateway.
  process.stderr.on("error", () => {});
  try {
    process.exit(await dispatch(commands, args));
  } catch (error) {
    console.error(error instanceof UserError ? oneLine(error.message) : error);
    process.exit(exitCodeOf(error));
  }
}

/** 1 for a fault of our own, and 2 for one that the user can mend. */
function exitCodeOf(error: unknown): number {
  if (!(error instanceof UserError)) return 1;
  const isUnderSystemd = Boolean(process.env.NOTIFY_SOCKET);
  return error.mayPass && isUnderSystemd ? TRY_AGAIN : 2;
}

async function dispatch(commands: Commands, args: string[]): Promise<number> {
  const wantsHelp = args[0] === "help" || args.includes("--help") || args.includes("-h");
  const [name, ...rest] = args[0] === "help" ? args.slice(1) : args;
  if (args.includes("--version") || ["version", "-v", "-V"].includes(name)) {
    await print(`lvts-gateway ${VERSION} (${RUNTIME}, ${process.platform}-${process.arch})\n`);
    return 0;
  }
  if (Object.hasOwn(commands, name)) {
    const { command } = await commands[name]();
    if (!wantsHelp) return await command.run(rest);
    await print(commandHelp(name, command));
    return 0;
  }
  if (name === undefined || (wantsHelp && name.startsWith("-"))) {
    await print(await programHelp(commands));
    return wantsHelp ? 0 : 2;
  }
  const names = Object.keys(commands);
  const fault = name.startsWith("-")
    ? "The command comes first."
    : `Unknown command "${name}".${didYouMean(name, names)}`;
  throw new UserError(`${fault} The commands are ${names.join(", ")}.`);
}
