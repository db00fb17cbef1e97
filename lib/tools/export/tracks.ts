// Gathers positions, episodes or alarms from histories, archives, spools and captures, and gives them back in order. Every
// message that is read is counted once: as written, as repeated, or as skipped for a reason.

import { sheetTime, zoneName } from "../../base/local-time.ts";
import { count, formatNumber } from "../../base/text.ts";
import { Fleet } from "../../boats/fleet.ts";
import type { Named } from "../../boats/search.ts";
import type { Report } from "../../protocol/report.ts";
import { readCapture } from "../capture/capture.ts";
import { type BoatChoice, boatKey } from "./boat-choice.ts";
import type { Digest } from "../../subscribers/archive/files/day-index.ts";
import { isArchiveFolder, readArchiveFolder } from "./archive-folder.ts";
import type { EventKind } from "./events.ts";
import type { Saved } from "../../history/saved.ts";
import { fixOf, whyLeftOut } from "../../history/tracks/fixes.ts";
import { isJoined, type Setting, type TrackFormat, withNeighbours } from "../../history/tracks/formats.ts";
import { historyIn, readHistoryFile } from "./history-input.ts";
import { openPath } from "../capture/input.ts";
import { idsOf } from "../../subscribers/archive/message.ts";
import { readMessages } from "./messages.ts";
import { missingIds } from "./missing-ids.ts";
import { OfflineSpans } from "./offline-spans.ts";
import { type Row, Sorter } from "../../history/tracks/sorter.ts";
import { SeenIds } from "./seen-ids.ts";
import { isInUse, readSpool, signatureOf, spoolIn } from "./spool-copy.ts";
import { type Span, whyEmpty, widen } from "./why-empty.ts";

const MAX_MISDATED = 10_000;
const ONLY_UNDELIVERED = "a spool holds only what the broker has not yet received. " +
  "For the rest, export the gateway's history or a subscriber's archive.";

export interface Selection {
  /** Episodes or alarms. Without it, positions are exported. */
  events?: EventKind;
  boats: BoatChoice;
  /** Both ends are included. */
  from: number;
  to: number;
}

/** Why something that was read is not written, in the report's words. */
const SKIPPED = {
  unreadable: "unreadable",
  rejected: "rejected by the decoder",
  other: "not positions",
  unselected: "outside --imei, --boat, --from or --to",
  joined: "starts, joined with their ends",
  doubted: "doubted, and so not drawn",
};

export class Tracks {
  read = 0;
  written = 0;
  private repeated = 0;
  private boats = 0;
  /** The times that the input covers, whatever was asked for. */
  private inputSpan: Span | undefined;
  /** The same for each tracker that `--boat` or `--imei` may mean. */
  private trackerSpans = new Map<string, Span>();
  /** A capture's fixes have not been through a gateway, which marks the doubts. */
  private doubter = new Fleet();
  /** Fixes of a capture whose date the fixes after them disproved, by boat and time. */
  private misdated = new Set<string>();
  private skipped = { unreadable: 0, rejected: 0, other: 0, unselected: 0, joined: 0, doubted: 0 };
  private sorter = new Sorter("at-the-end");
  private ids = new SeenIds();
  /** Of a history, only the parts that may hold what is wanted are read. Its other ids would seem to be missing. */
  private areIdsComplete = true;
  private offline: OfflineSpans;
  private isAllRead = true;

  constructor(private format: TrackFormat, private selection: Selection, private setting: Setting) {
    this.offline = new OfflineSpans(selection);
  }

