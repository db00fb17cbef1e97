import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { generate } from "mqtt-packet";
import { MAX_INCOMING_BYTES, PacketCutter } from "../../../lib/uplink/mqtt/adapter/packets.ts";
import { until } from "../../support/wait.ts";
import { linkProblem } from "../../../lib/uplink/mqtt/link-problem.ts";
import { reconnectDelay } from "../../../lib/uplink/mqtt/link.ts";
import { ACCEPTED } from "../../../lib/uplink/mqtt/adapter/client.ts";
import { Lessons } from "../../../lib/uplink/mqtt/lessons.ts";
import { Publisher } from "../../../lib/uplink/mqtt/publisher.ts";
import { Throttle } from "../../../lib/uplink/mqtt/throttle.ts";
import { fakeClock, range } from "../../support/fakes.ts";
import { NOW } from "../../support/wire.ts";

Deno.test("the back-off doubles up to 30 s, and is jittered by half", () => {
  assert.deepEqual([0, 1, 2, 5, 5000].map((failures) => reconnectDelay(failures, 1)), [1e3, 2e3, 4e3, 30e3, 30e3]);
  assert.equal(reconnectDelay(5000, 0), 15_000);
});

Deno.test("a certificate that seems expired to a clock at 1970 is the clock's fault", () => {
  const error = new Error("certificate has expired");
  assert.deepEqual([linkProblem(error, NOW).code, linkProblem(error, 0).code], ["expired", "clock"]);
});

/** `answers` has a function for each publish, which acknowledges it. `pings` has when each was sent. */
function openPublisher(limits, onSilence = () => {}) {
  const [answers, pings, refusals, clock, lessons] = [[], [], [], fakeClock(), new Lessons()];
  const pingAnswers = [];
  const client = {
    ping(onAnswer) {
      pings.push(clock.uptime());
      pingAnswers.push(onAnswer);
    },
    publish: (_topic, _payload, _retain, onPuback) => answers.push(() => onPuback(ACCEPTED)),
  };
  const publisher = new Publisher(client, { qos: 1, ...limits }, {
    retain: true,
    lessons,
    clock,
    onSilence,
    onClogged() {},
  });
  const publish = () => publisher.publish("topic", "", false, (refusal) => refusal && refusals.push(refusal.cause));
  const pass = async (seconds, each = () => {}) => {
    for (let second = 0; second < seconds; second++) {
      clock.pass(1000);
      await publisher.tick();
      each();
    }
  };
  const answerPing = () => pingAnswers.shift()?.();
  return { publisher, answers, clock, pings, refusals, lessons, publish, pass, answerPing };
}

Deno.test("a publisher keeps to the Receive Maximum, and has no room once it is closed", () => {
  const { publisher, answers, publish } = openPublisher({ receiveMaximum: 2 });
  for (let sent = 0; sent < 3; sent++) publish();
  assert.deepEqual([answers.length, publisher.hasRoom], [2, false]);
  answers[0]();
  answers[1]();
  assert.deepEqual([answers.length, publisher.hasRoom], [3, true]);
  publisher.close();
  assert.equal(publisher.hasRoom, false);
});

Deno.test("a link is alive while publishes are answered, however slowly, and not by its pings", async () => {
  let isSilent = false;
  const { publisher, answers, publish, pass, answerPing } = openPublisher({}, () => isSilent = true);
  for (let sent = 0; sent < 8; sent++) publish();
  for (let answered = 0; answered < 20; answered++) {
    await pass(10);
    answers.shift()();
    publish();
  }
  await pass(35, answerPing);
  assert.equal(isSilent, false);
  await pass(1, answerPing);
  assert.equal(isSilent, true);
  publisher.close();
});

Deno.test("an idle link is pinged well within the Server Keep Alive", async () => {
  for (const [keepAliveSeconds, gap] of [[undefined, 18], [600, 18], [20, 10], [3, 2]]) {
    const { pings, pass, answerPing } = openPublisher({ keepAliveSeconds }, () => assert.fail("silent"));
    await pass(90, answerPing);
    assert.deepEqual(pings, range(1, Math.floor(90 / gap)).map((count) => count * gap * 1000));
  }
});

Deno.test("a publish that was passed is given up, unless this broker has been seen to answer out of order", async () => {
  const { publisher, answers, refusals, lessons, publish, pass } = openPublisher({});
  const passOne = () => {
    for (let sent = 0; sent < 8; sent++) publish();
    const [skipped] = answers.splice(6, 1);
    answers.splice(0).forEach((answer) => answer());
    return skipped;
  };
  const late = passOne();
  await until("it to be given up", () => refusals.length > 0);
  assert.deepEqual([refusals, lessons.throttle.rate], [["unanswered"], 6]);
  await pass(2);
  late();
  assert.deepEqual([lessons.throttle.rate, lessons.graceMs], [null, 4000]);
  publisher.close();
});

