// A decoder for each connection in a capture.
//
// A capture can begin or end within a message, and can lose bytes in between. Decoding starts afresh after
// each such break, so two halves are never joined. What a break has cut is counted, and not held against the tracker.

import { Decoder } from "../../protocol/decoder.ts";
import type { RejectReason, Report } from "../../protocol/report.ts";
import { count, detach } from "../../base/text.ts";

/** Beyond this many at once, the one that has been silent longest is ended. */
export const MAX_CONNECTIONS = 10_000;
/** The records of a TLT batch whose header was lost. More than this is the sender's own doing. */
const MAX_HELD_REJECTS = 20;
const MAX_OPENING_LENGTH = 200;
const MAX_ADDRESSES_NAMED = 5;
/** After such a pause, a message that waits for its line end is reported. The next bytes would give it a wrong time. */
const LONG_PAUSE_MS = 60_000;

/** The rejects that a valid message gives when the capture has lost its front. */
const FRAGMENTS: RejectReason[] = ["unrecognised", "truncated", "missing-imei", "other-sentence"];
/** The first bytes after a break are a number and a sentence so far. What follows them will show what the number is. */
const UNDECIDED_OPENING = /^(?:T?X?,|T?X?$)?\d*[ \t]*(?:,[ \t]*(?:\$[^*\r\n]*(?:\*\w{0,2})?)?)?$/;
/** The tail of an IMEI, or a Megastek owner's id that has lost its "STX,": either would pass for a centre's IMEI. */
const DOUBTFUL_NUMBER = /^(?!\d{15}[ \t]*,[ \t]*\$[^*]*(?:\*\w\w(?!,)|$))(?:T?X?,)?\d+(?=[ \t]*,[ \t]*\$)/;

/** When each report's bytes were recorded. It lacks those of a capture that does not say so beyond doubt. */
export type RecordedAt = WeakMap<Report, number>;

interface Conversation {
  decoder: Decoder;
  /** When its latest bytes were recorded. */
  time?: number;
  /** The first bytes after a break, until they are judged. */
  opening: string | undefined;
  /** The rejects since a break, until a message shows whether the break caused them. */
  held: Report[] | undefined;
  /** It has sent a valid message, or the capture has lost some of it: either explains a fragment. */
  isExcused: boolean;
}

export class Connections {
  readonly recordedAt: RecordedAt = new WeakMap();
  private all = new Map<string, Conversation>();
  private reports: Report[] = [];
  private fragments = 0;
  private losses = 0;
  private udpSenders = new Set<string>();
  private hasData = false;

  constructor(private acceptBadChecksum: boolean) {}

  /** The connection is seen from its first byte. Without this it is taken to have begun before the capture. */
  open(key: string): void {
    this.finish(key, false);
    this.add(key, { decoder: this.newDecoder(), opening: undefined, held: undefined, isExcused: false });
  }

  /** `time` is when the text was recorded, if that is known. */
  data(key: string, text: string, time?: number): void {
    if (text === "") return;
    this.hasData = true;
    const connection = this.all.get(key) ?? this.afterBreak(false);
    this.add(key, connection);
    if (time !== undefined) this.passTime(connection, time);
    if (connection.opening === undefined) return this.take(connection, connection.decoder.push(text, Date.now()));
    connection.opening += text;
    const { opening } = connection;
    if (opening.length > MAX_OPENING_LENGTH || !UNDECIDED_OPENING.test(opening)) this.judgeOpening(connection);
  }

  /** The capture lacks some of the connection's bytes here. */
  loss(key: string): void {
    const connection = this.all.get(key);
    // Nothing has come since the last loss, so this is the same one.
    if (connection?.opening === "") return;
    this.losses++;
    if (connection) connection.isExcused = true;
    this.finish(key, false);
    this.add(key, this.afterBreak(true));
  }

  /** `bySender`: the sender closed it, so a last message that breaks off is its own doing. */
  finish(key: string, bySender: boolean): void {
    const connection = this.all.get(key);
    if (!connection) return;
    this.all.delete(key);
    this.judgeOpening(connection);
    const last = connection.decoder.end(Date.now());
    const isCut = (report: Report): boolean =>
      !bySender && report.type === "reject" && (connection.isExcused || report.reason === "truncated");
    this.fragments += last.filter(isCut).length;
    this.take(connection, last.filter((report) => !isCut(report)));
    const { held = [], isExcused } = connection;
    if (isExcused) this.fragments += held.length;
    else this.reports.push(...held);
  }

  /** Notes a tracker that sends by UDP. The gateway would never hear it, so it is not decoded. */
  udp(address: string): void {
    if (this.udpSenders.size <= MAX_ADDRESSES_NAMED) this.udpSenders.add(detach(address));
  }

  end(): void {
    for (const key of [...this.all.keys()]) this.finish(key, false);
  }

  collect(): Report[] {
    return this.reports.splice(0);
  }

  /** What the user should know, once the capture has ended. */
  notes(): string[] {
    const senders = [...this.udpSenders].map((address, index) => index < MAX_ADDRESSES_NAMED ? address : "others");
    return [
      this.losses > 0 && `the capture lacks bytes in ${count(this.losses, "place")}, so messages may be missing.`,
      this.fragments > 0 && `left out ${count(this.fragments, "piece")} of messages that the capture itself has cut.`,
      senders.length > 0 &&
      `left out what ${senders.join(", ")} sent by UDP, which the gateway does not serve. Set the tracker to TCP.`,
      !this.hasData && "it holds nothing that a tracker sent by TCP. Check the port and the time of the capture.",
    ].filter((note) => note !== false);
  }

  /** Puts the connection last, so that the map is in order of the latest data. */
  private add(key: string, connection: Conversation): void {
    this.all.delete(key);
    if (this.all.size === MAX_CONNECTIONS) this.finish(this.all.keys().next().value!, false);
    this.all.set(detach(key), connection);
  }

  private passTime(connection: Conversation, time: number): void {
    if (time - (connection.time ?? time) >= LONG_PAUSE_MS) this.take(connection, connection.decoder.quiet(Date.now()));
    connection.time = time;
  }

  private afterBreak(isExcused: boolean): Conversation {
    return { decoder: this.newDecoder(), opening: "", held: [], isExcused };
  }

  private newDecoder(): Decoder {
    return new Decoder({ acceptBadChecksum: this.acceptBadChecksum });
  }

  private judgeOpening(connection: Conversation): void {
    const { opening, decoder } = connection;
    connection.opening = undefined;
    if (opening) this.take(connection, decoder.push(opening.replace(DOUBTFUL_NUMBER, ""), Date.now()));
  }

  private take(connection: Conversation, reports: Report[]): void {
    for (const report of reports) {
      const { held, time } = connection;
      if (time !== undefined) this.recordedAt.set(report, time);
      const isFragment = report.type === "reject" && FRAGMENTS.includes(report.reason);
      if (held && isFragment && held.length < MAX_HELD_REJECTS) {
        held.push(report);
        continue;
      }
      // Too many fragments are the sender's own fault. Any other report shows that the break caused those before it.
      if (isFragment) this.reports.push(...held ?? []);
      else this.fragments += held?.length ?? 0;
      connection.held = undefined;
      connection.isExcused ||= report.type !== "reject";
      this.reports.push(report);
    }
  }
}
