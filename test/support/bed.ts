// A test bed: a temporary folder, and the processes and servers that end with the test.

import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { until } from "./wait.ts";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));

/** A gateway whose data is in memory needs attention, and on some machines the temporary folder is. */
const ON_DISK = statfsSync(tmpdir()).type === 0x01021994 ? "/var/tmp" : tmpdir();

/** The Debian packages that give each program. */
const PACKAGES = {
  "chromium": "chromium",
  "debootstrap": "debootstrap",
  "git": "git",
  "gpsbabel": "gpsbabel",
  "ip": "iproute2",
  "mkfs.ext4": "e2fsprogs",
  "mosquitto": "mosquitto",
  "mosquitto_sub": "mosquitto-clients",
  "nats-server": "nats-server",
  "ogrinfo": "gdal-bin",
  "openssl": "openssl",
  "pg_config": "postgresql-15-postgis-3",
  "prlimit": "util-linux",
  "promtool": "prometheus",
  "qemu-aarch64-static": "qemu-user-static libc6-arm64-cross libgcc-s1-arm64-cross",
  "rabbitmq-server": "rabbitmq-server",
  "sshd": "openssh-server openssh-client",
  "strace": "strace",
  "systemd-analyze": "systemd",
  "systemd-nspawn": "systemd-container",
  "tcpdump": "tcpdump",
  "unshare": "util-linux",
};

export function which(program) {
  const folders = [...process.env.PATH.split(":"), "/usr/sbin", "/sbin"];
  return folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

/** `needs` lists programs, or "root". Without one the test is skipped with its remedy; under CI it fails. */
export function bedTest(name, needs, body) {
  const missing = needs.filter((need) => need === "root" ? process.getuid() !== 0 : !which(need));
  const remedy = missing.includes("root")
    ? "run it as root"
    : `sudo apt-get install ${missing.map((program) => PACKAGES[program] ?? program).join(" ")}`;
  Deno.test({
    name: missing.length > 0 ? `${name} (to run it: ${remedy})` : name,
    ignore: missing.length > 0 && !process.env.CI,
    async fn(context) {
      if (missing.length > 0) throw new Error(`Missing ${missing.join(", ")}: ${remedy}`);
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

class Bed {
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

/**
 * Below the range that the kernel hands out, so that it stays free while its server restarts. At random, as
 * test files run side by side and know nothing of each other.
 */
export async function freePort() {
  for (;;) {
    const port = randomInt(10_000, 32_000);
    const server = createServer().listen(port, "127.0.0.1");
    if (await once(server, "listening").then(() => once(server.close(), "close"), () => false)) return port;
  }
}