Deno.test("a quota is found, kept with room for an alarm, and found again when it has risen", () => {
  for (const kind of ["window", "bucket"]) {
    const throttle = new Throttle();
    let [quota, tokens, taken] = [100, 100, []];
    const run = (from, to) => {
      let [accepted, over] = [0, 0];
      for (let now = from * 1000; now < to * 1000; now += 100) {
        [tokens, taken] = [Math.min(quota, tokens + quota / 10), taken.filter((at) => at > now - 1000)];
        while (throttle.allows(now, false)) {
          const sentInLastSecond = throttle.noteSent(now);
          if (kind === "window" ? taken.length >= quota : tokens < 1) {
            throttle.slowDown({ sentAt: now, sentInLastSecond }, now);
            over++;
            break;
          }
          [tokens, accepted] = [tokens - 1, accepted + 1];
          taken.push(now);
        }
      }
      return { share: accepted / (to - from) / quota, over };
    };
    run(1, 120);
    const { share, over } = run(120, 1800);
    assert.ok(share > 0.8 && over < 30, `${kind}: ${share}, ${over} over`);
    assert.ok(throttle.allows(1_800_000, true));
    quota = 1000;
    run(1800, 2500);
    assert.ok(run(2500, 2600).share > 0.5, kind);
  }
});

Deno.test("incoming packets are cut to the limit, wherever the chunks end", () => {
  const packet = (length) =>
    generate({ cmd: "publish", topic: "a", qos: 1, messageId: 7, payload: Buffer.alloc(length) });
  const small = [packet(0), Buffer.of(0xd0, 0), packet(200), packet(20_000)];
  const stream = Buffer.concat([...small, packet(3_000_000), ...small]);
  const expected = Buffer.concat([...small, packet(MAX_INCOMING_BYTES - 5), ...small]);
  for (const size of [1, 7, 65_536]) {
    const cutter = new PacketCutter();
    const chunks = [];
    for (let at = 0, step; at < stream.length; at += step) {
      step = at > 21_000 && at < 2_900_000 ? 50_000 : at > 21_000 && at < 3_020_000 ? 10 * size : size;
      chunks.push(cutter.cut(stream.subarray(at, at + step)));
    }
    assert.ok(Buffer.concat(chunks).equals(expected), `in chunks of ${size}`);
  }
});

/**
 * Ten simulated minutes on a link that is kept full, and the share of it used in the last. `heardAt` gives the time
 * at which an answer is read, from the time at which it could have been.
 */
function fill({ rate, roundTrip, heardAt = (time) => time }) {
  const { publisher, answers, clock, publish } = openPublisher({ receiveMaximum: 1000 });
  const flight = [];
  let [freeAt, answered, longestWait] = [0, 0, 0];
  while (clock.elapsed < 600_000) {
    while (publisher.hasRoom) {
      publish();
      freeAt = Math.max(freeAt, clock.elapsed) + 1000 / rate;
      flight.push(freeAt + roundTrip);
      longestWait = Math.max(longestWait, freeAt - clock.elapsed);
    }
    clock.elapsed = heardAt(flight.shift());
    answers.shift()();
    if (clock.elapsed > 540_000) answered++;
  }
  publisher.close();
  return { share: answered / 60 / rate, longestWait };
}

Deno.test("the window fills any link, and never queues more than a few seconds", () => {
  for (const [rate, roundTrip] of [[3, 300], [7, 50], [7, 1500], [30, 2500], [50, 600], [1000, 100]]) {
    const { share, longestWait } = fill({ rate, roundTrip });
    assert.ok(share > 0.95 && longestWait < 4500, JSON.stringify({ rate, roundTrip, share, longestWait }));
  }
});

Deno.test("answers that come late and in a bunch, as after a slow sync or a radio's pause, queue no more", () => {
  for (const [every, pause] of [[20_000, 1000], [11_000, 2000], [31_000, 3000], [7000, 3000], [60_000, 10_000]]) {
    const heardAt = (time) => Math.max(time, time - time % every + pause);
    const { longestWait } = fill({ rate: 6, roundTrip: 100, heardAt });
    assert.ok(longestWait < 4000, JSON.stringify({ every, pause, longestWait }));
  }
});

Deno.test("the window fills a link again whose round trip has grown", () => {
  const heardAt = (time) => time > 60_000 ? time + 2000 : time;
  const { share } = fill({ rate: 30, roundTrip: 50, heardAt });
  assert.ok(share > 0.95, String(share));
});
