// Nothing holds back an urgent notice: no refusal, no Retry-After, no flood and no quota.

import assert from "node:assert/strict";
import { defaultDailyLimit } from "../../lib/notify/daily-limit.ts";
import { millisecondsOf } from "../../lib/notify/services.ts";
import { ANSWERS, createRig, namedIn } from "../alarms/rig.ts";
import { range } from "../support/fakes.ts";
import { alarm, BOAT, decodeAll, imeiOf, line, NOW, OTHER_BOAT, sos } from "../support/wire.ts";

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
  const boats = MARINA.slice(0, 25);
  const refused = [boats[0], boats[19]];
  for (const answer of [ANSWERS.refuses, ANSWERS.fails]) {
    for (const word of ["SOS", "DEF", "LP"]) {
      const rig = createRig({ registry });
      rig.answer = ({ imei, imeis = [imei] }) => imeis.some((each) => refused.includes(each)) ? answer : null;
      rig.hear(ofAll(word, boats));
      const told = rig.wait(20);
      rig.hear(alarm(BOAT, "shake") + alarm(OTHER_BOAT, word));
      told.push(...rig.wait(60));
      const name = `${word} ${answer.fault.status}`;
      assert.ok([BOAT, OTHER_BOAT].every((imei) => namedIn(told).includes(imei)), name);
      told.push(...rig.wait(1100).filter(({ reminder }) => !reminder));
      const expected = [BOAT, OTHER_BOAT, ...boats.filter((imei) => !refused.includes(imei))];
      assert.deepEqual(namedIn(told).sort(), expected, name);
      assert.partialDeepStrictEqual(rig.ofWebhook(), [{ kind: "notify-failing", count: 2 }]);
      assertWithinRates(rig);
    }
  }
});

Deno.test("a blackout that met a refusal, for a moment or for an hour, still leaves together", () => {
  for (const seconds of [7, 13, 19, 3600]) {
    const rig = createRig({ registry });
    rig.hear(ofAll("DEF"));
    const told = rig.wait(6);
    rig.answer = () => ANSWERS.refuses;
    rig.wait(seconds);
    rig.answer = () => undefined;
    told.push(...rig.wait(60));
    assert.deepEqual(namedIn(told).sort(), MARINA, `${seconds} s`);
    assert.ok(told.length <= 15, `${told.length} notices after ${seconds} s`);
  }
});

Deno.test("the order is: an SOS, then by priority, news before reminders and ends, known boats first, the oldest", () => {
  const rig = createRig({ registry });
  rig.findings = [{ level: "attention", kind: "link-down" }];
  rig.hear(alarm(MARINA[0], "TOWED"));
  rig.wait(560);
  rig.findings = [];
  rig.answer = () => ANSWERS.down;
  rig.wait(60);
  const stranger = imeiOf(9000);
  rig.hear(alarm(BOAT, "LP") + alarm(stranger, "DEF") + alarm(BOAT, "DEF") + alarm(stranger, "TOWED"));
  rig.depart(OTHER_BOAT);
  rig.hear(alarm(BOAT, "TOWED") + sos(stranger) + sos(BOAT));
  rig.restart();
  rig.answer = () => undefined;
  const told = rig.wait(60).map(({ title, imei, reminder }) => [title.slice("marina: ".length), imei, reminder]);
  assert.deepEqual(told, [
    ["SOS", BOAT, false],
    ["SOS", stranger, false],
    ["Night departure", OTHER_BOAT, false],
    ["Moved", BOAT, false],
    ["Moved", stranger, false],
    ["Moved", MARINA[0], true],
    ["Power cut", BOAT, false],
    ["Power cut", stranger, false],
    ["trouble is over", null, false],
    ["Low battery", BOAT, false],
  ]);
});

