// The SOS calls that the archive passes on, each once. It does no I/O.
//
// A tracker repeats its SOS while the button is held, and the broker may deliver a message twice. So calls of one boat
// with no long pause between them are one SOS, as they are at the gateway.

import { type Incident, pauseSecondsOf } from "../../../alarms/incident.ts";
import { isImei } from "../../../base/imei.ts";
import { MOST_IN_ONE_NOTICE } from "../../../notify/incident-lanes.ts";
import type { Lane } from "../../../notify/lane.ts";
import { isPlace, type Saved, timeOf } from "../message.ts";

const MAX_CALLS = 2000;
const PAUSE_MS = pauseSecondsOf("sos") * 1000;

/** Plain data, so that it can be saved. */
export interface SosCall {
  gateway: string;
  /** Its `openedAt` is when the gateway got the first call. */
  incident: Incident;
  lastCallAt: number;
}

export class SosCalls {
  constructor(readonly calls: SosCall[] = []) {}

  /** Returns whether the message is a new SOS. */
  hear(gateway: string, message: Saved, now: number): boolean {
    const { imei, type, alarm } = message;
    if (type !== "alarm" || alarm !== "sos" || !isImei(imei)) return false;
    const at = timeOf(message.receivedAt) ?? now;
    const same = this.calls.findLast(({ incident, lastCallAt, ...call }) =>
      incident.imei === imei && call.gateway === gateway && at > incident.openedAt - PAUSE_MS &&
      at < lastCallAt + PAUSE_MS
    );
    if (same) {
      same.lastCallAt = Math.max(same.lastCallAt, at);
      return false;
    }
    if (this.calls.length >= MAX_CALLS) this.dropOne();
    this.calls.push({ gateway, incident: incidentOf(imei, at, message), lastCallAt: at });
    return true;
  }

  /** One for each marina, so that a flood at one holds back no other. */
  lanes(): Lane[] {
    return [...this.untoldByMarina()].map(([gateway, calls]): Lane<SosCall> => ({
      name: `sos ${gateway}`,
      priority: 5,
      isSos: true,
      isOfStrangers: false,
      isEssential: true,
      mostInOne: MOST_IN_ONE_NOTICE,
      items: calls,
      noticeOf: (items) => ({
        about: "incidents",
        purpose: "first",
        gateway,
        incidents: items.map(({ incident }) => incident),
      }),
      noteTaken(items) {
        for (const { incident } of items) incident.isUntold = undefined;
      },
    }));
  }

  private untoldByMarina(): Map<string, SosCall[]> {
    return Map.groupBy(this.calls.filter(({ incident }) => incident.isUntold), ({ gateway }) => gateway);
  }

  /** The oldest that was told, or else the oldest of the marina that has most. */
  private dropOne(): void {
    const told = this.calls.find(({ incident }) => !incident.isUntold);
    const dropped = told ?? this.untoldByMarina().values().reduce((a, b) => b.length > a.length ? b : a)[0];
    this.calls.splice(this.calls.indexOf(dropped), 1);
  }
}

function incidentOf(imei: string, at: number, { id, time, lat, lon }: Saved): Incident {
  const fixAt = timeOf(time);
  const place = fixAt !== undefined && isPlace(lat, lon)
    ? { time: new Date(fixAt).toISOString(), lat: lat as number, lon: lon as number }
    : { time: null, lat: null, lon: null };
  return {
    id: `${imei}-${at}`,
    imei,
    kind: "sos",
    openedAt: at,
    calledAt: { now: at },
    count: 1,
    messageId: typeof id === "string" && /^[\w-]{1,80}$/.test(id) ? id : undefined,
    delivery: "delivered",
    isUntold: true,
    ...place,
  };
}
