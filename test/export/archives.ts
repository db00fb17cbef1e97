import { BOAT, decodeAll, line, timeOf } from "../support/wire.ts";

/** The run's message number `n`, a fix at `n` seconds past midnight. */
export function position(n, changes = {}) {
  const [fix] = decodeAll(line(BOAT, timeOf(n)));
  return { type: "position", id: `k3x9f2a1-${n}`, gateway: "marina", receivedAt: fix.time, ...fix, ...changes };
}

export const archiveOf = (messages) => messages.map((message) => `${JSON.stringify(message)}\n`).join("");
