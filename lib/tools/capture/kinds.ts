// Tells what a file is from its first bytes, given as Latin-1 text.

import { IMEI } from "../../base/imei.ts";
import { isDumpLine, isHexLine } from "./hex.ts";
import { withoutByteOrderMark } from "./lines.ts";
import { readStamp } from "./stamp.ts";
import { isTraccarData, isTraccarEvent } from "./traccar.ts";

const RECORD_AGAIN = "Record a pcap file instead: tcpdump -i any -w capture.pcap port 5005";

/** The kinds that are known and are not read as captures: what each is, and the remedy. */
export const NOT_READ = {
  "packet-text": `it is packets printed as text by tcpdump or Wireshark, headers and all. ${RECORD_AGAIN}`,
  "socat-text": `it is the commentary of socat -v or -x. ${RECORD_AGAIN}`,
  "other-sniffer": "it is another sniffer's format. Open it in Wireshark and save it as pcapng",
  "packed": "it is a zip, tar or other packed file, or an office document. Unpack it, or save it as plain text",
  "document": "it is a word processor's document or a PDF. Save the capture as plain text",
  "messages": "it holds JSON messages, which are decoded already. Read it with: lvts-gateway export",
  "spool": "it is an SQLite file, such as a gateway's spool. Read a spool with: lvts-gateway export",
};

export type CaptureKind = "raw" | "pcap" | "pcapng" | "traccar" | "terminal" | "terminal-hex" | "hex" | "hex-dump";
export type Kind = CaptureKind | keyof typeof NOT_READ;

const MAGIC: [RegExp, Kind][] = [
  [/^(?:\xa1\xb2(?:\xc3\xd4|\x3c\x4d)|(?:\xd4\xc3|\x4d\x3c)\xb2\xa1)/, "pcap"],
  [/^\n\r\r\n(?:[^]\0\0\0|\0\0[^]{2}|[^][\x01-\x08]\0\0)/, "pcapng"],
  [/^SQLite f/, "spool"],
  [/^(?:snoop\0|GMBU|\xa1\xb2\xcd\x34|\x34\xcd\xb2\xa1)/, "other-sniffer"],
  [/^(?:PK\x03\x04|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a)/, "packed"],
  [/^(?:\{\\rtf|%PDF-|\xd0\xcf\x11\xe0)/, "document"],
];

const PACKET_TEXT = [
  /(?:^|\s)IP6? \S+ > \S+: |^\s+\S+\.\w+ > \S+: Flags \[|^\s+0x0000: {2}[\da-f]{4} /,
  /^Frame \d+: \d+ bytes on wire|^\s*\d+\s+[\d.:]+\s+\S+\s+(?:\xe2\x86\x92 |-> )?\s*\S+\s+TCP\s+\d+ /,
  /^0000 {2,3}(?:[\da-f]{2} {1,2}){15}/,
];
const SOCAT_TEXT = /^[<>] \d{4}\/\d\d\/\d\d [\d:.]+ +length=\d+ from=/;
const JSON_MESSAGE = /"(?:type|gateway|imei)" ?: ?"/;
const TRACKER_TEXT = new RegExp(String.raw`RMC,|#${IMEI}#`);
/** Anything shorter could be hex by chance. */
const MIN_HEX_LENGTH = 16;

export function binaryKindOf(head: string): Kind | undefined {
  return MAGIC.find(([magic]) => magic.test(head))?.[1];
}

export function textKindOf(head: string): Kind {
  const isTar = head.startsWith("ustar", 257);
  if (isTar) return "packed";
  const lines = withoutByteOrderMark(head).split(/[\r\n]+/).filter((line) => line.trim() !== "");
  const hasTrackerText = TRACKER_TEXT.test(head);
  if (isTraccarLog(lines, hasTrackerText)) return "traccar";
  if (lines.some((line) => PACKET_TEXT.some((form) => form.test(line)))) return "packet-text";
  if (lines.some((line) => SOCAT_TEXT.test(line))) return "socat-text";
  if (isJsonMessages(lines)) return "messages";
  if (isHexDump(lines)) return "hex-dump";
  if (!hasTrackerText && head.length >= MIN_HEX_LENGTH && isPlainHex(lines)) return "hex";

  const afterStamps = lines.map((line) => readStamp(line).text).filter((text, at) => text !== lines[at]);
  if (!hasTrackerText && isMost(afterStamps.filter(isSurelyHex), lines)) return "terminal-hex";
  if (isMost(afterStamps, lines) || afterStamps.some((line) => TRACKER_TEXT.test(line))) return "terminal";
  return "raw";
}

/** A zone's name or a stray line may look like one of Traccar's, but is then outnumbered by the trackers' own lines. */
function isTraccarLog(lines: string[], hasTrackerText: boolean): boolean {
  if (!hasTrackerText && lines.some(isTraccarEvent)) return true;
  const isLogged = (line: string): boolean => !line.startsWith("{") && isTraccarData(line);
  const isFromTracker = (line: string): boolean => !isLogged(line) && !isTraccarEvent(line) && TRACKER_TEXT.test(line);
  return lines.filter(isLogged).length > lines.filter(isFromTracker).length;
}

/** A stray client's JSON among the trackers' lines leaves the capture raw. */
function isJsonMessages(lines: string[]): boolean {
  const messages = lines.filter((line) => JSON_MESSAGE.test(line));
  const fromTrackers = lines.filter((line) => TRACKER_TEXT.test(line) && !line.includes('"'));
  return messages.length > fromTrackers.length;
}

/** In a dump of a few lines, the closing offset could outweigh the rest, so the first line decides. */
function isHexDump(lines: string[]): boolean {
  return isMost(lines.filter(isDumpLine), lines) || (lines.length <= 4 && isDumpLine(lines[0] ?? ""));
}

function isPlainHex(lines: string[]): boolean {
  // Seconds since 1970 look like hex too.
  const isOnlyHex = (line: string): boolean => isHexLine(line) && readStamp(line).time === undefined;
  return isMost(lines.filter(isOnlyHex), lines) && lines.some(isSurelyHex);
}

/** A few digits alone are more likely a tracker that sends its IMEI and waits. */
function isSurelyHex(line: string): boolean {
  return isHexLine(line) && !/^\s*\d{1,20}\s*$/.test(line);
}

function isMost(some: string[], all: string[]): boolean {
  return some.length * 2 > all.length;
}
