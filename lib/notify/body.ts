// A notice as the webhook gets it: a sentence for a person, and fields for a program.

import { isClockSet } from "../base/clock.ts";
import { clockOf, zoneName } from "../base/local-time.ts";
import type { Registry } from "../registry/registry.ts";
import { english, type NoticeWords } from "./words/en.ts";
import { italian } from "./words/it.ts";
import { kindOf, type Notice } from "./notice.ts";

export const WORDS: Record<"en" | "it", NoticeWords> = { en: english, it: italian };

/** A fix that is further than this from its alarm is shown with its own time. */
const FRESH_FIX_MS = 120_000;

export interface Setting {
  gateway: string;
  words: NoticeWords;
  registry: Registry;
  now: number;
}

export function bodyOf(notice: Notice, setting: Setting): object {
  const { gateway, words, now } = setting;
  const { at } = notice;
  const time = new Date(at).toISOString();
  const fields = { kind: kindOf(notice), id: null, gateway, imei: null, time, lat: null, lon: null };
  switch (notice.about) {
    case "alarm": {
      const { id, imei, alarm, lat, lon } = notice;
      return { text: alarmText(notice, setting), ...fields, id, imei, time: notice.time ?? time, lat, lon, alarm };
    }
    case "zone": {
      const { id, imei, zone, rule, phase, lat, lon, peakKmh, limitKmh } = notice;
      const text = [
        words.zone(
          phase === "end" ? "left" : rule === "watch" && notice.hasEntered ? "entered" : rule,
          boatOf(imei, setting),
          asPlainText(zone),
          clockOf(Date.parse(notice.time), now),
        ),
        rule === "speed" && words.speed(peakKmh!, limitKmh!),
        `${words.lastPlace} ${placeText(lat, lon)}`,
      ].filter(Boolean).join(", ");
      return { text, ...fields, id, imei, time: notice.time, lat, lon, zone, rule, phase };
    }
    case "trouble": {
      const { finding, text, isOver } = notice;
      const said = words[isOver ? "over" : "trouble"](gateway, clockOf(at, now), text);
      return { text: said, ...fields, finding, over: isOver };
    }
    case "summary": {
      const { sos = 0, ...others } = notice.counts;
      const count = Object.values(others).reduce((sum, each) => sum + each, sos);
      return { text: words.summary(gateway, clockOf(at, now), count, sos), ...fields, count };
    }
    case "test":
      return { text: words.test(gateway, clockOf(at, now), zoneName(at)), ...fields };
  }
}

function alarmText(notice: Notice & { about: "alarm" }, setting: Setting): string {
  const { words, now } = setting;
  const { imei, alarm, isReminder, time, lat, lon } = notice;
  const fixAt = Date.parse(time ?? "");
  const at = isClockSet(notice.at) || time === null ? notice.at : fixAt;
  const said = (isReminder ? words.reminder : "") + words.alarm(alarm, boatOf(imei, setting), clockOf(at, now));
  if (lat === null) return `${said}, ${words.noPlace}`;
  const age = Math.abs(at - fixAt) > FRESH_FIX_MS ? `${words.lastPlace} (${clockOf(fixAt, now)}) ` : "";
  return `${said}, ${age}${placeText(lat, lon!)}`;
}

function placeText(lat: number, lon: number): string {
  const [north, east] = [lat.toFixed(5), lon.toFixed(5)];
  return `${north} ${east} https://www.openstreetmap.org/?mlat=${north}&mlon=${east}`;
}

function boatOf(imei: string, { registry, words }: Setting): string {
  const boat = registry.get(imei);
  const [name, plate, berth] = [boat?.name, boat?.plate, boat?.berth].map((text) => asPlainText(text ?? ""));
  const [label, ...details] = [name, plate || (!name && `IMEI ${imei}`), berth && words.berth(berth)].filter(Boolean);
  return details.length > 0 ? `${label} (${details.join(", ")})` : `${label}`;
}

/**
 * Chat services share no way to turn markup off. So only what is plain in all of them is kept, and what is left cannot
 * be taken for a mention, a command, a host name or an address.
 */
export function asPlainText(text: string): string {
  return text.normalize("NFKC")
    .replace(/(?<![\p{L}\p{N}])\/|\/(?![\p{L}\p{N}])|(?<! )&|&(?! )/gu, " ")
    .replace(/[^\p{L}\p{M}\p{N}\p{Extended_Pictographic}'’"(),.!?+°&/–-]+/gu, " ")
    .replace(/\.(?=[\p{L}\p{M}\p{Extended_Pictographic}]|\d+\.)/gu, ". ")
    .trim();
}
