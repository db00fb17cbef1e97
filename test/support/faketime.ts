// A wrong date for a real process. A test that uses this needs "faketime".

import { renameSync } from "node:fs";

let clocks = 0;

/**
 * Give `env` to the process. Its date is then `offsetSeconds` from the true one, and `set` steps it to another offset
 * while it runs. Its uptime and its timers are not touched.
 */
export function wrongDate(bed, offsetSeconds = 0) {
  const name = `date-offset-${++clocks}`;
  const set = (seconds) => {
    const text = `${seconds < 0 ? "-" : "+"}${Math.abs(Math.round(seconds))}\n`;
    // The process reads the file at every look at its clock, and must never find it half written.
    renameSync(bed.write(`${name}.new`, text), bed.path(name));
  };
  set(offsetSeconds);
  const env = {
    // The loader puts the machine's own folder in the place of $LIB.
    LD_PRELOAD: "/usr/$LIB/faketime/libfaketimeMT.so.1",
    FAKETIME_TIMESTAMP_FILE: bed.path(name),
    FAKETIME_NO_CACHE: "1",
    FAKETIME_DONT_FAKE_MONOTONIC: "1",
    NO_FAKE_STAT: "1",
  };
  return { env, set };
}

/** The offset of a machine that has just started with no date at all. */
export const to1970 = () => 3600 - Date.now() / 1000;
