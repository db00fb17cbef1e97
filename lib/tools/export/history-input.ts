// Reads a gateway's history, also while the gateway runs.

import { statSync } from "node:fs";
import { basename, join } from "node:path";
import { messageOf, UserError } from "../../base/errors.ts";
import { finishInTurns } from "../../base/job.ts";
import { count } from "../../base/text.ts";
import { HISTORY_FILE, HistoryFile } from "../../history/history-file.ts";
import { readHistory, type Source, type Wanted } from "../../history/reading.ts";
import { isDamage } from "../../uplink/spool/spool-file.ts";
import type { TakeMessage } from "./messages.ts";

/** The history in a data folder, or a file that is named as one, such as a damaged history that was set aside. */
export function historyIn(given: string): string | undefined {
  const path = /^history.*\.sqlite$/.test(basename(given)) ? given : join(given, HISTORY_FILE);
  try {
    return statSync(path).isFile() ? path : undefined;
  } catch {
    return undefined;
  }
}

export async function readHistoryFile(
  path: string,
  wanted: Wanted,
  take: TakeMessage,
  tell: (line: string) => void,
): Promise<void> {
  const say = (text: string): void => tell(`"${path}": ${text}`);
  const source = openSource(path);
  say("read as a gateway's history.");
  try {
    const unreadable = await finishInTurns(readHistory(source, wanted, take), new AbortController().signal);
    if (unreadable > 0) say(`${count(unreadable, "message")} could not be read, as the file is damaged there.`);
  } catch (error) {
    if (!isDamage(error)) throw error;
    say(`it is damaged (${messageOf(error)}), and was read up to there.`);
  } finally {
    source.file.close();
  }
}

function openSource(path: string): Source {
  try {
    const file = new HistoryFile(path, "read");
    return { file, chores: file.state().chores, lastId: file.lastId() };
  } catch (error) {
    const remedy = isDamage(error)
      ? "Give a gateway's history.sqlite, or a backup of it."
      : "Run export as the gateway's user, or with sudo, and on a disk that can be written.";
    throw new UserError(`Cannot read the history "${path}": ${messageOf(error)}. ${remedy}`);
  }
}
