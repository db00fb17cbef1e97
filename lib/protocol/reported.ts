// A message is reported as soon as its fix is certain, which may be before its last bytes have come. For example, a
// sender may pause between `imei:350000000000014rmc:$GPRMC,…*35` and `,SOS-4103mv`. So the message that was reported
// last is remembered until its line ends or the next message begins. Its remaining bytes are then not taken for
// rubbish, and an alarm among them is not lost.

import { extrasOf, type GroupedMessage } from "./any-layout.ts";
import type { Style } from "./grouping/margins.ts";
import { isTlt, opensSanav } from "./marks/mark.ts";
import { alarmAt, alarmsOfMessage, noteAlarmOfMessage, type Report } from "./report.ts";
import type { TkMessage } from "./tk.ts";
import { endOfTkTail, hasLowBattery } from "./tk-tail.ts";

export interface Reported {
  imei: string;
  /** Its position, no-fix or reject. A TLT header or record needs none, as no alarm can follow it. */
  fix: Report | undefined;
  /** If it is TK's or Megastek's, its text up to the end of its label. */
  tkMessage: string | undefined;
  isTlt: boolean;
  isSanav: boolean;
  endsInLabel: boolean;
  style: Style;
}

const TK_STYLE: Style = { layout: "SL", separator: ",", headFields: 0, expectsHead: true };

export const REPORTED_RECORD: Reported = {
  imei: "",
  fix: undefined,
  tkMessage: undefined,
  isTlt: true,
  isSanav: false,
  endsInLabel: false,
  style: { layout: "S", separator: ",", headFields: 0, expectsHead: false },
};

export function reportedTk({ imei, reports: [fix], beforeTail }: TkMessage): Reported {
  return { imei, fix, tkMessage: beforeTail, isTlt: false, isSanav: false, endsInLabel: true, style: TK_STYLE };
}

export function reportedMessage(
  { imei, text, marks }: GroupedMessage,
  fix: Report | undefined,
  style: Style,
): Reported {
  const first = marks[0];
  const last = marks.at(-1)!;
  return {
    imei,
    fix,
    tkMessage: last.tkMessage,
    isTlt: isTlt(first),
    isSanav: opensSanav(text, first),
    endsInLabel: last.kind === "label",
    style,
  };
}

/**
 * How much of `text` is the tail of the reported TK message, and can be skipped unread. Gives nothing if the message
 * is not TK's, or if its tail holds an alarm.
 */
export function lengthOfTkTail({ tkMessage }: Reported, text: string): number | undefined {
  if (tkMessage === undefined || hasLowBattery(text)) return;
  return endOfTkTail(text, 0, tkMessage).end;
}

/** The alarms in the `rest` of a reported message that have not been reported with it. */
export function lateAlarms({ fix, isSanav, endsInLabel }: Reported, rest: GroupedMessage): Report[] {
  if (!fix) return [];
  const { meanings } = extrasOf(rest, isSanav);
  if (endsInLabel && hasLowBattery(rest.text)) meanings.push({ alarm: "low-battery" });
  const alarms: Report[] = [];
  for (const { alarm } of meanings) {
    if (!alarm || alarmsOfMessage(fix).includes(alarm)) continue;
    noteAlarmOfMessage(fix, alarm);
    alarms.push(alarmAt(rest.imei, alarm, fix));
  }
  return alarms;
}
