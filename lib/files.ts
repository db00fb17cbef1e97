import { existsSync, readFileSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import process from "node:process";
import { fileFault, UserError } from "./errors.ts";

/** Reads a file that a setting names. systemd hands the service its root-only files as credentials. */
export function readSettingFile(flag: string, path: string): Uint8Array {
  const credentials = process.env.CREDENTIALS_DIRECTORY;
  const credential = credentials && join(credentials, basename(path));
  try {
    return readFileSync(credential && existsSync(credential) ? credential : path);
  } catch (error) {
    throw new UserError(`Cannot read ${flag} "${path}": ${fileFault(error)}.`);
  }
}

/** After a power cut the file is the old one or the new one, never half of either. */
export async function replaceFile(
  path: string,
  content: string | Uint8Array | AsyncIterable<Uint8Array>,
  mode = 0o600,
): Promise<void> {
  const draft = `${path}.new`;
  const file = await open(draft, "w", mode);
  try {
    await file.chmod(mode);
    const chunks = typeof content === "string" || content instanceof Uint8Array ? [content] : content;
    for await (const chunk of chunks) await file.writeFile(chunk);
    await file.sync();
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  } finally {
    await file.close();
  }
}
