// Nothing holds back an urgent notice: no refusal, no Retry-After, no flood and no quota.

import assert from "node:assert/strict";
import { defaultDailyLimit } from "../../lib/notify/daily-limit.ts";
import { millisecondsOf } from "../../lib/notify/webhook.ts";
import { ANSWERS, createRig, namedIn } from "../alarms/rig.ts";
import { range } from "../support/fakes.ts";
import { alarm, BOAT, imeiOf, line, NOW, OTHER_BOAT, sos } from "../support/wire.ts";

const MARINA = range(100, 300).map(imeiOf);
const registry = `imei,name\n${BOAT},Caigo\n${OTHER_BOAT},Moeca\n${
  MARINA.map((imei, n) => `${imei},B${n}`).join("\n")
}`;
const ofAll = (word, boats = MARINA) => boats.map((imei) => alarm(imei, word)).join("");

function assertWithinRates({ requests }) {
  for (const [index, { at }] of requests.entries()) {
    assert.ok(index < 1 || at - requests[index - 1].at >= 1000, `two in a second, at ${at}`);
    assert.ok(index < 20 || at - requests[index - 20].at >= 60_000, `21 in a minute, at ${at}`);
  }
}

Deno.test("a notice that the webhook always refuses blocks no other, of its own kind or in its own group", () => {
  for (const answer of [ANSWERS.refuses, ANSWERS.fails]) {
    for (const word of ["SOS", "DEF", "LP"]) {
      const rig = createRig({ registry });
      rig.answer = ({ imei, imeis = [imei] }) =>
        imeis.includes(MARINA[0]) || imeis.includes(MARINA[99]) ? answer : null;
      rig.hear(ofAll(word));
      const told = rig.wait(590, (second) => second === 20 && rig.hear(alarm(BOAT, "shake")));
      const expected = [BOAT, ...MARINA.filter((_, n) => n !== 0 && n !== 99)];
      assert.deepEqual(namedIn(told).sort(), expected, `${word} ${answer.fault.status}`);
      assert.partialDeepStrictEqual(rig.ofWebhook(), [{ kind: "notify-failing", count: 2 }]);
      assertWithinRates(rig);
    }
  }
});

Deno.test("an hour's Retry-After holds back lesser notices, and the page says so, but no urgent one", () => {
  const rig = createRig();
  rig.answer = () => ANSWERS.busy;
  rig.hear(alarm(BOAT, "LP"));
  rig.wait(31);
  assert.partialDeepStrictEqual(rig.ofWebhook(), [{ kind: "notify-failing", cause: "busy" }]);
  rig.answer = () => undefined;
  rig.hear(sos(BOAT) + alarm(OTHER_BOAT, "TOWED"));
  assert.deepEqual(rig.wait(2).map(({ alarm }) => alarm), ["sos", "moved"]);
  for (const imei of [BOAT, OTHER_BOAT]) rig.acknowledge(imei, rig.onPage()[0].incident);
  assert.deepEqual([rig.wait(3560), rig.wait(10).map(({ alarm }) => alarm)], [[], ["low-battery"]]);
});

Deno.test("an SOS is tried every 30 s whatever the webhook answers, and the page says so by then", () => {
  for (const [name, answer] of Object.entries(ANSWERS)) {
    const rig = createRig({ registry });
    rig.answer = () => answer;
    rig.hear(ofAll("DEF") + ofAll("TOWED", MARINA.slice(0, 30)));
    rig.wait(7);
    rig.hear(sos(BOAT));
    rig.wait(30);
    assert.partialDeepStrictEqual(rig.ofWebhook(), [{ kind: "notify-failing", ...answer.fault }], name);
    rig.wait(900);
    const tries = [7000, ...rig.requests.filter(({ body }) => body.imei === BOAT).map(({ at }) => at), 937_000];
    assert.ok(tries.slice(1).every((at, index) => at - tries[index] <= 30_000), `${name}: ${tries}`);
    assertWithinRates(rig);
  }
});

