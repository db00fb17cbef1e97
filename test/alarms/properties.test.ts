// An alarm is kept until a person has seen it, whatever else happens meanwhile.

import assert from "node:assert/strict";
import process from "node:process";
import { range } from "../support/fakes.ts";
import { seededRandom } from "../support/wait.ts";
import { alarm, imeiOf, line } from "../support/wire.ts";
import { ANSWERS, createRig } from "./rig.ts";

const RUNS = process.env.FUZZ_RUNS ? Math.ceil(Number(process.env.FUZZ_RUNS) / 500) : 5;
const SECONDS = 2400;
const BOATS = range(1, 6).map(imeiOf);
/** Its button is held all the time, and nobody acknowledges it until halfway. */
const HELD = imeiOf(7);
/** The webhook refuses every notice that names this one. */
const REFUSED = imeiOf(8);
const MARINA = range(100, 120).map(imeiOf);
const WORDS = { "sos": "SOS", "moved": "TOWED", "power-cut": "DEF", "low-battery": "LP" };

function runOnce(seed) {
  const random = seededRandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const rig = createRig({ registry: `imei\n${[...BOATS, HELD, REFUSED, ...MARINA].join("\n")}` });
  const { clock } = rig;
  const call = (imei, kind) => {
    const [, time, , , , , , , , date] = line(imei, clock.now()).split(",").slice(1);
    rig.hear(alarm(imei, WORDS[kind], { time, date }));
  };
  // What a person is owed, by boat and kind. The test keeps this from what it did, without asking the table.
  const owed = new Map();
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
    if (!owed.has(key)) owed.set(key, { imei, id: shown.incident, since: clock.uptime(), isNamed: false });
  }

  const deeds = [
    [40, () => raise(pick(BOATS), pick(["sos", "moved", "left-zone"]))],
    [60, () => call(pick([...BOATS, REFUSED]), pick(["power-cut", "low-battery"]))],
    [70, () => {
      const key = pick([...owed.keys()]);
      if (key) rig.acknowledge(owed.get(key).imei, owed.get(key).id);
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
    [400, () => rig.disk.isFull = true],
    [60, () => rig.disk.isFull = false],
    // A full disk can keep nothing, and the page says so.
    [200, () => rig.file.problem || rig.kill()],
    [300, () => rig.disk.isFull || rig.restart()],
  ];

  let seen = 0;
  rig.wait(SECONDS, (second) => {
    if (second % 10 === 0) call(HELD, "sos");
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
}

Deno.test("an urgent incident stays on the page until it is acknowledged, is told within a minute, and not too often", () => {
  for (const seed of range(1, RUNS)) runOnce(seed);
});
