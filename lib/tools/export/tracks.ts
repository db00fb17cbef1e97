// Gathers positions, episodes or alarms from histories, archives, spools and captures, and gives them back in order. Every
// message that is read is counted once: as written, as repeated, or as skipped for a reason.

import { sheetTime, zoneName } from "../../base/local-time.ts";
import { count, formatNumber } from "../../base/text.ts";
import { boatKey } from "../../boats/fittings/fitting.ts";
import { Fleet } from "../../boats/fleet.ts";
import type { Named } from "../../boats/search.ts";
import type { Report } from "../../protocol/report.ts";
import { readCapture } from "../capture/capture.ts";
import type { BoatChoice } from "./boat-choice.ts";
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
import { Origins } from "./origins.ts";
import { parsedPosition, type Position } from "../../history/tracks/position.ts";
import type { Row } from "../../history/tracks/row.ts";
import { Sorter } from "../../history/tracks/sorter.ts";
import type { Skimmed } from "./skim.ts";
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

type Skipped = keyof typeof SKIPPED;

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
  private sorter = new Sorter("large");
  private ids = new SeenIds();
  /** Of a history, only the parts that may hold what is wanted are read. Its other ids would seem to be missing. */
  private areIdsComplete = true;
  private offline: OfflineSpans;
  private origins: Origins;
  /** False once a part of an archive or a history was passed over. The spans then do not cover the whole input. */
  private isAllRead = true;

  constructor(private format: TrackFormat, private selection: Selection, private setting: Setting) {
    this.offline = new OfflineSpans(selection);
    this.origins = new Origins(selection.boats.isEveryBoat);
  }

  /** A file, an archive's folder, a gateway's data folder, or "-". */
  async add(given: string, tell: (line: string) => void): Promise<void> {
    const take = (message: Saved | undefined): void => this.take(message);
    const takeSkimmed = (position: Skimmed): void => this.takeSkimmed(position);
    const { from, to, events } = this.selection;
    if (isArchiveFolder(given)) {
      const reader = { take, takeSkimmed, tell, takeDigest: (digest: Digest): void => this.takeDigest(digest) };
      const { isAllRead } = await readArchiveFolder(given, { from, to, isEpisodes: events?.type === "zone" }, reader);
      this.isAllRead &&= isAllRead;
      return;
    }
    const spool = spoolIn(given);
    const history = historyIn(given);
    if (history) {
      await this.addHistory(history, tell);
      if (isInUse(history)) {
        return tell(`"${given}": the gateway is running, and may not have written its last minute.`);
      }
      if (!spool) return;
    }
    const path = spool ?? given;
    const signature = signatureOf(path);
    const input = await openPath(path, tell);
    const takeCopy = (report: Report): void => {
      const { boat, disproves } = this.doubter.judge(report);
      if (disproves && this.misdated.size < MAX_MISDATED) this.misdated.add(`${boat!.imei} ${disproves}`);
      take({ ...report });
    };
    if (input.kind === "messages") {
      input.say("read as JSON lines.");
      return await readMessages(input.chunks, { take, takeSkimmed });
    }
    if (input.kind === "spool") {
      await readSpool(input, path, signature, take);
      if (!history) input.say(ONLY_UNDELIVERED);
      return;
    }
    if (events?.type === "zone") {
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
      ...this.origins.report(),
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
    // When the office forgets a boat, the gateway sends its last position once more, with this mark.
    if (message?.forgotten) {
      this.read++;
      this.repeated++;
      return;
    }
    this.count(message ? this.keepParsed(message) : "unreadable");
  }

  private takeSkimmed(position: Skimmed): void {
    const { fix, ids, receivedAt } = position;
    this.offline.stretches.prolong(fix.gateway, receivedAt);
    this.ids.add(ids);
    this.count(this.selection.events ? "other" : this.keep(fix, position));
  }

  private count(why: Skipped | undefined): void {
    this.read++;
    if (why) this.skipped[why]++;
  }

  /** A part of an archive that holds nothing wanted is not read. Its digest still tells its ids and offline spans. */
  private takeDigest({ ids, stretches }: Digest): void {
    for (const range of ids) this.ids.add(range);
    for (const stretch of stretches) this.offline.stretches.add(stretch);
  }

  private keepParsed(message: Saved): Skipped | undefined {
    const { events } = this.selection;
    const isWanted = message.type === (events?.type ?? "position");
    const rowOf = events?.rowOf ?? fixOf;
    const row = isWanted ? rowOf(message) : undefined;
    // The id of a message that cannot be read is not noted, so the report counts that id as missing.
    if (isWanted && !row) return "unreadable";
    this.offline.stretches.take(message);
    const ids = idsOf(message);
    if (ids) this.ids.add(ids);
    if (!row) return message.type === "reject" ? "rejected" : "other";
    return this.keep(row, parsedPosition(message));
  }

  /** Keeps the row for the output, or says why not. An episode or an alarm has its text already. */
  private keep(row: Row, position: Position): Skipped | undefined {
    if (!this.isSelected(row)) return "unselected";
    try {
      if (!this.selection.events) row.text = this.format.keep(position, row, this.setting);
    } catch (error) {
      // The message is nested deeper than the stack goes.
      if (error instanceof RangeError) return "unreadable";
      throw error;
    }
    this.sorter.add(row);
  }

  /** It also notes the row's time, for the reason why an export is empty. */
  private isSelected({ imei, time }: Row): boolean {
    const { events, boats, from, to } = this.selection;
    this.inputSpan = widen(this.inputSpan, time);
    if (!boats.mayInclude(imei)) return false;
    if (!boats.isEveryBoat) this.trackerSpans.set(imei, widen(this.trackerSpans.get(imei), time));
    // An episode that began before the period may last into it. That is known only once all its messages are in.
    const isTooEarly = !events && time < from;
    return !isTooEarly && time <= to;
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
    for (const { before: previous, row: fix, after: next } of withNeighbours(this.chosenRows())) {
      const why = whyLeftOut(fix, previous, this.format);
      if (why === "repeated") this.repeated++;
      else if (why === "doubted" || (this.format.drawsLines && this.isMisdated(fix, next))) this.skipped.doubted++;
      else yield fix;
    }
  }

  private *distinctEvents({ isSame, endOf, type }: EventKind): Generator<Row> {
    for (const { before: previous, row } of withNeighbours(this.chosenRows())) {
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
        this.origins.beginTracker(tracker, boat);
      }
      this.origins.add(row.gateway);
      yield row;
    }
  }
}

function periodLine({ from, to }: Selection): string {
  const start = from === -Infinity ? "the start of the input" : sheetTime(from, false);
  const end = to === Infinity ? "the end of the input" : sheetTime(to, false);
  return `Period: from ${start} to ${end}, in the time zone ${zoneName()}.`;
}
