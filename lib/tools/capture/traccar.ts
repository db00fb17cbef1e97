// Traccar's log, from the newest form to the oldest. Lines with ">" are its replies.
//   2025-06-14 12:15:00  INFO: [T5d3a1c00: xexun < 192.0.2.7] 350000000000014,$GPRMC,…*57\r\n
//   2025-06-14 12:15:00  INFO: [T5d3a1c00: xexun < 192.0.2.7] 3335303030…
//   2025-06-14 12:15:00 DEBUG: [5D3A1C00: 5005 < 192.0.2.7] HEX: 3335303030…
//   2025-06-14 12:15:00 DEBUG: [5005 <- 192.0.2.7] - HEX: 3335303030…     or (HEX: 3335303030…)

import { Buffer } from "node:buffer";
import type { Connections } from "./connections.ts";
import { lineReader, type Reader } from "./lines.ts";
import { readStamp } from "./stamp.ts";

/**
 * Its groups are T or U for the transport, the connection's id, the service, the arrow, the address and the payload.
 */
const DATA = /\[(?:([TU]?)([\da-fA-F]{1,16}): )?([\w-]{1,40}) (<-?|-?>) ([^\s\]]{1,100})\] ?(.*)/s;
const EVENT = /\[T?([\da-fA-F]{8})\] (connected|disconnected)\s*$/;
const LOG_LINE = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d +(?:INFO|WARN|DEBUG|ERROR): /;
const LABELLED_HEX = /(?:^|[ (])HEX: ?([\da-fA-F]*)\)?\s*$/;
const MAX_TEXT_LIKE_HEX = 20;

export const isTraccarData = (line: string): boolean => DATA.test(line);
export const isTraccarEvent = (line: string): boolean => LOG_LINE.test(line) || EVENT.test(line);

export function traccarReader(connections: Connections, head: string): Reader {
  const wholeLines = head.split(/[\r\n]+/).slice(0, -1);
  let writesText = wholeLines.some((line) => isPlainlyText(DATA.exec(line)?.[6] ?? ""));
  return lineReader((line) => {
    const data = DATA.exec(line);
    if (!data) {
      const [, id, event] = EVENT.exec(line) ?? [];
      if (event === "connected") connections.open(id.toLowerCase());
      else if (event) connections.finish(id.toLowerCase(), true);
      return;
    }
    const [, transport, id, service, arrow, address, padded] = data;
    // An editor or a terminal may have added spaces, and no format needs one.
    const payload = padded.trimEnd();
    if (arrow.includes(">")) return;
    if (transport === "U") return connections.udp(address);
    // The oldest logs have no id, so there trackers that share an address and a port cannot be told apart.
    const key = id?.toLowerCase() ?? `${service} ${address}`;
    writesText ||= isPlainlyText(payload);
    // Traccar's own stamp has no zone, but `docker logs -t` and `journalctl -o short-iso` put one before it.
    const { time } = readStamp(line);
    const hex = hexOf(payload, writesText);
    if (hex === undefined) return connections.data(key, payload.replaceAll("\\r", "\r").replaceAll("\\n", "\n"), time);
    connections.data(key, Buffer.from(hex, "hex").toString("latin1"), time);
    if (hex.length % 2 === 1) connections.loss(key);
  });
}

function isPlainlyText(payload: string): boolean {
  return hexOf(payload, false) === undefined;
}

/**
 * A log in text still has hex for a packet with an unprintable byte, and nothing marks which is which.
 * A packet that is only part of an IMEI, or a checksum, looks like hex: so a short one is taken as text if it can be.
 */
function hexOf(payload: string, writesText: boolean): string | undefined {
  const labelled = LABELLED_HEX.exec(payload)?.[1];
  if (labelled !== undefined) return labelled;
  const digits = payload.trimEnd();
  if (!/^[\da-f]*$/i.test(digits)) return;
  if (digits.length > MAX_TEXT_LIKE_HEX) return digits;
  if (digits.length % 2 === 1) return;
  // Traccar writes hex in lower case. A log in text would not use hex for bytes that are all printable.
  const isLikelyText = !/[a-f]/.test(digits) || /^(?:[2-7].)*$/.test(digits);
  return writesText && isLikelyText ? undefined : digits;
}
