// A password comes from a variable, a file or a prompt, never from a flag. Each has a setting that names its file.
// The URLs of the webhook and of the heartbeat count as passwords.

import { readFileSync } from "node:fs";
import process from "node:process";
import { fileFault, UserError } from "../base/errors.ts";
import { readSettingFile } from "../base/files.ts";
import { decodeText } from "../base/text.ts";

/** In place of a file's name: the prompt, or else standard input. */
export const ASK = "-";

export const PASSWORDS = [
  { key: "brokerPassword", fileKey: "brokerPasswordFile", question: "Password at the broker" },
  { key: "httpPassword", fileKey: "httpPasswordFile", question: "Password of the status page" },
  { key: "notifyUrl", fileKey: "notifyUrlFile", question: "URL of the webhook" },
  { key: "heartbeatUrl", fileKey: "heartbeatUrlFile", question: "URL of the heartbeat" },
] as const;

/** The file's one line. A space at its edge may be a slip or not, so it is refused. */
export function readPasswordFile(path: string, origin: string): string {
  const text = decodeText(path === ASK ? readInput(origin) : readSettingFile(origin, path));
  const lines = text.split(/[\r\n\x1a]+/).filter((line) => line.trim() !== "");
  if (lines.length === 1 && lines[0] === lines[0].trim()) return lines[0];
  let fault = "it begins or ends with a space";
  if (lines.length === 0) fault = "it is empty";
  if (lines.length > 1) fault = "it has more than one line";
  throw new UserError(`Cannot use ${origin} "${path}": ${fault}. Put the secret there alone, on one line.`);
}

function readInput(origin: string): Uint8Array {
  try {
    return readFileSync(0);
  } catch (error) {
    throw new UserError(`Cannot read ${origin} from standard input: ${fileFault(error)}.`);
  }
}

export function canAsk(): boolean {
  return process.stdin.isTTY === true;
}

/** Nothing typed is shown. */
export async function askPassword(question: string): Promise<string> {
  const [{ createInterface }, { Writable }] = await Promise.all([import("node:readline"), import("node:stream")]);
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output: nowhere, terminal: true });
  process.stderr.write(`${question}: `);
  try {
    return await new Promise((resolve, reject) => {
      const giveUp = (): void => reject(new UserError("No password was typed. Nothing was changed."));
      reader.once("line", resolve).once("SIGINT", giveUp).once("close", giveUp);
    });
  } finally {
    reader.close();
    process.stderr.write("\n");
  }
}
