// Every command, from its start to its end, for a small marina, a usual one and a large one.

import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import process from "node:process";
import { withBed } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { startWebhook } from "../support/webhook.ts";
import { programs, RELEASE, SIZES, startFilled, writeMarina } from "./marina.ts";
import { GATEWAYS } from "./stage.ts";
import { Timings } from "./sizes.ts";

const RUNS = Number(process.env.BENCH_RUNS ?? 3);
/** The row of the same name times each of these, on an input and on one ten times its size. */
const WITH_OWN_ROW = ["archive", "relay", "unpack"];
/** These read nothing of the marina, so all their runs count as the smallest size. */
const WITHOUT_INPUT = ["demo, until ready", "notify-test", "licenses", "--help"];

/** Its output goes to a file, so that this process takes no share of the cores. */
async function timeToEnd(bed, command, { codes = [0], env } = {}) {
  const started = performance.now();
  const { code, stderr } = await bed.run(["sh", "-c", 'exec "$@" > output', "sh", ...command], { env });
  const milliseconds = performance.now() - started;
  assert.ok(codes.includes(code), `${command.join(" ")} gave ${code}: ${stderr}`);
  return milliseconds;
}

/** Returns the child, and how long it took to say that it is ready. */
async function timeToReady(bed, command, ready) {
  const started = performance.now();
  const child = bed.start(command);
  let readyAt;
  const listen = () => readyAt ??= ready.test(child.output) ? performance.now() : undefined;
  for (const stream of [child.process.stdout, child.process.stderr]) stream.on("data", listen);
  await child.says(ready);
  return { child, milliseconds: readyAt - started };
}

async function timeToStop(child) {
  const started = performance.now();
  assert.equal(await child.stop(), 0, child.output);
  return performance.now() - started;
}

/** `run` on the data folder that the capture has left, and the commands that need a running gateway. */
async function timeWithGateway(bed, { program, flags }, marina) {
  const times = {};
  const anyPorts = ["--listen=127.0.0.1:0", "--http=127.0.0.1:0"];
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  const ready = /Page: http:..(\S+)\/\n/;
  const run = await timeToReady(bed, [...program, "run", "--gateway-id=marina", ...anyPorts, ...args], ready);
  times["run, until ready"] = run.milliseconds;
  const [, page] = ready.exec(run.child.output);
  await run.child.says(/Uplink connected/);
  // An SOS is open, so something needs attention.
  times["status"] = await timeToEnd(bed, [...program, "status", "--http", page], { codes: [1] });
  times["run, to stop"] = await timeToStop(run.child);

  const demo = await timeToReady(bed, [...program, "demo", ...anyPorts], /Ctrl-C stops it/);
  times["demo, until ready"] = demo.milliseconds;
  const to = /Trackers +(\S+)\n\nSend/.exec(demo.child.stdout)[1];
  const load = ["--boats", `${marina.size}`, "--format", "centre", "--interval", "0.2", "--duration", "0.2"];
  times["simulate, for 200 ms"] = await timeToEnd(bed, [...program, "simulate", "--to", to, ...load]);
  await demo.child.stop();
  return times;
}

async function timeAlone(bed, { name, program, flags }, { registry, zones, capture, boats }, hook) {
  const image = ["--root", bed.path("image")];
  const files = ["--registry", registry, "--zones", zones];
  const commands = {
    "install --root": [["install", ...image, "--broker=mqtt://127.0.0.1", ...files]],
    "uninstall --root": [["uninstall", ...image]],
    "decode": [["decode", capture]],
    "decode --zones": [["decode", capture, "--zones", zones]],
    // The damaged lines may fail a device.
    "check": [["check", capture, "--registry", registry], { codes: [0, 1] }],
    "export, a capture": [["export", capture]],
    "notify-test": [["notify-test"], { env: { LVTS_NOTIFY_URL: hook.url } }],
    "licenses": [["licenses"]],
    "--help": [["--help"]],
  };
  // The last release kept no history.
  if (name !== RELEASE) {
    const folder = ["export", flags["data-dir"]];
    commands["export, a data folder"] = [[...folder, "--format", "csv"]];
    commands["export, one boat of it"] = [[...folder, "--boat", boats[0].plate, "--format", "gpx"]];
    commands["export, its episodes"] = [[...folder, "--type", "episodes", "--format", "csv"]];
    commands["export, its alarms"] = [[...folder, "--type", "alarms", "--format", "csv"]];
  }
  const times = {};
  for (const [what, [args, options]] of Object.entries(commands)) {
    times[what] = await timeToEnd(bed, [...program, ...args], options);
  }
  rmSync(bed.path("image"), { recursive: true });
  return times;
}

async function measure(bed, size, timings) {
  const marina = writeMarina(bed, size);
  const [broker, hook] = [await startMosquitto(bed), await startWebhook(bed)];
  const subjects = [];
  for (const [name, program] of Object.entries(await programs())) {
    const own = { "broker": broker.url, "data-dir": bed.path(`data-${subjects.length}`) };
    const gateway = await startFilled(bed, marina, own, { program });
    await gateway.stop();
    subjects.push({ name, program, flags: gateway.flags });
  }
  for (let run = 0; run < RUNS; run++) {
    for (const subject of subjects) {
      const times = { ...await timeWithGateway(bed, subject, marina), ...await timeAlone(bed, subject, marina, hook) };
      for (const [what, milliseconds] of Object.entries(times)) {
        timings.add(what, subject.name, WITHOUT_INPUT.includes(what) ? SIZES[0] : size, milliseconds);
      }
    }
  }
}

async function assertAllTimed(bed, names) {
  const help = await bed.must([...GATEWAYS["Bun binary"], "--help"]);
  const listed = help.match(/(?<=^ {2})[a-z-]+/gm);
  const timed = [...WITH_OWN_ROW, ...names.map((name) => name.split(/[ ,]/)[0])];
  assert.deepEqual(listed.filter((command) => !timed.includes(command)), [], "Nothing times these commands.");
}

export async function commands() {
  const timings = new Timings();
  for (const size of SIZES) await withBed((bed) => measure(bed, size, timings));
  timings.print("Commands, by the number of boats, each with 30 fixes", SIZES);
  await withBed((bed) => assertAllTimed(bed, timings.names));
}
