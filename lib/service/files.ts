// Writes and removes the service's files under `root`, which is "/" except for an image.

import { chmodSync, createReadStream, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import unit from "../../systemd/lvts-gateway.service" with { type: "text" };
import { fileFault, UserError } from "../errors.ts";
import { replaceFile } from "../files.ts";
import { BINARY, CONFIG_DIR, UNIT, UNIT_LINK } from "./places.ts";

export interface ServiceFile {
  path: string;
  mode: number;
  content: string | Uint8Array | AsyncIterable<Uint8Array>;
}

/** Each file is replaced whole, so a running service keeps its old binary until it restarts. */
export async function writeServiceFiles(root: string, configuration: ServiceFile[]): Promise<void> {
  const files: ServiceFile[] = [
    { path: BINARY, mode: 0o755, content: createReadStream(process.execPath) },
    ...configuration,
    { path: UNIT, mode: 0o644, content: unit },
  ];
  for (const { path, mode, content } of files) await change(root, path, (target) => replaceFile(target, content, mode));
  await change(root, CONFIG_DIR, (target) => chmodSync(target, 0o755));
  await change(root, UNIT_LINK, (target) => {
    rmSync(target, { force: true });
    symlinkSync(UNIT, target);
  });
}

export function removeServiceFiles(root: string): void {
  for (const path of [UNIT_LINK, UNIT, BINARY]) {
    try {
      rmSync(join(root, path), { force: true });
    } catch (error) {
      throw new UserError(`Cannot remove "${join(root, path)}": ${fileFault(error)}.`);
    }
  }
}

async function change(root: string, path: string, write: (target: string) => void | Promise<void>): Promise<void> {
  const target = join(root, path);
  try {
    mkdirSync(dirname(target), { recursive: true });
    await write(target);
  } catch (error) {
    throw new UserError(`Cannot write "${target}": ${fileFault(error)}.`);
  }
}
