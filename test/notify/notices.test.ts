import assert from "node:assert/strict";
import { asPlainText } from "../../lib/notify/plain-text.ts";
import { ANSWERS, createRig, namedIn, REGISTRY } from "../alarms/rig.ts";
import { range } from "../support/fakes.ts";
import { alarm, BOAT, imeiOf, line, NOW, OTHER_BOAT, rmc, sos } from "../support/wire.ts";

const LINK_DOWN = { level: "attention", kind: "link-down" };

Deno.test("an SOS is told at once, and each ten minutes until an hour after its last", () => {
  const { hear, wait } = createRig();
  hear(sos(BOAT));
  assert.equal(wait(590, () => hear(sos(BOAT))).length, 1);
  assert.equal(wait(5).length, 0);
  const reminders = wait(2 * 3600);
  assert.deepEqual(
    reminders.map(({ text }) => text.slice(0, 36)),
    Array(6).fill("Not yet acknowledged: SOS from Caigo"),
  );
  hear(sos(BOAT));
  assert.match(wait(1)[0].text, /^SOS from Caigo \(6V 00001, berth C12\) at /);
});

Deno.test("a button that stays pressed stays acknowledged, and an SOS after a message without one is new", () => {
  const tk = (word) => `2506141015,+390410000000,${rmc().slice(1)},F,${word}imei:${BOAT},101\r\n`;
  const packet = (word) => `#${BOAT}#V500#7391#${word}#3\r\n${`#${rmc()}\r\n`.repeat(3)}##\r\n`;
  const blind = (word) => `#${BOAT}#V500#7391#${word}#1\r\n#${rmc({ status: "V" })}\r\n##\r\n`;
  const pairs = [[tk("help me,"), tk("")], [packet("SOS"), packet("AUTO")], [blind("SOS"), blind("AUTO")]];
  for (const [call, calm] of [[sos(BOAT), line(BOAT, NOW)], ...pairs]) {
    const { onPage, hear, wait, acknowledge } = createRig();
    const open = () => onPage().length;
    hear(call);
    assert.deepEqual([wait(2).length, open()], [1, 1]);
    acknowledge(BOAT);
    assert.deepEqual([wait(700, () => hear(call)).length, open()], [0, 0], call);
    hear(calm + call);
    assert.deepEqual([wait(2).length, open()], [1, 1], call);
    // The message without one may come before the acknowledgement.
    hear(calm);
    acknowledge(BOAT);
    hear(call);
    assert.deepEqual([wait(2).length, open()], [1, 1], call);
  }
});

Deno.test("an SOS that could not be told for hours still is, once, with its latest place", () => {
  const rig = createRig();
  rig.answer = () => ANSWERS.down;
  rig.hear(sos(BOAT));
  rig.hear(alarm(BOAT, "SOS", { lat: "4526.0000" }));
  rig.wait(3 * 3600);
  rig.restart();
  rig.answer = () => undefined;
  assert.partialDeepStrictEqual(rig.wait(700).map(({ kind, lat }) => [kind, lat]).join(), "sos,45.4333333");
});

Deno.test("an SOS with no fix gives the boat's newest, and says when that was", () => {
  const { hear, wait } = createRig();
  const blind = alarm(BOAT, "SOS", { status: "V" });
  hear(sos(BOAT) + line(BOAT, NOW - 600_000, { lat: 45.44 }) + blind + blind.replace(BOAT, OTHER_BOAT));
  const [known, unknown] = wait(2);
  assert.match(known.text, /, last known position \(\d\d:\d\d\) 45\.44000 12\.34000 https:/);
  assert.match(
    unknown.text,
    new RegExp(`^SOS from IMEI ${OTHER_BOAT} at \\d\\d:\\d\\d, the boat is not in the list, position unknown$`),
  );
});

Deno.test("another alarm is told once until an hour has passed without it, also for more boats than the page lists", () => {
  const boats = range(100, 80).map(imeiOf);
  const { hear, wait } = createRig({ registry: `imei\n${boats.join("\n")}` });
  const all = () => boats.forEach((imei) => hear(alarm(imei, "LP")));
  const total = (told) => told.reduce((sum, { count = 1 }) => sum + count, 0);
  assert.equal(total(wait(3 * 3600, (second) => second % 1800 === 0 && all())), 80);
  wait(1810);
  all();
  assert.equal(total(wait(60)), 80);
});

