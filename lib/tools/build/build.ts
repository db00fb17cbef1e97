// Builds the binaries in dist/. The tasks in deno.json run it under Deno, in the project's folder, with the name of
// the task as its first argument. It is no part of the gateway itself.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { messageOf } from "../../base/errors.ts";
import { allNotices, noticesOfBun, noticesOfDeno } from "./licenses.ts";

const BUN_VERSION = "1.5.0";
export const BUN = ["npx", "-y", `bun@${BUN_VERSION}`];
const DENO = process.execPath;

/** Each architecture that we build for, with Deno's name for it. */
const TARGETS = { arm64: "aarch64-unknown-linux-gnu", x64: "x86_64-unknown-linux-gnu" };
const NOTICES = "lib/licenses.txt";
const DIST = "dist";

const TASKS: Record<string, (argument: string) => void> = {
  "compile": compileWithDeno,
  "compile:bun": compileWithBun,
  "pack": pack,
  "build:bun": buildOneWithBun,
  "build:sums": writeSums,
};

function compileWithDeno(): void {
  writeNotices([DENO, "bundle", "--quiet", "-o"], noticesOfDeno(process.versions.deno!));
  for (const [architecture, target] of Object.entries(TARGETS)) {
    const output = join(DIST, binaryName(architecture));
    run([DENO, "task", "build:deno", "--include", NOTICES, "--target", target, "-o", output, "main.ts"]);
  }
  writeSums();
}

function compileWithBun(): void {
  run([DENO, "install", "--quiet"]);
  // An archive that was packed earlier would hold an older binary.
  for (const name of builtFiles(/\.(xz|sha256)$/)) rmSync(join(DIST, name));
  buildWithBun(Object.keys(TARGETS));
  writeSums();
}

/** Makes what is copied to a Raspberry Pi: the arm64 binary as an archive, and that archive's checksum. */
function pack(): void {
  compileWithBun();
  const binary = binaryName("arm64");
  run(["xz", "--keep", "--force", "--threads=0", join(DIST, binary)]);
  writeSums();
  writeFileSync(join(DIST, `${binary}.xz.sha256`), sumLine(`${binary}.xz`));
}

function buildOneWithBun(architecture: string): void {
  if (!Object.hasOwn(TARGETS, architecture)) {
    throw new Error(`"${architecture}" is not an architecture. Give one of: ${Object.keys(TARGETS).join(", ")}.`);
  }
  buildWithBun([architecture]);
}

function buildWithBun(architectures: string[]): void {
  writeNotices([...BUN, "build", "--target=bun", "--outfile"], noticesOfBun(BUN_VERSION));
  // Without these, the binary would take settings from a .env or bunfig.toml in whatever folder it is started in.
  const noAutoload = ["--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"];
  for (const architecture of architectures) {
    const output = [`--target=bun-linux-${architecture}`, "--outfile", join(DIST, binaryName(architecture))];
    // With --splitting, a module behind `await import()` is not even parsed until it is wanted, which saves memory.
    run([...BUN, "build", "--compile", "--splitting", "--asset", NOTICES, ...noAutoload, ...output, "main.ts"]);
  }
}

/** Bundles the program once, only to see which packages it takes. `bundler` ends with its flag for the output file. */
function writeNotices(bundler: string[], runtimeNotices: string): void {
  const scratch = mkdtempSync(join(tmpdir(), "lvts-"));
  const bundle = join(scratch, "main.js");
  try {
    run([...bundler, bundle, "main.ts"], { isQuiet: true });
    writeFileSync(NOTICES, allNotices(readFileSync(bundle, "utf8"), runtimeNotices));
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

function writeSums(): void {
  const names = builtFiles(/^lvts-gateway-linux-\w+(\.xz)?$/);
  if (names.length === 0) throw new Error(`There is no binary in ${DIST}/. Run "deno task compile:bun" first.`);
  writeFileSync(join(DIST, "SHA256SUMS"), names.map(sumLine).join(""));
}

/** As `sha256sum` writes it. */
function sumLine(name: string): string {
  const sum = createHash("sha256").update(readFileSync(join(DIST, name))).digest("hex");
  return `${sum}  ${name}\n`;
}

function builtFiles(pattern: RegExp): string[] {
  return existsSync(DIST) ? readdirSync(DIST).filter((name) => pattern.test(name)).sort() : [];
}

function binaryName(architecture: string): string {
  return `lvts-gateway-linux-${architecture}`;
}

function run([program, ...args]: string[], { isQuiet = false } = {}): void {
  const { status, error } = spawnSync(program, args, { stdio: ["ignore", isQuiet ? "ignore" : "inherit", "inherit"] });
  if (error) throw new Error(`Cannot run ${program}: ${messageOf(error)}. Install it, and try again.`);
  if (status !== 0) throw new Error(`This command failed: ${[program, ...args].join(" ")}`);
}

if (import.meta.main) {
  const [task = "", argument = ""] = process.argv.slice(2);
  try {
    if (!Object.hasOwn(TASKS, task)) throw new Error(`"${task}" is not one of: ${Object.keys(TASKS).join(", ")}.`);
    TASKS[task](argument);
  } catch (error) {
    console.error(messageOf(error));
    process.exit(1);
  }
}