Deno.test("in a blackout an SOS goes at once, a moved boat is named, and the power cuts leave together", () => {
  const rig = createRig({ registry });
  rig.hear(alarm(OTHER_BOAT, "TOWED") + ofAll("DEF"));
  const told = rig.wait(9);
  rig.hear(sos(BOAT) + alarm(MARINA[5], "TOWED"));
  assert.partialDeepStrictEqual(rig.wait(1), [{ kind: "sos", imei: BOAT, priority: 5, title: "marina: SOS" }]);
  told.push(...rig.wait(50));
  assert.deepEqual(namedIn(told.filter(({ alarm }) => alarm === "moved")), [OTHER_BOAT, MARINA[5]]);
  const cuts = told.filter(({ alarm }) => alarm === "power-cut");
  assert.deepEqual(namedIn(cuts), MARINA);
  assert.match(cuts.at(-1).text, /^Power cut on 295 more boats: B5, B6, .*, …$/);
  assert.partialDeepStrictEqual(cuts.at(-1), { priority: 4, count: 295, imei: null, reminder: false });
  assert.deepEqual(rig.onPage().slice(0, 3).map(({ kind }) => kind), ["sos", "moved", "moved"]);
  assertWithinRates(rig);
});

Deno.test("with no registry, made-up boats with a few fixes each do not silence a real one", () => {
  const rig = createRig({ registry: "imei" });
  const fixes = (imei) => range(0, 4).map((fix) => line(imei, NOW + fix * 1000)).join("");
  rig.hear(fixes(BOAT));
  rig.wait(1);
  rig.wait(200, (second) => rig.hear(fixes(imeiOf(1000 + second)) + sos(imeiOf(1000 + second))));
  rig.hear(sos(BOAT));
  const told = rig.wait(30, (second) => rig.hear(sos(imeiOf(2000 + second))));
  assert.match(told.find(({ imeis }) => imeis?.includes(BOAT)).text, new RegExp(`: IMEI ${BOAT}, `));
  assert.equal(rig.onPage()[0].imei, BOAT);
  assertWithinRates(rig);
});

Deno.test("a flood that overflows the table is counted once, also what is dropped while its notice is on its way", () => {
  const rig = createRig({ registry });
  rig.answer = () => ({ takesMs: 2000 });
  const flood = (from) => rig.hear(ofAll("SOS", range(from, 1000).map(imeiOf)));
  flood(1000);
  const told = rig.wait(90, (second) => second === 1 && flood(2000));
  assert.equal(told.reduce((sum, { count = 1 }) => sum + count, 0), 2000);
});

Deno.test("lesser notices use 60% of the day's quota, made-up SOS and reminders 90%, and a real SOS always goes", () => {
  const rig = createRig({ registry, dailyLimit: 20 });
  const lesser = rig.wait(3000, (second) => second % 100 === 0 && rig.hear(alarm(MARINA[second / 100], "DEF")));
  assert.equal(lesser.length, 12);
  assert.partialDeepStrictEqual(rig.ofWebhook(), [{ kind: "notify-limited", count: 18, limit: 20 }]);
  assert.equal(rig.wait(3000, (second) => second % 100 === 0 && rig.hear(sos(imeiOf(1000 + second)))).length, 6);
  rig.hear(sos(BOAT));
  assert.deepEqual(namedIn(rig.wait(1)), [BOAT]);
  rig.clock.pass(12 * 3_600_000);
  assert.deepEqual(namedIn(rig.wait(120).filter(({ priority }) => priority === 4)), MARINA.slice(12, 30));
  const limits = ["https://ntfy.sh/x", "https://ntfy.example.org/x"].map((url) => defaultDailyLimit(new URL(url)));
  assert.deepEqual(limits, [250, undefined]);
});

Deno.test("Retry-After is in seconds, but in milliseconds on the URL that Discord's app gives", () => {
  const urls = [
    "https://ntfy.sh/x",
    "https://discord.com/api/webhooks/1/x",
    "https://discord.com/api/v10/webhooks/1/x",
  ];
  assert.deepEqual(urls.map((url) => millisecondsOf("500", new URL(url))), [500_000, 500, 500_000]);
});
