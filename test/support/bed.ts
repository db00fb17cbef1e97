// A test bed: a temporary folder, and the processes and servers that end with the test.

import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { remedyFor, which } from "./needs.ts";
import { until } from "./wait.ts";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));

/** A gateway whose data is in memory needs attention, and on some machines the temporary folder is. */
const ON_DISK = statfsSync(tmpdir()).type === 0x01021994 ? "/var/tmp" : tmpdir();

/** `needs` lists programs, or what needs.ts tries. Without one the test is skipped with its remedy; under CI it fails. */
export function bedTest(name, needs, body) {
  const remedy = [...new Set(needs.flatMap((need) => remedyFor(need) ?? []))].join("; ");
  Deno.test({
    name: remedy ? `${name} (to run it: ${remedy})` : name,
    ignore: remedy !== "" && !process.env.CI,
    async fn(context) {
      if (remedy) throw new Error(`This test cannot run here: ${remedy}`);
      await withBed((bed) => body(bed, context));
    },
  });
}

export async function withBed(body) {
  const bed = new Bed();
  try {
    return await body(bed);
  } catch (error) {
    for (const child of bed.children.filter(({ name }) => !name.startsWith("openssl")).slice(-3)) {
      console.error(`--- ${child.name}\n${child.output.slice(-1500)}`);
    }
    throw error;
  } finally {
    await bed.close();
  }
}

export class Bed {
  dir = mkdtempSync(join(ON_DISK, "lvts-test-"));
  children = [];
  #cleanUps = [];

  path(...names) {
    return join(this.dir, ...names);
  }

  write(name, content) {
    writeFileSync(this.path(name), content);
    return this.path(name);
  }

  defer(cleanUp) {
    this.#cleanUps.push(cleanUp);
  }

  start(command, options = {}) {
    const child = new Child(command, { cwd: this.dir, ...options });
    this.children.push(child);
    this.defer(() => child.stop("SIGKILL"));
    return child;
  }

  /** Runs a command to its end. */
  async run(command, { input = "", ...options } = {}) {
    const child = this.start(command, options);
    child.process.stdin.end(input);
    return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
  }

  /** Runs a command that must succeed, and returns what it printed. */
  async must(command, options) {
    const { code, stdout, stderr } = await this.run(command, options);
    if (code !== 0) throw new Error(`${command.join(" ")} gave ${code}: ${stdout.slice(-2000)}${stderr.slice(-2000)}`);
    return stdout;
  }

  async close() {
    for (const cleanUp of this.#cleanUps.reverse()) await cleanUp();
    rmSync(this.dir, { recursive: true, force: true });
  }
}

class Child {
  stdout = "";
  stderr = "";
  hasExited = false;

  constructor([program, ...args], { env, ...options }) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("LVTS_"));
    this.name = [program, ...args].join(" ").slice(0, 200);
    this.process = spawn(which(program) ?? program, args, {
      ...options,
      env: { ...Object.fromEntries(inherited), NO_COLOR: "1", ...env },
    });
    this.process.stdin.on("error", () => {});
    this.process.stdout.setEncoding("utf8").on("data", (text) => this.stdout += text);
    this.process.stderr.setEncoding("utf8").on("data", (text) => this.stderr += text);
    this.exited = once(this.process, "close").then(([code, signal]) => code ?? signal)
      .finally(() => this.hasExited = true);
  }

  get output() {
    return this.stdout + this.stderr;
  }

  /** Waits for the pattern in its output, and returns the match. */
  says(pattern, patience) {
    return until(`${pattern} from ${this.name}`, () => {
      const found = pattern.exec(this.output);
      if (!found && this.hasExited) throw new Error(`${this.name} ended without saying ${pattern}`);
      return found;
    }, patience);
  }

  /** Returns the exit code. */
  stop(signal = "SIGTERM") {
    // After its own kill(), Deno's child process reports the signal in place of the exit code.
    if (this.process.exitCode === null && this.process.signalCode === null) killIfAlive(this.process.pid, signal);
    return this.exited;
  }
}

export function killIfAlive(pid, signal) {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

/** Below the range that the kernel hands out, and claimed, so that it stays free until its server starts or restarts. */
export async function freePort() {
  for (;;) {
    const port = randomInt(10_000, 32_000);
    if (!await claim(port)) continue;
    const server = createServer().listen(port, "127.0.0.1");
    if (await once(server, "listening").then(() => once(server.close(), "close"), () => false)) return port;
  }
}

/**
 * False if another test has this port number. Test files run side by side, so a UDP socket with the same number serves
 * as a lock. It leaves the TCP port free, and is held until the test file ends.
 */
function claim(port) {
  const socket = createSocket("udp4").bind(port, "127.0.0.1").unref();
  return once(socket, "listening").then(() => true, () => false);
}