  /** A file, an archive's folder, a gateway's data folder, or "-". */
  async add(given: string, tell: (line: string) => void): Promise<void> {
    const take = (message: Saved | undefined): void => this.take(message);
    if (isArchiveFolder(given)) {
      const { from, to, events } = this.selection;
      const reader = { take, tell, takeDigest: (digest: Digest): void => this.takeDigest(digest) };
      const { isAllRead } = await readArchiveFolder(given, { from, to, isEpisodes: events?.type === "zone" }, reader);
      this.isAllRead &&= isAllRead;
      return;
    }
    const path = spoolIn(given);
    const history = historyIn(given);
    if (history) {
      await this.addHistory(history, tell);
      if (isInUse(history)) {
        return tell(`"${given}": the gateway is running, and may not have written its last minute.`);
      }
      const hasSpool = path !== given;
      if (!hasSpool) return;
    }
    const signature = signatureOf(path);
    const input = await openPath(path, tell);
    const takeCopy = (report: Report): void => {
      const { boat, disproves } = this.doubter.judge(report);
      if (disproves && this.misdated.size < MAX_MISDATED) this.misdated.add(`${boat!.imei} ${disproves}`);
      take({ ...report });
    };
    if (input.kind === "messages") return await readMessages(input, take);
    if (input.kind === "spool") {
      await readSpool(input, path, signature, take);
      if (!history) input.say(ONLY_UNDELIVERED);
      return;
    }
    if (this.selection.events?.type === "zone") {
      input.say('a capture has no episodes. To find them, pipe it through "decode --zones FILE" first.');
    }
    await readCapture(input, false, (reports) => reports.forEach(takeCopy));
  }

  /** The output, in small pieces. */
  write(): Iterable<string> {
    const { events } = this.selection;
    const rows = events ? this.distinctEvents(events) : this.distinctFixes();
    return this.format.write(this.counted(rows), this.setting);
  }

  /** Complete once all has been written. */
  report(): string[] {
    const skipped = Object.entries(this.skipped).filter(([, amount]) => amount > 0);
    const noun = this.selection.events?.noun ?? "position";
    const words: Record<string, string> = { ...SKIPPED, other: `not ${noun}s` };
    const reasons = skipped.map(([why, amount]) => `${formatNumber(amount)} ${words[why]}`);
    const total = skipped.reduce((sum, [, amount]) => sum + amount, 0);
    return [
      periodLine(this.selection),
      `Read ${count(this.read, "message")}. Wrote ${count(this.written, noun)} of ${count(this.boats, "boat")}.`,
      `Repeated: ${formatNumber(this.repeated)}.`,
      `Skipped: ${formatNumber(total)}${total > 0 ? ` (${reasons.join("; ")})` : ""}.`,
      ...this.areIdsComplete ? missingIds(this.ids.sorted()) : [],
      ...this.offline.report(),
      ...this.written === 0 ? [this.whyEmpty(noun)] : [],
    ];
  }

  private async addHistory(path: string, tell: (line: string) => void): Promise<void> {
    const { from, to, events, boats: { knownImeis: imeis } } = this.selection;
    // An episode that began before the period may last into it.
    const fixes = events?.type === "zone" ? undefined : { from, to };
    await readHistoryFile(
      path,
      { imeis, fixes, hasEvents: events !== undefined },
      (message) => this.take(message),
      tell,
    );
    const isAllRead = !imeis && !events && from === -Infinity && to === Infinity;
    this.isAllRead &&= isAllRead;
    this.areIdsComplete &&= isAllRead;
  }

  private whyEmpty(noun: string): string {
    const { boats } = this.selection;
    const { inputSpan, trackerSpans, isAllRead } = this;
    return whyEmpty({ noun, boats, inputSpan, trackerSpans, isAllRead, doubted: this.skipped.doubted });
  }

  private take(message: Saved | undefined): void {
    this.read++;
    // When the office forgets a boat, the gateway sends its last position once more, with this mark.
    if (message?.forgotten) {
      this.repeated++;
      return;
    }
    const why = message ? this.keep(message) : "unreadable";
    if (why) this.skipped[why]++;
  }

  /** A part of an archive that holds nothing wanted is not read. Its digest still tells its ids and offline spans. */
  private takeDigest({ ids, stretches }: Digest): void {
    for (const range of ids) this.ids.add(range);
    for (const stretch of stretches) this.offline.stretches.add(stretch);
  }

