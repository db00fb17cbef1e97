// An alarm is kept until a person has seen it, whatever else happens meanwhile, and whatever the date says.

import assert from "node:assert/strict";
import process from "node:process";
import { range } from "../support/fakes.ts";
import { seededRandom } from "../support/wait.ts";
import { imeiOf, line } from "../support/wire.ts";
import { alarmAt, ANSWERS, createRig } from "./rig.ts";

const RUNS = process.env.FUZZ_RUNS ? Math.ceil(Number(process.env.FUZZ_RUNS) / 500) : 3;
const SECONDS = 2400;
const BOATS = range(1, 6).map(imeiOf);
/** Its button is held all the time, and nobody acknowledges it until halfway. */
const HELD = imeiOf(7);
/** The webhook refuses every notice that names this one. */
const REFUSED = imeiOf(8);
const MARINA = range(100, 120).map(imeiOf);
const WORDS = { "sos": "SOS", "moved": "TOWED", "power-cut": "DEF", "low-battery": "LP" };

const YEAR = 365 * 86_400_000;

/** The clock is right, in 1970, or wrong in either direction by anything from a second to 30 years. */
function anyDateError(random, clock) {
  const choice = random();
  if (choice < 0.15) return 0;
  if (choice < 0.3) return -clock.now();
  return Math.round((choice < 0.65 ? -1000 : 1000) * (30 * YEAR / 1000) ** random());
}

