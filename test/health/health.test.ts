import assert from "node:assert/strict";
import { UplinkWatch } from "../../lib/uplink/trend.ts";
import { diskProblem } from "../../lib/uplink/spool/disk-problem.ts";
import { Episodes } from "../../lib/episodes/episodes.ts";
import { gatewayStatus } from "../../lib/gateway/status.ts";
import { range } from "../support/fakes.ts";
import { createFleet } from "../support/fleet.ts";
import { BOAT, imeiOf, line, lines, NOW, rmc, sos } from "../support/wire.ts";

function createGateway(changes = {}) {
  const { fleet, incidents, clock, hear } = createFleet();
  const spool = { problem: null, damaged: 0 };
  const uplink = { state: "connected", secondsInState: 0, backlog: 0, delivered: 0, dropped: 0, spool, ...changes };
  const watch = new UplinkWatch(uplink.dropped);
  const listener = { status: () => ({ port: 5005 }) };
  const parts = {
    listener,
    fleet,
    incidents,
    incidentsFile: {},
    registry: {},
    zonesFile: {},
    episodeFile: { file: {} },
    nightWatch: {},
    episodes: new Episodes(),
    log: {},
  };
  const status = () => gatewayStatus({ ...parts, uplink: { watch, status: () => uplink, carries: () => true } });
  const wait = (seconds, each = () => {}) =>
    range(0, seconds).forEach(() => (clock.pass(1000), each(), watch.sample(uplink)));
  const is = (level, kind) => assert.partialDeepStrictEqual(status().findings[0], { level, kind });
  return { fleet, uplink, clock, hear, wait, is, status };
}

Deno.test("a busy fleet that stops needs attention after two minutes, and a lone moored boat after fifteen", () => {
  for (const [boats, patience] of [[20, 120], [1, 901]]) {
    const { hear, wait, is } = createGateway();
    is("ok", "no-boat-yet");
    for (const boat of range(0, boats)) hear(line(imeiOf(boat), NOW, { speedKnots: 0 }));
    is("ok", "forwarding");
    wait(patience - 1);
    is("ok", "quiet");
    wait(1);
    is("attention", "all-silent");
  }
});

Deno.test("rejects need attention when nothing else arrives, and a scanner among moored boats does not", () => {
  const { hear, wait, is } = createGateway();
  hear(line(BOAT, NOW, { speedKnots: 0 }));
  wait(90);
  hear("GET / HTTP/1.1\r\n");
  is("ok", "quiet");
  wait(2, () => hear(line(BOAT, NOW).replace("*", "0*")));
  is("attention", "all-rejected");
  hear(lines(1));
  wait(30, () => hear("rubbish\r\n"));
  is("ok", "forwarding");
});

Deno.test("trackers that all lack a fix are not called forwarding", () => {
  const { hear, is } = createGateway();
  hear(`${BOAT},${rmc({ status: "V" })}\r\n`);
  is("attention", "no-fixes");
});

Deno.test("an SOS leads for an hour, whatever else is wrong or follows", () => {
  const { hear, wait, is } = createGateway({ state: "down", problem: { cause: "dns" } });
  hear(sos(BOAT));
  for (const boat of range(100, 200)) hear(sos(imeiOf(boat)).replace("SOS", "BLP"));
  wait(3599);
  is("alarm", "sos");
  wait(1);
  is("attention", "link-down");
});

Deno.test("a clock that keeps every fix from live is named, and one tracker's wrong date is not", () => {
  const { hear, wait, is, clock } = createGateway();
  hear(line(BOAT, NOW + 400 * 86_400_000));
  is("attention", "clock-behind");
  wait(70, () => hear(lines(1) + line(BOAT, NOW + 400 * 86_400_000)));
  is("ok", "forwarding");
  clock.date = 0;
  is("attention", "clock-not-set");
});

Deno.test("the live topics are no longer called empty once two boats agree against a clock that is years behind", () => {
  const { hear, wait, is, clock } = createGateway();
  const report = (boat) => line(imeiOf(boat), NOW + 800 * 86_400_000 + clock.elapsed);
  wait(70, () => hear(report(1) + report(2)));
  is("attention", "clock-wrong");
});

Deno.test("a clock that the boats' fixes show to be wrong is named, until it is set right", () => {
  for (const [hours, text] of [[-3, /is 3 h.* behind the boats/], [21 * 24, /is 21 days.* ahead of the boats/]]) {
    const { hear, wait, is, clock, status } = createGateway();
    const report = (...boats) =>
      wait(40, () => hear(boats.map((boat) => line(imeiOf(boat), NOW + 90 * 86_400_000 + clock.elapsed)).join("")));
    clock.date += 90 * 86_400_000;
    report(1);
    clock.date += hours * 3_600_000;
    // One boat alone may be the one that is wrong.
    report(1);
    is("ok", "forwarding");
    report(1, 2);
    is("attention", "clock-wrong");
    assert.match(status().health.text, text);
    clock.date -= hours * 3_600_000;
    is("ok", "forwarding");
  }
});

Deno.test("neither stored fixes nor trackers on local time beside one on UTC put the blame on our clock", () => {
  const { hear, wait, is, clock } = createGateway();
  wait(60, () => hear([1, 2].map((boat) => line(imeiOf(boat), NOW - 86_400_000 + 10 * clock.elapsed)).join("")));
  is("ok", "forwarding");
  wait(
    60,
    () => hear([0, 1, 1, 1].map((hours, boat) => line(imeiOf(10 + boat), clock.date + hours * 3_600_000)).join("")),
  );
  is("ok", "forwarding");
});

Deno.test("a trial is shown for five minutes, and its end is no silence of the boats", () => {
  const { fleet, wait, is, clock } = createGateway();
  wait(20, () => fleet.trial.add(12, "192.0.2.1", clock.uptime()));
  wait(299);
  is("ok", "trial");
  wait(1);
  is("ok", "no-boat-yet");
});

Deno.test("a link that is up and takes nothing, or too little, is not ok", () => {
  const { uplink, wait, is } = createGateway({ backlog: 500 });
  wait(6);
  is("attention", "stalled");
  wait(31, () => (uplink.delivered++, uplink.backlog++));
  is("attention", "falling-behind");
  wait(10, () => (uplink.delivered++, uplink.backlog--));
  is("ok", "no-boat-yet");
});

Deno.test("a loss needs attention for a day, and one of an earlier run is only noted", () => {
  const { uplink, wait, is, status } = createGateway({ dropped: 7 });
  assert.deepEqual(status().findings.map(({ level, kind }) => `${level} ${kind}`), ["ok no-boat-yet", "ok dropped"]);
  uplink.dropped++;
  wait(86_400);
  is("attention", "dropped");
  wait(1);
  is("ok", "no-boat-yet");
});

Deno.test("a backlog is called safe only on a disk that keeps it", () => {
  const { uplink, status } = createGateway({ state: "down", problem: { cause: "dns" }, backlog: 3 });
  for (const cause of ["in-memory", "read-only", "full", "failing", "no-permission", "moved"]) {
    uplink.spool.problem = diskProblem(cause);
    assert.doesNotMatch(JSON.stringify(status().findings.map(({ text }) => text)), /safe/);
  }
});

Deno.test("a salvage is not called done while it is under way", () => {
  const { uplink, status } = createGateway();
  Object.assign(uplink.spool, { damaged: 1, salvagedPercent: 3 });
  assert.match(status().health.text, /being salvaged: 3% read/);
  assert.doesNotMatch(JSON.stringify(status().findings), /was salvaged/);
});
