// A marina at night. The zone lies west of 0 m, and its hours are the first four from `timeOf(0)`.

import { localTime } from "../../lib/base/local-time.ts";
import { box, fix, Harbour, run, secondsOf, zonesOf } from "../boats/voyage.ts";
import { range } from "../support/fakes.ts";
import { BOAT, NOW, timeOf } from "../support/wire.ts";

export const HOUR = 3600;
const clockAt = (seconds) => localTime(timeOf(seconds), timeOf(seconds)).slice(0, 5);
/** The hours begin on the minute, so times here count from that minute. */
const OFFSET = -(timeOf(0) / 1000 % 60);
export const HOURS = `${clockAt(0)}-${clockAt(4 * HOUR)}`;
const sinceStart = (time) => secondsOf(new Date(time).toISOString()) - OFFSET;

export const at = (second, east, kmh = 0, imei = BOAT) => fix(second + OFFSET, east, kmh, { imei });
export const moored = (from, count = 30, east = -150) => range(0, count).map((step) => at(from + step * 10, east));
/** From the berth, at 25 m a fix. Its seventh fix is the first outside. */
export const out = (from, count) => range(0, count).map((step) => at(from + step * 10, -140 + step * 25, 9));
export const outAndBack = (
  from,
) => [...out(from, 20), ...range(0, 20).map((step) => at(from + 200 + step * 10, 335 - step * 25, 9))];

/** A running gateway. `rang` has what a person was told, in seconds. */
export class Night extends Harbour {
  second = 0;
  rang = [];
  lost = [];
  /** How many seconds our date is ahead of the fixes'. At first it is of the present, and has their time of day. */
  dateError = Math.ceil((NOW - timeOf(0)) / 86_400_000 / 365) * 365 * 86_400;

  constructor(properties = {}, startSecond = 0) {
    super({ zones: zonesOf(box({ name: "Basin", hours: HOURS, ...properties }, -500, 0)) });
    this.startSecond = startSecond;
  }

  get instant() {
    const date = timeOf(this.startSecond + this.second + OFFSET) + this.dateError * 1000;
    return { now: date, uptime: this.second * 1000 };
  }

  hear(...fixes) {
    this.ring(run(this, fixes.flat(), this.instant).news.map(({ departure }) => departure));
    return this;
  }

  /** `each` is called at every tick. */
  wait(seconds, each = () => {}, tickSeconds = 1) {
    for (const _ of range(0, seconds / tickSeconds)) {
      this.second += tickSeconds;
      each(this.second);
      const ofBelieved = this.fleet.tick(this.instant.uptime).flatMap((progress) => [
        ...this.nightWatch.note(progress, this.instant),
        ...this.episodes.take(progress),
      ]);
      const { news, departures, lostContacts } = this.nightWatch.tick(this.instant);
      this.ring([
        ...departures,
        ...[...ofBelieved, ...news, ...this.episodes.tick(this.instant.uptime)].map(({ departure }) => departure),
      ]);
      this.lost.push(...lostContacts.map(({ imei }) => [imei, this.second]));
    }
    return this;
  }

  /** Each of the boats reports from its berth every so many seconds, and not in step with the others. */
  report(seconds, imeis, every = 10) {
    return this.wait(seconds, (second) => {
      const due = imeis.filter((_, boat) => (second + boat * 7) % every === 0);
      this.hear(due.map((imei) => at(this.startSecond + second, -150, 0, imei)));
    });
  }

  ring(departures) {
    for (const { after, at, isSilent } of departures.filter((departure) => departure?.isInHours)) {
      this.rang.push(`${sinceStart(after)}-${sinceStart(at)}${isSilent ? " silent" : ""}`);
    }
  }

  get listed() {
    return this.episodes.recent.ended.filter(({ leftAt }) => leftAt).map(({ leftAt }) => sinceStart(leftAt));
  }
}