Deno.test("a flood from made-up IMEIs leaves as one notice, and a real boat's SOS goes first and stays open", () => {
  for (const registry of [REGISTRY, "imei"]) {
    const rig = createRig({ registry });
    rig.hear(range(0, 3).map((fix) => line(BOAT, NOW + fix * 1000)).join(""));
    const flood = (from) => rig.hear(range(from, 500).map((boat) => sos(imeiOf(boat))).join(""));
    flood(1000);
    rig.hear(sos(BOAT));
    flood(2000);
    const told = rig.wait(300);
    assert.deepEqual([told.length, told[0].imei], [registry === REGISTRY ? 7 : 6, BOAT]);
    assert.equal(new Set(namedIn(told)).size, 1001);
    const opening = registry === REGISTRY ? "995 more boats \\(995 not in the list\\)" : "996 more boats";
    assert.match(told.at(-1).text, new RegExp(`^SOS on ${opening}: IMEI \\d+, .*, …$`));
    assert.equal(rig.onPage()[0].imei, BOAT);
    rig.answer = () => ANSWERS.down;
    rig.wait(120, (second) => second % 10 === 0 && flood(3000 + second * 60));
    rig.answer = () => undefined;
    const counts = rig.wait(120).map(({ count = 1 }) => count);
    assert.ok(counts.length <= 8, counts.join());
    assert.equal(counts.reduce((sum, count) => sum + count), 6000);
  }
});

Deno.test("a finding is told after five minutes and when it is over, across a restart and a change of its kind", () => {
  const rig = createRig();
  const during = (seconds, ...findings) => ((rig.findings = findings), rig.wait(seconds));
  assert.deepEqual([...during(290, LINK_DOWN), ...during(60)], []);
  assert.deepEqual([...during(200, LINK_DOWN), ...during(5), ...during(90, { ...LINK_DOWN, kind: "stalled" })], []);
  assert.partialDeepStrictEqual(during(10, LINK_DOWN), [{ kind: "health", finding: "link-down", over: false }]);
  rig.restart();
  assert.deepEqual([...during(3, { ...LINK_DOWN, kind: "connecting" }), ...during(900, LINK_DOWN)], []);
  const [over, ...more] = during(600);
  assert.deepEqual([over.over, more], [true, []]);
  assert.match(over.text, /^marina: this is over since \d\d:\d\d\. "It is link-down\."$/);

  rig.answer = () => ANSWERS.down;
  during(600, LINK_DOWN);
  during(60);
  rig.answer = () => undefined;
  assert.deepEqual(during(60).map(({ over }) => over), [true]);
  assert.deepEqual(during(900, { level: "attention", kind: "moved", imei: BOAT }, { level: "ok", kind: "quiet" }), []);
});

Deno.test("a silent marina is one trouble, under whichever finding it shows", () => {
  const rig = createRig();
  const told = ["zone-silent", "no-fixes", "all-silent"].flatMap((kind) => {
    rig.findings = [{ kind, level: "attention" }];
    return rig.wait(500);
  });
  assert.equal(told.length, 1);
});

Deno.test("after a restart, a trouble of the trackers is over only once a tracker has been heard", () => {
  for (const kind of ["all-silent", "no-fixes", "all-rejected", "clock-behind", "clock-wrong"]) {
    const rig = createRig();
    Object.assign(rig, { findings: [{ kind, level: "attention" }], isTrackerHeard: false });
    assert.equal(rig.wait(400).length, 1);
    rig.restart();
    rig.findings = [];
    assert.deepEqual(rig.wait(3600), [], kind);
    rig[kind === "clock-wrong" ? "isClockRight" : "isTrackerHeard"] = true;
    assert.partialDeepStrictEqual(rig.wait(31), [{ finding: kind, over: true }]);
  }
});

Deno.test("after a restart, a zone's silence is not over until it could have been found again", () => {
  const rig = createRig();
  rig.findings = [{ kind: "zone-silent", level: "attention" }];
  rig.wait(400);
  rig.restart();
  Object.assign(rig, { findings: [], isZoneSilenceKnown: false });
  assert.deepEqual(rig.wait(600), []);
  rig.isZoneSilenceKnown = true;
  assert.partialDeepStrictEqual(rig.wait(31), [{ finding: "zone-silent", over: true }]);
});

Deno.test("a trouble that is back before its end was told is not said to be over", () => {
  const rig = createRig();
  const during = (seconds, ...findings) => ((rig.findings = findings), rig.wait(seconds));
  during(400, LINK_DOWN);
  rig.answer = () => ANSWERS.down;
  during(60);
  during(400, LINK_DOWN);
  rig.answer = () => undefined;
  assert.deepEqual(during(600, LINK_DOWN).map(({ over }) => over), [false]);
});

