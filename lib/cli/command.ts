import type { Table } from "./option.ts";

export interface Command {
  /** What follows the command's name, such as `[FILE...]`. */
  usage: string;
  /** The first line is also shown in the list of commands. */
  about: string;
  options: Table;
  /** Returns the exit code. */
  run(args: string[]): Promise<number>;
}

/** A command is loaded only when it is wanted, so that `run` does not carry the demo's broker in memory. */
export type Commands = Record<string, () => Promise<{ command: Command }>>;
