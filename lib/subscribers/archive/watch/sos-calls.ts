// The SOS calls that the archive passes on, each once. It does no I/O.
//
// A tracker repeats its SOS while the button is held, and the broker may deliver a message twice. So calls of one boat
// with no long pause between them are one SOS, as they are at the gateway. A call is a new SOS unless something shows
// that there was no pause. A date cannot show that: a gateway that starts in 1970 gives the same dates at every start.

import { pauseSecondsOf } from "../../../alarms/incident.ts";
import { isImei } from "../../../base/imei.ts";
import type { Item } from "../../../notify/item.ts";
import type { IncidentNews } from "../../../notify/notice.ts";
import { isPlace, type Saved, timeOf } from "../../../history/saved.ts";
import { idsOf } from "../message.ts";
import type { Call, Sos } from "./stored.ts";

const MAX_KEPT = 2000;
const PAUSE_MS = pauseSecondsOf("sos") * 1000;

export class SosCalls {
  constructor(readonly all: Sos[] = []) {}

  /** Returns whether the message is a new SOS. `now` is our date, and `heardAt` the watch time. */
  hear(gateway: string, message: Saved, now: number, heardAt: number): boolean {
    const { imei, type, alarm, resent } = message;
    if (type !== "alarm" || alarm !== "sos" || resent || !isImei(imei)) return false;
    const call = callOf(message, now, heardAt);
    const ofBoat = this.all.filter((sos) => sos.imei === imei && sos.gateway === gateway);
    if (ofBoat.some((sos) => isDeliveredAgain(call, sos))) return false;

    const same = ofBoat.findLast(({ last }) => followsWithoutPause(call, last));
    if (same) {
      same.last = call;
      return false;
    }
    if (this.all.length >= MAX_KEPT) this.dropOne();
    this.all.push({ gateway, imei, first: call, last: call, isUntold: true });
    return true;
  }

  /** Each marina's are a kind of their own, so that a flood at one holds back no other. */
  items(): Item[] {
    return this.all.filter(({ isUntold }) => isUntold).map((sos) => ({
      subject: sos,
      kind: `sos ${sos.gateway}`,
      purpose: "first",
      priority: 5,
      isSos: true,
      isEssential: true,
      notice: () => ({ about: "incidents", purpose: "first", gateway: sos.gateway, incidents: [newsOf(sos)] }),
      noteTaken: () => sos.isUntold = false,
    }));
  }

  private untoldByMarina(): Map<string, Sos[]> {
    return Map.groupBy(this.all.filter(({ isUntold }) => isUntold), ({ gateway }) => gateway);
  }

  /** The oldest that was told, or else the oldest of the marina that has most. */
  private dropOne(): void {
    const told = this.all.find(({ isUntold }) => !isUntold);
    const dropped = told ?? this.untoldByMarina().values().reduce((a, b) => b.length > a.length ? b : a)[0];
    this.all.splice(this.all.indexOf(dropped), 1);
  }
}

function callOf({ id, receivedAt, time, lat, lon }: Saved, now: number, heardAt: number): Call {
  const fixTime = timeOf(time);
  const hasFix = fixTime !== undefined && isPlace(lat, lon);
  return {
    id: typeof id === "string" && /^[\w-]{1,80}$/.test(id) ? id : undefined,
    receivedAt: timeOf(receivedAt) ?? now,
    fix: hasFix ? { time: fixTime, lat: lat as number, lon: lon as number } : undefined,
    heardAt,
  };
}

/** A gateway numbers the messages of each run. So an id from the first call's to the last one's is of this SOS. */
function isDeliveredAgain(call: Call, { first, last }: Sos): boolean {
  const [id, from, to] = [call, first, last].map(({ id }) => idsOf({ id }));
  if (!id || !from || !to) return false;
  if (call.id === first.id) return true;
  const lowest = from.run === to.run ? from.last : 1;
  return id.run === to.run && id.last >= lowest && id.last <= to.last;
}

function followsWithoutPause(call: Call, last: Call): boolean {
  const areClose = (a: number, b: number): boolean => Math.abs(a - b) < PAUSE_MS;

  // The archive has been listening, and has heard the pause.
  if (!areClose(call.heardAt, last.heardAt)) return false;

  // Calls that were queued arrive together, so the fixes must tell. A tracker that repeats one old fix tells nothing.
  if (call.fix && last.fix && call.fix.time !== last.fix.time) return areClose(call.fix.time, last.fix.time);

  // Within one run of the gateway, even a wrong date measures the time between two calls.
  const [run, lastRun] = [call, last].map(({ id }) => idsOf({ id })?.run);
  const hasRestarted = run !== undefined && lastRun !== undefined && run !== lastRun;
  return !hasRestarted && areClose(call.receivedAt, last.receivedAt);
}

function newsOf({ imei, first: { id, receivedAt, fix } }: Sos): IncidentNews {
  const calledAt = fix?.time ?? receivedAt;
  const place = fix ? { ...fix, time: new Date(fix.time).toISOString() } : { time: null, lat: null, lon: null };
  return { imei, kind: "sos", messageId: id, beganAt: calledAt, calledAt, receivedAt, ...place };
}
