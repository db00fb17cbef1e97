import assert from "node:assert/strict";
import { BrokerError } from "../../../lib/uplink/mqtt/link-problem.ts";
import { Negotiator } from "../../../lib/uplink/mqtt/negotiate.ts";
import { range } from "../../support/fakes.ts";
import { seededRandom } from "../../support/wait.ts";

const BEST = { version: 5, will: { topic: "status", payload: "", qos: 1, retain: true } };

/** `answer` gives 0 to accept, a reason code to refuse, or nothing to close. */
function negotiator(answer, mayUse311 = true) {
  const open = (terms) => {
    const code = answer(terms, ++subject.tries);
    const ended = code ? new BrokerError(code, false, null) : new Error("closed");
    return { terms, connack: code === 0 ? {} : undefined, ended, wasHungUpOn: () => !code, leave() {} };
  };
  const subject = Object.assign(new Negotiator(BEST, mayUse311, open), { tries: 0 });
  return subject;
}

async function versionsOver(subject, count) {
  const versions = [];
  for (const _ of range(0, count)) {
    const { connection } = await subject.connect();
    if (connection.connack) versions.push(connection.terms.version);
  }
  return versions;
}

Deno.test("no outage and no regular loss leaves a version 5 broker on 3.1.1", async () => {
  const outages = range(1, 40).map((length) => (tries) => tries > length);
  const rhythms = range(2, 8).flatMap((every) => range(0, every).map((phase) => (tries) => tries % every === phase));
  for (const getsThrough of [...outages, ...rhythms]) {
    const versions = await versionsOver(negotiator((_, tries) => getsThrough(tries) ? 0 : undefined), 30);
    assert.ok(!versions.includes(4) && (versions.includes(5) || !outages.includes(getsThrough)));
  }
});

Deno.test("random loss of any share passes for a 3.1.1 broker less than once in 200", async () => {
  for (const loss of [0.2, 0.5, 0.7, 0.9]) {
    const random = seededRandom(1);
    const versions = await versionsOver(negotiator(() => random() < loss ? undefined : 0), 5000);
    assert.ok(versions.filter((version) => version === 4).length < versions.length / 200, String(loss));
  }
});

Deno.test("a broker that closes on version 5 is cross-checked once, and its own refusal is the one told", async () => {
  let code = 0;
  const subject = negotiator(({ version }) => version === 4 ? code : undefined);
  assert.partialDeepStrictEqual(await subject.connect(), { connection: { terms: { version: 4 } }, isGuess: true });
  subject.tries = 0;
  assert.deepEqual([await versionsOver(subject, 1), subject.tries], [[4], 4]);
  code = 4;
  assert.equal((await subject.connect()).connection.ended.code, 4);
});

Deno.test("with version 5 insisted on, 3.1.1 is never tried", async () => {
  for (const code of [1, 132, undefined]) {
    assert.deepEqual(await versionsOver(negotiator(({ version }) => version === 4 ? 0 : code, false), 3), []);
  }
});
