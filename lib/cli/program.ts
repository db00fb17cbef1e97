// Runs one command and turns its outcome into an exit code.

import process from "node:process";
import { UserError } from "../base/errors.ts";
import { oneLine } from "../base/log.ts";
import { RUNTIME, tuneEngine } from "../base/runtime.ts";
import { VERSION } from "../base/version.ts";
import type { Commands } from "./command.ts";
import { didYouMean } from "./flags.ts";
import { helpFor } from "./help.ts";
import { shownValue } from "./option.ts";
import { endOutput, print } from "./terminal.ts";

/** EX_TEMPFAIL. The unit does not restart after exit code 2, and a port may come free by itself. */
const TRY_AGAIN = 75;

export async function runProgram(commands: Commands, args: string[]): Promise<void> {
  tuneEngine(args[0] === "export" ? "speed" : "memory");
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
  const [name, ...rest] = args;
  if (args.includes("--version") || ["version", "-v", "-V"].includes(name)) {
    await print(`lvts-gateway ${VERSION} (${RUNTIME}, ${process.platform}-${process.arch})\n`);
    return 0;
  }
  const wantsHelp = name === "help" || args.includes("--help") || args.includes("-h");
  if (wantsHelp || name === undefined) {
    await print(await helpFor(commands, name === "help" ? rest[0] : name));
    return wantsHelp ? 0 : 2;
  }
  if (Object.hasOwn(commands, name)) return await (await commands[name]()).command.run(rest);
  const names = Object.keys(commands);
  const fault = name.startsWith("-")
    ? "The command comes first."
    : `Unknown command "${shownValue(name)}".${didYouMean(name, names)}`;
  throw new UserError(`${fault} The commands are ${names.join(", ")}.`);
}