Deno.test("200 marinas go offline and return in a few notices, and one that then dies is told at once", () => {
  const rig = createRig();
  const marinas = range(0, 200).map((n) => `marina-${n}`);
  const offline = (gateway) => ({ topic: gateway, gateway, finding: "gateway-offline", text: "Offline.", isDue: true });
  rig.troubles = marinas.map(offline);
  const starts = rig.wait(60);
  rig.troubles = [];
  const ends = rig.wait(32);
  rig.troubles = [offline("certosa")];
  const [death, ...more] = rig.wait(60);
  assert.partialDeepStrictEqual(death, { gateway: "certosa", over: false });
  for (const told of [starts, [...ends, ...more]]) {
    assert.deepEqual(told.flatMap(({ gateway, gateways }) => gateways ?? gateway).sort(), marinas.toSorted());
    assert.ok(told.length <= 7);
  }
  assert.partialDeepStrictEqual(starts.at(-1), { gateway: "marina", count: 194, finding: "gateway-offline" });
  assert.match(
    starts.at(-1).text,
    /^marina-\d+ needs attention .* Offline\. The same goes for 193 more marinas: .*, …$/,
  );
});

Deno.test("a blackout of 5,000 boats counts each once, and stays acknowledged while they repeat it", () => {
  const boats = range(10_000, 5000).map(imeiOf);
  const [cuts, batteries] = [ofAll("DEF", boats), ofAll("LP", boats)].map((text) => decodeAll(text));
  for (const isRegistered of [true, false]) {
    const rig = createRig({ registry: isRegistered ? `imei\n${boats.join("\n")}` : "imei" });
    const told = rig.wait(45, (second) => second % 20 === 0 && rig.hear(cuts));
    assert.equal(told.reduce((sum, { count = 1 }) => sum + count, 0), 5000);
    if (isRegistered) assert.deepEqual(namedIn(told), boats);
    assert.ok(told.every((body) => JSON.stringify(body).length < 32 * 1024));
    for (const imei of boats) rig.incidents.acknowledge(rig.incidents.ofBoat(imei)[0], "192.0.2.7", rig.fleet.moment);
    rig.restart();
    rig.hear(cuts);
    assert.deepEqual([rig.onPage(), rig.wait(5)], [[], []]);
    rig.hear(batteries);
    assert.equal(rig.incidents.size, 10_000);
  }
});

Deno.test("endless floods of made-up urgent alarms shut out no lesser kind", () => {
  const rig = createRig({ registry });
  let strangers = 1000;
  const flood = (second) => {
    if (second % 5 > 0) return;
    const imei = imeiOf(strangers++);
    rig.hear(sos(imei) + alarm(imei, "TOWED"));
    rig.depart(imei);
  };
  rig.wait(900, flood);
  rig.hear(alarm(BOAT, "LP") + alarm(OTHER_BOAT, "DEF"));
  assert.deepEqual(namedIn(rig.wait(60, flood).filter(({ priority }) => priority < 5)), [OTHER_BOAT, BOAT]);
  assertWithinRates(rig);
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

Deno.test("after a 429 few requests go, however much is due, and all is told once the webhook takes it again", () => {
  const answers = [["busy", 0, 61], ["busy", 3_600_000, 42], ["quota", 0, 11]];
  for (const [cause, retryAfterMs, most] of answers) {
    const rig = createRig({ registry });
    rig.answer = () => ({ fault: { cause, status: 429 }, retryAfterMs });
    rig.hear(ofAll("DEF") + ofAll("TOWED", MARINA.slice(0, 30)) + ofAll("SOS", MARINA.slice(30, 40)));
    rig.wait(600);
    assert.ok(rig.requests.length >= 10 && rig.requests.length <= most, `${cause}: ${rig.requests.length}`);
    assert.partialDeepStrictEqual(rig.ofWebhook(), [{ kind: "notify-failing", cause }]);
    rig.answer = () => undefined;
    const told = rig.wait(61);
    assert.equal(told[0].kind, "sos");
    told.push(...rig.wait(3700));
    assert.deepEqual(namedIn(told.filter(({ alarm }) => alarm === "power-cut")).sort(), MARINA);
  }
});

Deno.test("an SOS is tried at once, though a lesser notice has found the day's quota used up", () => {
  const rig = createRig({ registry });
  rig.answer = () => ({ fault: { cause: "quota", status: 429 }, retryAfterMs: 0 });
  rig.hear(ofAll("DEF"));
  rig.wait(300);
  rig.hear(sos(BOAT));
  rig.wait(1);
  assert.deepEqual(rig.requests.map(({ body }) => body.kind), ["alarm", "sos"]);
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

Deno.test("a flood is counted once, also what comes while its notice is on its way", () => {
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