  /** Keeps the message for the output, or says why not. */
  private keep(message: Saved): keyof typeof SKIPPED | undefined {
    const { events, boats, from, to } = this.selection;
    const isWanted = message.type === (events?.type ?? "position");
    const rowOf = events?.rowOf ?? fixOf;
    const fix = isWanted ? rowOf(message) : undefined;
    // The id of a message that cannot be read is not noted, so the report counts that id as missing.
    if (isWanted && !fix) return "unreadable";
    this.offline.stretches.take(message);
    const ids = idsOf(message);
    if (ids) this.ids.add(ids);
    if (!fix) return message.type === "reject" ? "rejected" : "other";
    this.inputSpan = widen(this.inputSpan, fix.time);
    if (!boats.mayInclude(fix.imei)) return "unselected";
    if (!boats.isEveryBoat) this.trackerSpans.set(fix.imei, widen(this.trackerSpans.get(fix.imei), fix.time));
    // An episode that began before the period may last into it. That is known only once all its messages are in.
    const isTooEarly = !events && fix.time < from;
    if (isTooEarly || fix.time > to) return "unselected";
    try {
      if (!events) fix.text = this.format.keep(message, fix, this.setting);
    } catch (error) {
      // The message is nested deeper than the stack goes.
      if (error instanceof RangeError) return "unreadable";
      throw error;
    }
    this.sorter.add(fix);
  }

  /** The rows that were kept, but for those of trackers that `--boat` turned out not to mean. */
  private *chosenRows(): Generator<Row> {
    for (const row of this.sorter.sorted()) {
      if (this.selection.boats.includes(row.imei, row.time)) yield row;
      else this.skipped.unselected++;
    }
  }

  /** If the track goes on from a fix, its date was right: the tracker only sent it ahead of its stored fixes. */
  private isMisdated(fix: Row, next: Row | undefined): boolean {
    return this.misdated.size > 0 && this.misdated.has(`${fix.imei} ${fix.time}`) && !isJoined(fix, next);
  }

  private *distinctFixes(): Generator<Row> {
    for (const [previous, fix, next] of withNeighbours(this.chosenRows())) {
      const why = whyLeftOut(fix, previous, this.format);
      if (why === "repeated") this.repeated++;
      else if (why === "doubted" || (this.format.drawsLines && this.isMisdated(fix, next))) this.skipped.doubted++;
      else yield fix;
    }
  }

  private *distinctEvents({ isSame, endOf, type }: EventKind): Generator<Row> {
    for (const [previous, row] of withNeighbours(this.chosenRows())) {
      if (previous?.imei === row.imei && previous.time === row.time && isSame(row, previous)) {
        if (type === "zone" && row.id !== previous.id) this.skipped.joined++;
        else this.repeated++;
      } else if (endOf(row) < this.selection.from) {
        this.skipped.unselected++;
      } else {
        yield row;
      }
    }
  }

  private *counted(rows: Iterable<Row>): Generator<Row> {
    // The rows come tracker by tracker. Only a registered boat can have two trackers, and so come a second time.
    const registered = new Set<string>();
    let tracker: string | undefined;
    let lastBoat: Named | undefined;
    for (const row of rows) {
      this.written++;
      const boat = this.setting.namesAt(row.imei, row.time);
      if (row.imei !== tracker || boat !== lastBoat) {
        tracker = row.imei;
        lastBoat = boat;
        const key = boatKey(tracker, boat);
        if (!registered.has(key)) this.boats++;
        if (boat) registered.add(key);
      }
      yield row;
    }
  }
}

function periodLine({ from, to }: Selection): string {
  const start = from === -Infinity ? "the start of the input" : sheetTime(from, false);
  const end = to === Infinity ? "the end of the input" : sheetTime(to, false);
  return `Period: from ${start} to ${end}, in the time zone ${zoneName()}.`;
}
