// The table of incidents, its file and the notifier's schedule, on a clock, a disk and a webhook that a test controls.

import { Buffer } from "node:buffer";
import { IncidentsFile } from "../../lib/alarms/incidents-file.ts";
import { Incidents } from "../../lib/alarms/incidents.ts";
import { incidentFindings } from "../../lib/health/incident-findings.ts";
import { isToBeTold } from "../../lib/gateway/notifying.ts";
import { bodyOf, WORDS } from "../../lib/notify/body.ts";
import { DailyLimit } from "../../lib/notify/daily-limit.ts";
import { incidentLanes } from "../../lib/notify/incident-lanes.ts";
import { DEFAULT_KINDS } from "../../lib/notify/notice.ts";
import { Schedule } from "../../lib/notify/schedule.ts";
import { Troubles, troublesOf } from "../../lib/notify/troubles.ts";
import { createFleet, hearInto } from "../support/fleet.ts";
import { BOAT, decodeAll } from "../support/wire.ts";

export const REGISTRY = `imei,name,plate,posto barca\n${BOAT},Caigo,6V 00001,C12`;

/** What a webhook may answer. Nothing means that it took the notice. */
export const ANSWERS = {
  down: { fault: { cause: "unreachable", status: null } },
  hangs: { fault: { cause: "silent", status: null }, takesMs: 10_000 },
  refuses: { fault: { cause: "refused", status: 400 } },
  fails: { fault: { cause: "failing", status: 500 } },
  busy: { fault: { cause: "busy", status: 429 }, retryAfterMs: 3_600_000 },
};

/** A `KeptFile` in memory. While it `isFull`, a write leaves half its text. */
function fakeFile(disk) {
  const write = (text) => {
    disk.text += disk.isFull ? text.slice(0, text.length >> 1) : text;
    if (disk.isFull) file.problem = "The disk is full.";
  };
  const file = {
    path: import.meta.filename,
    problem: undefined,
    load(read) {
      if (disk.text) read(Buffer.from(disk.text));
    },
    append: write,
    save(text) {
      file.problem = disk.isFull ? "The disk is full." : undefined;
      if (!disk.isFull) disk.text = text;
    },
  };
  return file;
}

export function createRig({ registry = REGISTRY, kinds = DEFAULT_KINDS, dailyLimit = 0 } = {}) {
  const { fleet, clock } = createFleet(registry);
  const disk = { text: "", isFull: false };
  const limit = new DailyLimit(dailyLimit);
  let [schedule, troubles, sending] = [];
  const lanes = () => [...incidentLanes(rig.incidents, fleet, kinds, fleet.moment), ...troubles.lanes()];

  function start() {
    rig.incidents = new Incidents(fleet, { isToBeTold: (kind) => isToBeTold({ notifyUrl: "", notify: kinds }, kind) });
    rig.file = new IncidentsFile(fakeFile(disk), rig.incidents);
    rig.file.load(fleet.moment);
    rig.file.rewrite();
    const saved = troubles && JSON.parse(JSON.stringify(troubles.saved));
    troubles = new Troubles(300_000);
    if (saved) troubles.restore(saved, fleet.moment);
    schedule = new Schedule(limit);
    sending = undefined;
  }

  /** Returns the notice that the webhook took in this second, if any. */
  function send() {
    const { moment } = fleet;
    if (!sending) {
      const turn = schedule.next(lanes(), moment);
      if (!turn.lane) return;
      const setting = { gateway: "marina", words: WORDS.en, registry: fleet.registry, now: moment.now };
      const body = bodyOf(turn.lane.noticeOf(turn.items), setting);
      const answer = { retryAfterMs: 0, takesMs: 0, ...rig.answer(body) };
      rig.requests.push({ at: moment.uptime, body, items: turn.items, wasTaken: !answer.fault });
      sending = { turn, body, answer };
    }
    const { turn, body, answer } = sending;
    if (moment.uptime < turn.sentAt + answer.takesMs) return;
    sending = undefined;
    schedule.noteAnswer(turn, answer, moment);
    rig.file.saveChanges();
    return answer.fault ? undefined : body;
  }

  const rig = {
    fleet,
    clock,
    disk,
    findings: [],
    requests: [],
    answer: () => undefined,
    /** Takes text, or reports. */
    hear(input) {
      hearInto(fleet, rig.incidents, typeof input === "string" ? decodeAll(input) : input);
      rig.file.saveChanges();
    },
    depart(imei) {
      const event = { zone: "Darsena", rule: "watch", phase: "end", time: new Date(clock.now()).toISOString() };
      rig.incidents.hearEvent(imei, "left-zone", event, fleet.moment);
      rig.file.saveChanges();
    },
    /** Returns what was told meanwhile. */
    wait(seconds, each = () => {}) {
      const told = [];
      for (let second = 0; second < seconds; second++) {
        clock.pass(1000);
        each(second);
        rig.file.tick();
        if (kinds.includes("health")) {
          troubles.review(troublesOf(rig.findings, ({ kind }) => `It is ${kind}.`), fleet.moment);
        }
        told.push(...[send()].filter(Boolean));
      }
      return told;
    },
    /** All the boat's, or the one with this id. */
    acknowledge(imei, id) {
      for (const incident of rig.incidents.ofBoat(imei)) {
        if ((id ?? incident.id) === incident.id) rig.incidents.acknowledge(incident, "192.0.2.7", fleet.moment);
      }
      rig.file.saveNow();
    },
    onPage: () => incidentFindings(rig.incidents, fleet, fleet.moment),
    ofWebhook: () => schedule.findings(lanes(), fleet.moment),
    kill: start,
    restart() {
      rig.file.rewrite();
      start();
    },
  };
  start();
  return rig;
}

/** Every boat that these notices name. */
export const namedIn = (told) => told.flatMap(({ imei, imeis }) => imeis ?? imei ?? []);
