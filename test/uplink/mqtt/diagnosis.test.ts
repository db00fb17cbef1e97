import assert from "node:assert/strict";
import { whyEnded, whyRefused } from "../../../lib/uplink/mqtt/diagnosis.ts";
import { Throttle } from "../../../lib/uplink/mqtt/throttle.ts";
import { range } from "../../support/fakes.ts";

Deno.test("each reason code of a PUBACK has its cause", () => {
  const causeOf = (code) => whyRefused({ code, name: "", detail: null }, "a")?.cause;
  assert.deepEqual(
    [0, 0x10, 0x80, 0x87, 0x95, 0x96, 0x97].map(causeOf),
    [undefined, undefined, "refused", "denied", "too-large", "quota", "quota"],
  );
});

Deno.test("each way in which a connection ends has its reason", () => {
  const sent = (sentInLastSecond, payload = "") => ({ sentInLastSecond, sentAt: 1, payload });
  const [slow, fast, large] = [sent(1), sent(100), sent(100, "large")];
  const underQuota = new Throttle();
  underQuota.slowDown(fast, 0);
  const many = range(0, 9).map(() => sent(100));
  const cases = [
    [{ code: 0x96, wasHungUpOn: false }, { reason: "quota" }],
    [{ wasHungUpOn: false }, { reason: "link" }],
    [{ unanswered: [] }, { reason: "link" }],
    [{ sinceRefusalMs: 5 }, { reason: "follows-refusal" }],
    [{ code: 0x95, unanswered: [fast, large, slow] }, { reason: "too-large", culprit: large }],
    [{ suspect: fast }, { reason: "topic", culprit: fast }],
    [{ sinceBlameMs: 2000 }, { reason: "topic", culprit: fast }],
    [{ suspect: fast, throttle: underQuota }, { reason: "topic-or-quota", suspects: [fast] }],
    [{ suspect: fast, throttle: underQuota, code: 0x87 }, { reason: "topic", culprit: fast }],
    [{ suspect: fast, throttle: underQuota, hasFailedAlone: true }, { reason: "topic", culprit: fast }],
    [{ unanswered: [slow, fast] }, { reason: "topic-or-link", suspects: [slow, fast] }],
    [{ unanswered: many, sinceBlameMs: 2000 }, { reason: "one-of-the-topics", suspects: many }],
    [{ unanswered: many }, { reason: "topic-or-quota", suspects: many }],
    [{ unanswered: many, connectedForMs: 60_000 }, { reason: "topic-or-quota", suspects: many.slice(0, 4) }],
  ];
  for (const [facts, verdict] of cases) {
    const usual = { wasHungUpOn: true, unanswered: [fast], throttle: new Throttle(), connectedForMs: 1000 };
    assert.deepEqual(whyEnded({ ...usual, sinceRefusalMs: Infinity, sinceBlameMs: Infinity, ...facts }), verdict);
  }
});
