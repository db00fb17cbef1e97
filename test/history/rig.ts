// A history on a real file, with a clock that the test moves and a spool that only collects.

import { mkdirSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { gunzipSync } from "node:zlib";
import { History } from "../../lib/history/history.ts";
import { fakeClock, fakeLog } from "../support/fakes.ts";
import { fixOf } from "../support/wire.ts";

export const ALWAYS = { from: -Infinity, to: Infinity };
export const NEVER_ABORTED = new AbortController().signal;

export function openHistory(bed, { date, ...options } = {}) {
  const clock = fakeClock();
  clock.date = date ?? clock.date;
  const log = fakeLog();
  const spool = { roomForMessages: Infinity, messages: [], resend };
  function resend(messages) {
    spool.messages.push(...messages);
    spool.roomForMessages -= messages.length;
    return true;
  }
  const dataDir = bed.path("data");
  mkdirSync(dataDir, { recursive: true });
  const history = new History({ dataDir, days: 30, hasServer: true, clock, log, ...options }, spool);
  const run = Math.random().toString(36).slice(2);
  let sent = 0;
  return {
    history,
    clock,
    log,
    spool,
    /** Adds a position that arrives now, and returns it. */
    add(imei, time = clock.date, changes = {}) {
      const stamp = { id: `${run}-${++sent}`, gateway: "marina", receivedAt: new Date(clock.date).toISOString() };
      const message = { type: "position", ...stamp, ...fixOf(imei, new Date(time).toISOString()), ...changes };
      history.add(message, JSON.stringify(message));
      return message;
    },
    pass(milliseconds) {
      clock.pass(milliseconds);
      return history.tick();
    },
    async read(wanted = {}) {
      const messages = [];
      await history.read(wanted, (message) => messages.push(message), NEVER_ABORTED);
      return messages;
    },
  };
}

/** What the file holds, read as another program would. */
export function storedIn(dataDir) {
  const db = new DatabaseSync(`${dataDir}/history.sqlite`, { readOnly: true });
  try {
    db.exec("PRAGMA busy_timeout = 10000");
    const { integrity_check: verdict } = db.prepare("PRAGMA integrity_check").get();
    if (verdict !== "ok") throw new Error(`The history is damaged: ${verdict}`);
    const rows = db.prepare("SELECT lines FROM parts ORDER BY id").all();
    return rows.flatMap(({ lines }) => gunzipSync(lines).toString().trim().split("\n").map((line) => JSON.parse(line)));
  } finally {
    db.close();
  }
}

export const idsOf = (messages) => messages.map(({ id }) => id).sort();
