// Reads `recent.txt`, in which a relay of release 1.1.0 kept the lines that the collector might lack.

import { IMEI } from "../base/imei.ts";
import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { checksum } from "../protocol/nmea.ts";
import { count } from "../base/text.ts";

interface Line {
  key: string;
  text: string;
}

/** A key, a space and the line. */
const RECORD = new RegExp(String.raw`^([!-~]*) (${IMEI},\$(GPRMC,[\w.,]+)\*(\w\w)\r\n)$`);

export function readEarlierLines(dir: string, log: Log): { path: string; lines: Line[] } | undefined {
  const file = new KeptFile(dir, "recent.txt", "The lines in that file may never reach the collector.", log);
  return file.load((bytes) => {
    // A last line without its end was torn by a kill, before it was acknowledged.
    const records = bytes.toString("latin1").match(/[^\n]*\n/gy) ?? [];
    const lines = records.flatMap((record) => {
      const [, key, text, body, sum] = RECORD.exec(record) ?? [];
      return text && checksum(body) === sum ? { key, text } : [];
    });
    const damaged = records.length - lines.length;
    if (damaged > 0) log.state(`"${file.path}" has ${count(damaged, "damaged line")}, which the collector may lack.`);
    return { path: file.path, lines };
  });
}