/** Returns all that a person has seen and heard. */
function runOnce(seed, { hasWrongDates }) {
  // The dates have their own dice, so that all else happens alike with and without them.
  const dateRandom = seededRandom(seed + 1_000_000);
  const random = seededRandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const rig = createRig({ registry: `imei\n${[...BOATS, HELD, REFUSED, ...MARINA].join("\n")}` });
  const { clock } = rig;
  const stepDate = () => rig.dateError = hasWrongDates ? anyDateError(dateRandom, clock) : 0;
  // Ids differ from run to run, but the order in which they are first seen does not.
  const numbers = new Map();
  const numberOf = (id) => numbers.get(id) ?? numbers.set(id, numbers.size).get(id);
  const pages = [];
  const lookAtPage = () =>
    pages.push(rig.onPage().map(({ incident, kind, imei }) => `${numberOf(incident)} ${kind} ${imei}`).join());
  stepDate();
  const call = (imei, kind) => {
    rig.hear(alarmAt(imei, WORDS[kind], clock.now()));
  };
  // What a person is owed, by boat and kind. The test keeps this from what it did, without asking the table.
  const owed = new Map();
  const acknowledged = new Set();
  let diskWasFullAt = -Infinity;
  let [outage, worksSince, strangers] = [undefined, 0, 1000];
  rig.answer = ({ imei, imeis = [imei] }) => outage ?? (imeis.includes(REFUSED) ? ANSWERS.refuses : undefined);

  function raise(imei, kind) {
    const key = `${imei} ${kind}`;
    if (kind === "left-zone" && owed.has(key)) return;
    // The calm message makes this a new press of the button.
    rig.hear(line(imei, clock.now()));
    if (kind === "left-zone") rig.depart(imei);
    else call(imei, kind);
    const shown = rig.onPage().find((finding) => finding.imei === imei && finding.kind === kind);
    assert.ok(shown, `${key} is not on the page`);
    // The call may join an incident that the webhook has been told of, and that nobody has acknowledged since.
    const id = shown.incident;
    const isNamed = !acknowledged.has(id) &&
      rig.requests.some(({ wasTaken, items }) => wasTaken && items.some((item) => item.id === id));
    if (!owed.has(key)) owed.set(key, { imei, id, since: clock.uptime(), isNamed });
  }

  const deeds = [
    [40, () => raise(pick(BOATS), pick(["sos", "moved", "left-zone"]))],
    [60, () => call(pick([...BOATS, REFUSED]), pick(["power-cut", "low-battery"]))],
    [70, () => {
      const key = pick([...owed.keys()]);
      if (!key) return;
      rig.acknowledge(owed.get(key).imei, owed.get(key).id);
      acknowledged.add(owed.get(key).id);
      owed.delete(key);
    }],
    [100, () => {
      const lesser = pick(rig.onPage().filter(({ kind }) => kind === "power-cut"));
      if (lesser) rig.acknowledge(lesser.imei, lesser.incident);
    }],
    [900, () => MARINA.forEach((imei) => call(imei, "power-cut"))],
    [600, () => {
      const kind = pick(["sos", "moved", "left-zone"]);
      for (const imei of range(strangers, 150).map(imeiOf)) kind === "left-zone" ? rig.depart(imei) : call(imei, kind);
      strangers += 150;
    }],
    [1200, () => call(REFUSED, "moved")],
    [300, () => outage = pick(Object.values(ANSWERS))],
    [400, () => [rig.disk.isFull, diskWasFullAt] = [true, clock.uptime()]],
    [60, () => rig.disk.isFull = false],
    // A full disk can keep nothing, and the file needs a moment to catch up afterwards.
    [200, () => clock.uptime() - diskWasFullAt < 15_000 || (stepDate(), rig.kill())],
    [300, () => rig.disk.isFull || (stepDate(), rig.restart())],
  ];

  let seen = 0;
  rig.wait(SECONDS, (second) => {
    if (dateRandom() < 1 / 100) stepDate();
    if (rig.disk.isFull) diskWasFullAt = clock.uptime();
    if (second % 10 === 0) call(HELD, "sos");
    if (second % 30 === 0) lookAtPage();
    if (second === SECONDS / 2) rig.acknowledge(HELD);
    for (const [everySeconds, deed] of deeds) if (random() < 1 / everySeconds) deed();
    if (outage && random() < 1 / 90) outage = undefined;
    if (outage) worksSince = clock.uptime() + 1000;

    const named = rig.requests.slice(seen).filter(({ wasTaken }) => wasTaken).flatMap(({ items }) => items);
    const refused = rig.requests.slice(seen).filter(({ items }) => items.some(({ imei }) => imei === REFUSED));
    seen = rig.requests.length;
    const onPage = second % 10 === 0 && new Set(rig.onPage().map(({ incident }) => incident));
    for (const [key, each] of owed) {
      each.isNamed ||= named.some(({ id }) => id === each.id);
      // For an incident that shares a notice with the refused boat, the webhook is not working yet.
      if (refused.some(({ items }) => items.some(({ id }) => id === each.id))) each.since = clock.uptime();
      const waited = clock.uptime() - Math.max(each.since, worksSince);
      assert.ok(each.isNamed || waited <= 60_000, `seed ${seed}: ${key} was not named within a minute, at ${second} s`);
      assert.ok(!onPage || onPage.has(each.id), `seed ${seed}: ${key} has left the page, at ${second} s`);
    }
  });

  const rings = rig.requests.filter(({ wasTaken, items }) => wasTaken && items.some(({ imei }) => imei === HELD));
  assert.ok(rings.length > 0 && rings.at(-1).at <= (SECONDS / 2 + 1) * 1000, `seed ${seed}: the held button`);
  for (const [index, { at }] of rings.slice(1).entries()) assert.ok(at - rings[index].at >= 600_000, `seed ${seed}`);

  // Then days go by in leaps, through all the stages, with more restarts and calls.
  [outage, rig.disk.isFull] = [undefined, false];
  for (const _ of range(0, 20)) {
    clock.pass(pick([10, 50, 700, 3000, 6000]) * 60_000);
    stepDate();
    rig.wait(8);
    pick([rig.kill, rig.restart, stepDate, stepDate])();
    call(pick(BOATS), pick(Object.keys(WORDS)));
    lookAtPage();
  }
  const notices = rig.requests.map(({ at, body: { title, reminder }, items }) =>
    `${at} ${title} ${reminder} ${items.map(({ id }) => numberOf(id))}`
  );
  return { pages, notices };
}

Deno.test("an urgent incident stays on the page until it is acknowledged, is told within a minute, and not too often", () => {
  for (const seed of range(1, RUNS)) {
    const withRightClock = runOnce(seed, { hasWrongDates: false });
    assert.deepEqual(runOnce(seed, { hasWrongDates: true }), withRightClock, `seed ${seed}: the date had a say`);
  }
});
