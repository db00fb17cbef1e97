// The table of incidents, its file and the notifier's queue, on a clock, a disk and a webhook that a test controls.

import { Buffer } from "node:buffer";
import { IncidentsFile } from "../../lib/alarms/incidents-file.ts";
import { Incidents } from "../../lib/alarms/incidents.ts";
import { toLine } from "../../lib/base/kept-file.ts";
import { incidentFindings } from "../../lib/health/incident-findings.ts";
import { isToBeTold } from "../../lib/gateway/notifying.ts";
import { bodyOf, WORDS } from "../../lib/notify/body.ts";
import { DailyLimit } from "../../lib/notify/daily-limit.ts";
import { surveyOf } from "../../lib/notify/gateway-troubles.ts";
import { incidentItems } from "../../lib/notify/incident-items.ts";
import { DEFAULT_KINDS, together } from "../../lib/notify/notice.ts";
import { Queue } from "../../lib/notify/queue.ts";
import { Troubles } from "../../lib/notify/troubles.ts";
import { fakeClock } from "../support/fakes.ts";
import { createFleet, hearInto } from "../support/fleet.ts";
import { alarm, BOAT, decodeAll, line } from "../support/wire.ts";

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

/**
 * `clock` is the true time, and runs on through restarts. The gateway's uptime begins again at each start, and its date
 * is wrong by `rig.dateError` milliseconds.
 */
export function createRig({ registry = REGISTRY, kinds = DEFAULT_KINDS, dailyLimit = 0, dateError = 0 } = {}) {
  const clock = fakeClock();
  let startedAt = 0;
  const { fleet } = createFleet(registry, {
    now: () => clock.now() + rig.dateError,
    uptime: () => clock.uptime() - startedAt,
  });
  const disk = { text: "", isFull: false };
  const limit = new DailyLimit(dailyLimit);
  let [queue, troubles, sending] = [];
  const items = () => [...incidentItems(rig.incidents, fleet, fleet.moment), ...troubles.items()];

  function start() {
    // The boats stay in memory, where the real ones go through their file.
    for (const boat of fleet.boats.values()) boat.knownSince -= fleet.moment.uptime;
    startedAt = clock.uptime();
    rig.incidents = new Incidents(fleet, { isToBeTold: (kind) => isToBeTold({ notifyUrl: "", notify: kinds }, kind) });
    rig.file = new IncidentsFile(fakeFile(disk), rig.incidents);
    rig.file.load(fleet.moment, { lastHeardAt: 0, incidents: [] });
    rig.file.rewrite();
    const saved = troubles && JSON.parse(toLine(troubles.saved));
    troubles = new Troubles(300);
    if (saved) troubles.restore(saved, fleet.moment);
    queue = new Queue(limit);
    sending = undefined;
  }

  /** Returns the notice that the webhook took in this second, if any. */
  function send() {
    const { moment } = fleet;
    if (!sending) {
      const request = queue.next(items(), moment);
      if (!request.items) return;
      const setting = { gateway: "marina", words: WORDS.en, registry: fleet.registry, now: moment.now };
      const body = bodyOf(together(request.items.map((item) => item.notice())), setting);
      const answer = { retryAfterMs: 0, takesMs: 0, ...rig.answer(body) };
      const subjects = request.items.map(({ subject }) => subject);
      rig.requests.push({ at: clock.uptime(), body, items: subjects, wasTaken: !answer.fault });
      sending = { request, body, answer };
    }
    const { request, body, answer } = sending;
    if (moment.uptime < request.sentAt + answer.takesMs) return;
    sending = undefined;
    queue.noteAnswer(request, answer, moment);
    rig.file.saveChanges();
    return answer.fault ? undefined : body;
  }

  const rig = {
    fleet,
    clock,
    disk,
    dateError,
    findings: [],
    isTrackerHeard: true,
    isZoneSilenceKnown: true,
    /** Troubles beside those of `findings`, as the archive has them. */
    troubles: [],
    requests: [],
    answer: () => undefined,
    /** Takes text, or reports. */
    hear(input) {
      const { now } = fleet.moment;
      hearInto(fleet, rig.incidents, typeof input === "string" ? decodeAll(input, { now }) : input);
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
        rig.incidents.tick(fleet.moment);
        rig.file.tick();
        if (kinds.includes("health")) {
          const survey = surveyOf(rig, ({ kind }) => `It is ${kind}.`);
          troubles.review({ ...survey, troubles: [...survey.troubles, ...rig.troubles] }, fleet.moment);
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
    ofWebhook: () => queue.findings(items(), fleet.moment),
    kill: start,
    restart() {
      rig.incidents.tick(fleet.moment);
      rig.file.rewrite();
      start();
    },
  };
  start();
  return rig;
}

/** An alarm whose fix has this date. */
export function alarmAt(imei, word, fixTime) {
  const [, , time, , , , , , , , date] = line(imei, fixTime).split(",");
  return alarm(imei, word, { time, date });
}

/** Every boat that these notices name. */
export const namedIn = (told) => told.flatMap(({ imei, imeis }) => imeis ?? imei ?? []);
