import { BOAT, decodeAll, line, timeOf } from "../../support/wire.ts";

/** The run's message number `n`, a fix at `n` seconds past midnight. */
export function position(n, changes = {}) {
  const [fix] = decodeAll(line(BOAT, timeOf(n)));
  return { type: "position", id: `k3x9f2a1-${n}`, gateway: "marina", receivedAt: fix.time, ...fix, ...changes };
}

export const archiveOf = (messages) => messages.map((message) => `${JSON.stringify(message)}\n`).join("");

export function episode(number, phase, since, seconds, changes) {
  const { id, gateway, imei, lat, lon } = position(number);
  const time = new Date(Date.parse(since) + seconds * 1000).toISOString();
  const figures = { limitKmh: 7, peakKmh: 12.5, meanKmh: 11, fixes: 2 };
  return {
    type: "zone",
    id,
    gateway,
    imei,
    zone: "Rio",
    rule: "speed",
    phase,
    since,
    time,
    lat,
    lon,
    ...figures,
    ...changes,
  };
}
