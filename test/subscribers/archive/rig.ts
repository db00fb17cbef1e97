// The archive command, its folder, and the messages of made-up marinas.

import { mkdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { DayWriter } from "../../../lib/subscribers/archive/files/day-writer.ts";
import { dayPath, daysIn } from "../../../lib/subscribers/archive/files/days.ts";
import { fakeClock, fakeLog, messageOf } from "../../support/fakes.ts";
import { PROGRAM } from "../../support/gateway.ts";
import { jsonLines } from "../../support/json-lines.ts";
import { until } from "../../support/wait.ts";
import { BOAT } from "../../support/wire.ts";

/** The folder is the same at each start. It resolves once the archive has said `ready`. */
export async function runArchive(bed, flags, { program = PROGRAM, env, ready = /Subscribed to/ } = {}) {
  const all = { dir: bed.path("days"), http: "127.0.0.1:0", ...flags };
  const args = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
  const child = bed.start([...program, "archive", ...args], { env });
  const [, page] = await child.says(/Page: (\S+)\/\n/);
  await child.says(ready);
  const status = async () => await (await fetch(`${page}/api/status`)).json();
  const reaches = (check, patience) => {
    let last;
    return until(
      () => `${check} of ${JSON.stringify(last)}`,
      async () => check(last = await status()) && last,
      patience,
    );
  };
  return Object.assign(child, { dir: all.dir, page, status, reaches });
}

/** It throws unless every file is whole gzip of whole lines. */
export function messagesIn(dir) {
  const texts = daysIn(dir).map((day) => gunzipSync(readFileSync(dayPath(dir, day))).toString());
  return texts.flatMap((text) => text ? jsonLines(text) : []);
}

/** For polling the folder of a running archive. It gives no messages while it finds a file in the middle of a write. */
export function pollMessagesIn(dir) {
  try {
    return messagesIn(dir);
  } catch (error) {
    if (error.code === "Z_BUF_ERROR") return [];
    throw error;
  }
}

/** The archive's own writer, on a clock of ours. */
export function writerIn(dir) {
  mkdirSync(dir, { recursive: true });
  const clock = fakeClock();
  const log = fakeLog();
  const writer = new DayWriter(dir, clock, log);
  const append = (messages) =>
    writer.append(messages.map((message) => ({ message, line: `${JSON.stringify(message)}\n` })));
  return { writer, clock, log, append };
}

const iso = (time) => new Date(time).toISOString();

export function positionAt(number, time, changes = {}) {
  return { ...messageOf(number, BOAT, time), receivedAt: iso(time), ...changes };
}

export function statusAt(time, last, changes = {}) {
  const figures = { time: iso(time), lastId: last ? `k3x9f2a1-${last}` : null, backlog: 0, dropped: 0 };
  return { state: "online", gateway: "marina", version: "1.2.0", ...figures, health: "ok", ...changes };
}

export const LAST_WILL = {
  state: "offline",
  gateway: "marina",
  time: null,
  lastId: null,
  backlog: null,
  dropped: null,
};
