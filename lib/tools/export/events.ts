// Episodes and alarms for `export`: one row for each, however many messages told of it.

import { CsvTable } from "../../base/csv.ts";
import { isImei } from "../../base/imei.ts";
import { namesOf, type Setting, timeCell, type TrackFormat } from "../../history/tracks/formats.ts";
import { gatewayName, isPlace, type Saved, timeOf } from "../../history/saved.ts";
import type { Row } from "../../history/tracks/row.ts";

/** An alarm in a capture may have no time at all. */
const NO_TIME = 0;
const TIMES = ["since", "time", "receivedAt"];

export interface EventKind {
  /** The `type` of its messages. */
  type: string;
  noun: string;
  /** After `imei`, `plate` and `name`. */
  columns: string[];
  /** Nothing if the message cannot be read. Its `text` is the message's fields. */
  rowOf(message: Saved): Row | undefined;
  /** Whether two rows of one boat and time tell of one event. The row that tells more is sorted first. */
  isSame(row: Row, earlier: Row): boolean;
  /** When it was over. */
  endOf(row: Row): number;
}

const episodes: EventKind = {
  type: "zone",
  noun: "episode",
  columns: "zone rule phase since time seconds limitKmh peakKmh meanKmh fixes lat lon gateway".split(" "),
  rowOf(message) {
    const { imei, zone, rule, phase } = message;
    const since = timeOf(message.since);
    const time = timeOf(message.time);
    if (!isImei(imei) || typeof zone !== "string" || since === undefined || time === undefined) return;
    // Rows are sorted by this key, from the highest. Before the tab is what makes an episode, and what follows the
    // tab puts its end before its start.
    const key = `${JSON.stringify([zone, String(rule)])}\t${Number(phase === "end")} ${new Date(time).toISOString()}`;
    return rowWith(imei, since, key, { ...message, seconds: Math.round((time - since) / 1000) }, episodes);
  },
  isSame: (row, earlier) => row.id.split("\t")[0] === earlier.id.split("\t")[0],
  endOf({ text }) {
    const { phase, rule, time } = JSON.parse(text);
    // For all we know, a boat that has not left is still there.
    return phase === "start" && rule !== "speed" ? Infinity : Date.parse(time);
  },
};

const alarms: EventKind = {
  type: "alarm",
  noun: "alarm",
  columns: "alarm time receivedAt lat lon gateway id".split(" "),
  rowOf(message) {
    const { imei, alarm, time, receivedAt, id } = message;
    if (!isImei(imei) || typeof alarm !== "string") return;
    const key = `${JSON.stringify(alarm)}\t${typeof id === "string" ? id : ""}`;
    return rowWith(imei, timeOf(time) ?? timeOf(receivedAt) ?? NO_TIME, key, message, alarms);
  },
  isSame(row, earlier) {
    if (row.time === NO_TIME) return false;
    // The key is the alarm's name, a tab and its id. An alarm from a capture has no id, so its name must do.
    const hasId = !row.id.endsWith("\t");
    return hasId ? row.id === earlier.id : earlier.id.startsWith(row.id);
  },
  endOf: ({ time }) => time,
};

export const EVENT_KINDS = { episodes, alarms };

function rowWith(imei: string, time: number, id: string, message: Saved, { columns }: EventKind): Row {
  const fields = columns.map((column) => [column, message[column] instanceof Object ? null : message[column] ?? null]);
  const text = JSON.stringify(Object.fromEntries(fields));
  return { imei, time, lat: 0, lon: 0, doubted: 0, id, gateway: gatewayName(message.gateway), text };
}

/** Nothing for a format that has no way to show them. */
export function eventFormat(name: string, { type, columns }: EventKind): TrackFormat["write"] | undefined {
  const recordsOf = (rows: Iterable<Row>, { namesAt }: Setting): IteratorObject<Saved> =>
    Iterator.from(rows).map(({ imei, time, text }) => {
      return { type, imei, ...namesOf(namesAt(imei, time)), ...JSON.parse(text) };
    });
  const all = ["imei", "plate", "name", ...columns];
  const writers: Record<string, TrackFormat["write"]> = {
    jsonl: (rows, setting) => recordsOf(rows, setting).map((record) => `${JSON.stringify(record)}\n`),
    *csv(rows, setting) {
      const { language = "en" } = setting;
      const table = new CsvTable(all, language);
      yield table.head;
      for (const record of recordsOf(rows, setting)) {
        yield table.line(
          all.map((column) => TIMES.includes(column) ? timeCell(record[column], language) : record[column]),
        );
      }
    },
    *geojson(rows, setting) {
      yield '{"type":"FeatureCollection","features":[\n';
      yield* recordsOf(rows, setting).map(({ lat, lon, ...properties }, index) => {
        const geometry = isPlace(lat, lon) ? { type: "Point", coordinates: [lon, lat] } : null;
        return `${index > 0 ? "," : ""}${JSON.stringify({ type: "Feature", geometry, properties })}\n`;
      });
      yield "]}\n";
    },
  };
  return writers[name];
}