Deno.test("an SOS from a boat that is not in the registry says so, unless there is no registry", () => {
  for (const [registry, imei, isUnlisted] of [[REGISTRY, OTHER_BOAT, true], [REGISTRY, BOAT], ["imei", BOAT]]) {
    const rig = createRig({ registry });
    rig.hear(sos(imei));
    const [notice] = rig.wait(1);
    assert.deepEqual([notice.priority, notice.isUnlisted], [5, isUnlisted]);
    assert.equal(notice.text.includes(", the boat is not in the list, "), isUnlisted === true);
    assert.partialDeepStrictEqual(rig.onPage(), [{ isUnlisted: isUnlisted === true, sender: "192.0.2.1" }]);
  }
});

Deno.test("a moved boat and a departure are repeated like an SOS, with the emergency contact, and a power cut is not", () => {
  const rig = createRig({
    registry: `imei,name,telefono,Contatto di emergenza\n${BOAT},Caigo,041 111,Bepi +39 041 000`,
  });
  rig.hear(alarm(BOAT, "TOWED") + alarm(BOAT, "DEF"));
  rig.depart(BOAT);
  const told = rig.wait(2 * 3600);
  const summary = (each) =>
    `${each.alarm ?? each.kind} ${each.priority} ${each.reminder} ${/Bepi \+39 041 000/.test(each.text)}`;
  const reminders = Array(5).fill(["moved 5 true true", "zone 5 true true"]).flat();
  assert.deepEqual(told.map(summary), [
    "moved 5 false true",
    "zone 5 false true",
    "power-cut 4 false false",
    ...reminders,
  ]);
  assert.doesNotMatch(JSON.stringify(told), /041 111/);
});

Deno.test("with `seen`, the others are told of an acknowledgement, and the phone rings again if it is undone", () => {
  const rig = createRig({ kinds: ["sos", "seen"] });
  rig.hear(sos(BOAT));
  rig.wait(5);
  rig.acknowledge(BOAT);
  rig.kill();
  const [seen, ...more] = rig.wait(700);
  assert.deepEqual([seen.kind, seen.priority, seen.imei, more], ["seen", 3, BOAT, []]);
  assert.match(seen.text, /^Someone has acknowledged: SOS from Caigo /);
  rig.incidents.undoAcknowledgement(rig.incidents.ofBoat(BOAT)[0]);
  assert.deepEqual(rig.wait(5).map(({ kind, reminder }) => [kind, reminder]), [["sos", false]]);
});

Deno.test("the phone rings again if an acknowledgement is undone while its `seen` notice is on the way", () => {
  const rig = createRig({ kinds: ["sos", "seen"] });
  rig.hear(sos(BOAT));
  rig.wait(5);
  rig.acknowledge(BOAT);
  const [incident] = rig.incidents.ofBoat(BOAT);
  rig.incidents.undoAcknowledgement(incident);
  rig.incidents.noteTold(incident, "seen", incident.toldAt);
  assert.deepEqual(rig.wait(5).map(({ kind, reminder }) => [kind, reminder]), [["sos", false]]);
});

Deno.test("a lesser alarm gets no `seen` notice, so an undo does not tell it again", () => {
  const rig = createRig({ kinds: ["alarm", "seen"] });
  rig.hear(alarm(BOAT, "LP"));
  assert.equal(rig.wait(5).length, 1);
  rig.acknowledge(BOAT);
  rig.incidents.undoAcknowledgement(rig.incidents.ofBoat(BOAT)[0]);
  assert.deepEqual(rig.wait(5), []);
});

Deno.test("only the kinds that were picked are told", () => {
  for (const kind of ["sos", "alarm", "health"]) {
    const rig = createRig({ kinds: [kind] });
    rig.findings = [LINK_DOWN];
    rig.hear(sos(BOAT) + alarm(BOAT, "LP"));
    assert.deepEqual(rig.wait(400).map((body) => body.kind), [kind]);
  }
});

Deno.test("a name cannot mention, link or mark up, and an ordinary one is left as it is", () => {
  const plain = ["Niccolò II", "S. Marco", "M/Y L'Alba (ex Èlia)", "Tom & Jerry", "6V-00001", "Ζέφυρος ⛵", "Mako 5.5"];
  assert.deepEqual(plain.map(asPlainText), plain);
  const hostile = [
    "<!channel> @everyone ＠here #general ~town <@U1>",
    "<https://x.example|a> [a](http://x.example) www.x.example x。example x．example 192.0.2.1 tel:112 a@b.example",
    "/start *a* _a_ `a` :bell: &lt;!here&gt; {{.text}} a\n\u202eb \\n",
  ];
  for (const text of hostile.map(asPlainText)) {
    assert.doesNotMatch(text, /[<>@＠#~[\]*_`:{}|\\\n\u202e。．]|\.[a-z]|\d\.\d+\.|(^| )\/|&\S/, text);
  }
});
