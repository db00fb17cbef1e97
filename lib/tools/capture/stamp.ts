// The time that a terminal, `ts` or a journal writes before each line of a log:
//   [2025-06-14 12:15:00.120] …     12:15:00.120 -> …     Jun 14 12:15:00 …     1749896100.120 …

const DATE = String.raw`\d{1,4}[-/.](?:\d\d?|[a-z]{3})[-/.]\d{1,4}|\d{8}|[a-z]{3} +\d\d?(?:,? \d{4})?|` +
  String.raw`\d\d? [a-z]{3}(?: \d{4})?`;
const CLOCK = String.raw`\d\d?[:.]\d\d[:.]\d\d(?:\.\d{1,9}|[,:]\d{3})?(?!\d)(?: ?[ap]m\b)?`;
const ZONE = String.raw`Z| ?[+-]\d\d:?\d\d(?!\d)| (?:UTC|GMT|CES?T)\b`;
const TIME = String.raw`(?:[a-z]{3},? )?(?:(?:${DATE})(?:T|_|,? +| - ))?${CLOCK}(?:${ZONE})?(?: \d{4}(?=[\] ]))?`;
/** Seconds or milliseconds since 1970. With a comma after it, the number would be a short IMEI or a TK date. */
const SECONDS = String.raw`1\d{9}(?:\d{3}|\.\d+)?(?=:? (?! *,)|\t)`;
/** The journal's host and program, a log level, or a serial monitor's "RX". */
const SOURCE = String.raw`[\w.-]+ [\w.-]+\[\d+\]: |\[?(?:INFO|DEBUG|RX|RECV)\b\]?:? `;
const SEPARATOR = String.raw`[ \t]*(?:->|<-|[<>]{1,2}|[-:|;,])`;
/** In brackets, a count of seconds since the start is a time too: `[12.345]`. */
const BRACKETED_TIME = String.raw`[[(<] *(?:${TIME}|\d+\.\d+|1\d{9})[\])>](?:${SEPARATOR}(?= ))?`;
const BARE_TIME = String.raw`(?:${TIME}|${SECONDS})(?:${SEPARATOR}|(?=\s|$))`;
const STAMP = new RegExp(String.raw`^(?:${BRACKETED_TIME}|${BARE_TIME})[ \t]*(?:${SOURCE})?`, "i");

/** A stamp that names one moment has the seconds since 1970, or a date, a time and a zone. `date` puts the year last. */
const SINCE_1970 = /^[[(< ]*(1\d{9})/;
const WITH_ZONE = new RegExp(String.raw`(${DATE})(?:T|_|,? +| - )(${CLOCK})(${ZONE})( \d{4}(?=[\] ]))?`, "i");
const OFFSETS: Record<string, string> = { Z: "+0000", UTC: "+0000", GMT: "+0000", CET: "+0100", CEST: "+0200" };

export interface StampedLine {
  /** The line without its stamp. */
  text: string;
  /** Nothing unless the stamp names one moment. "2025-06-14 12:15:00" could be in any time zone. */
  time: number | undefined;
}

export function readStamp(line: string): StampedLine {
  const [stamp = ""] = STAMP.exec(line) ?? [];
  return { text: line.slice(stamp.length), time: timeOf(stamp) };
}

function timeOf(stamp: string): number | undefined {
  const [, seconds] = SINCE_1970.exec(stamp) ?? [];
  if (seconds) return Number(seconds) * 1000;
  const [, date, clock, zone, year = ""] = WITH_ZONE.exec(stamp) ?? [];
  if (!zone) return;
  // 20250614 and 14/06/2025 become 2025-06-14. A date that is misread is days off, and then no fix is judged by it.
  const day = date.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3").replace(/^(\d\d?)\D(\d\d?)\D(\d{4})$/, "$3-$2-$1");
  const wholeSeconds = clock.replace(/(\d+)\D(\d+)\D(\d+)(?:\D\d+)? ?/, "$1:$2:$3 ");
  const offset = OFFSETS[zone.trim().toUpperCase()] ?? zone.trim().replace(":", "");
  const time = Date.parse(`${day}${year} ${wholeSeconds} GMT${offset}`);
  return Number.isNaN(time) ? undefined : time;
}
