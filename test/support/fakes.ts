import { Log } from "../../lib/base/log.ts";
import { BOAT, decodeAll, line, NOW, sos, timeOf } from "./wire.ts";

/** `pass` moves both clocks on; `date` can also be set by itself. */
export function fakeClock() {
  const clock = {
    date: NOW,
    elapsed: 0,
    now: () => clock.date,
    uptime: () => clock.elapsed,
    pass(milliseconds) {
      clock.date += milliseconds;
      clock.elapsed += milliseconds;
    },
  };
  return clock;
}

export function fakeLog() {
  const lines = [];
  return Object.assign(new Log((text) => lines.push(text)), { lines });
}

export function positionOf(imei, time, changes) {
  return decodeAll(line(imei, time, changes))[0];
}

function stamped(report, number) {
  const receivedAt = new Date(NOW + number).toISOString();
  return { type: report.type, id: `k3x9f2a1-${number}`, gateway: "marina", receivedAt, ...report };
}

export function messageOf(number, imei = BOAT, time = timeOf(number), changes = {}) {
  return stamped(positionOf(imei, time, changes), number);
}

export function alarmOf(number, imei = BOAT) {
  return stamped(decodeAll(sos(imei))[1], number);
}

export const numberOf = ({ id }) => Number(id.split("-")[1]);
export const range = (from, count) => Array.from({ length: count }, (_, index) => from + index);
