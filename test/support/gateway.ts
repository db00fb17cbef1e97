// The program under test: the binary that GATEWAY_BINARY names, or else the source under Deno, with the
// flags and permissions of `deno task compile`.

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { join, resolve } from "node:path";
import process from "node:process";
import CONFIG from "../../deno.json" with { type: "json" };
import { PROJECT } from "./bed.ts";
import { until } from "./wait.ts";

/** The binary's flags. The tests start the source hundreds of times, so they keep Deno's cache of compiled code. */
export const COMPILE_FLAGS = CONFIG.tasks["build:deno"].split(" ")
  .filter((word) => /^-(?!-bundle|-no-code-cache)/.test(word));
export const FROM_SOURCE = [
  process.execPath,
  "run",
  ...COMPILE_FLAGS,
  ...["--config", join(PROJECT, "deno.json"), join(PROJECT, "main.ts")],
];
export const PROGRAM = process.env.GATEWAY_BINARY ? [resolve(process.env.GATEWAY_BINARY)] : FROM_SOURCE;

/** The program, with a `fault` of strace's in each of its syncs. */
export const withSyncs = (fault) => [
  ...["strace", "-D", "-f", "-qq", "-o", "/dev/null", "--seccomp-bpf"],
  ...["-e", "trace=fsync,fdatasync", "-e", `inject=fsync,fdatasync:${fault}`, ...PROGRAM],
];

/** `flags` are by name, without dashes; `true` is a switch. The data folder is the same at each start. */
export async function startGateway(bed, flags, { program = PROGRAM, env } = {}) {
  const all = {
    "listen": "127.0.0.1:0",
    "http": "127.0.0.1:0",
    "gateway-id": "marina",
    "data-dir": bed.path("data"),
    "map-tiles": "none",
    ...flags,
  };
  const args = Object.entries(all).map(([name, value]) => value === true ? `--${name}` : `--${name}=${value}`);
  const child = bed.start([...program, "run", ...args], { env });
  const [, port, page] = await child.says(/Trackers: \S*:(\d+) Page: (\S+)\/\n/);
  const headers = env?.LVTS_HTTP_PASSWORD ? { authorization: basicAuth(env.LVTS_HTTP_PASSWORD) } : {};
  const text = async (path) => await (await fetch(page + path, { headers })).text();
  const json = async (path) => JSON.parse(await text(path));
  return Object.assign(child, {
    port: Number(port),
    page,
    text,
    json,
    status: () => json("/api/status"),
    /** Sends over a new socket, which stays open. */
    send: (data) => send(bed, Number(port), data),
    /** Waits until the status passes `check`, and returns it. */
    reaches(check, patience) {
      let status;
      return until(
        () => `${check} of ${JSON.stringify(status)}`,
        async () => check(status = await json("/api/status")) && status,
        patience,
      );
    },
  });
}

export async function send(bed, port, data = "", options = {}) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true, ...options });
  bed.defer(() => socket.destroy());
  await once(socket, "connect");
  socket.on("error", () => {}).resume();
  if (data.length > 0) socket.write(data, "latin1");
  return socket;
}

export const isConnected = ({ uplink }) => uplink.state === "connected";
export const hasBacklog = (count) => ({ uplink }) => uplink.backlog === count;
export const basicAuth = (password) => `Basic ${Buffer.from(`test:${password}`).toString("base64")}`;
