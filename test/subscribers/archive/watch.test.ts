import assert from "node:assert/strict";
import { migrateMarinas } from "../../../lib/migrations/archive-marinas.ts";
import STORED from "../../cases/archive-1.3.0/archive/marinas.json" with { type: "json" };
import { checked } from "../../../lib/base/kept-file.ts";
import { SavedWatch } from "../../../lib/subscribers/archive/watch/stored.ts";
import { MAX_MARINAS, Watch } from "../../../lib/subscribers/archive/watch/watch.ts";
import { alarmOf, range } from "../../support/fakes.ts";
import { NOW, OTHER_BOAT } from "../../support/wire.ts";
import { LAST_WILL, statusAt } from "./rig.ts";

const OPTIONS = { topicPrefix: "lvts", alertAfter: 300, tellsSos: true, tellsHealth: true };
const INSTANT = { now: NOW, uptime: 0 };
const NO_LOG = { state() {}, complain() {} };

const arrivalOf = (number) => new Date(NOW + number * 1000).toISOString();
const RESENT = { resent: true };

/** `due` collects the kinds of finding that were ever due. */
function watching({ isGreeted = true } = {}) {
  const rig = {
    watch: new Watch(OPTIONS, NO_LOG),
    due: new Set(),
    dueNow: () => rig.watch.findings().filter(({ isDue }) => isDue),
    say(message, topic = `lvts/${message?.gateway ?? "marina"}/status`) {
      const isNews = rig.watch.hear({ topic }, message, INSTANT);
      if (message) rig.watch.noteArchived(message, INSTANT);
      return isNews;
    },
    status: (last, changes) => rig.say(statusAt(NOW + last * 1000, last, changes)),
    ids(first, count, run = "k3x9f2a1", changes = {}) {
      for (const n of range(first, count)) {
        const message = { id: `${run}-${n}`, gateway: "marina", receivedAt: arrivalOf(n), ...changes };
        rig.say(message, "lvts/marina/position/1/late");
      }
    },
    pass(seconds) {
      for (let second = 0; second < seconds; second++) {
        rig.watch.pass(1000);
        for (const { kind } of rig.dueNow()) rig.due.add(kind);
      }
    },
    /** `each` acts at the start of every minute. */
    minutes(count, each) {
      for (const minute of range(0, count)) {
        each(minute);
        rig.pass(60);
      }
    },
    restart: () =>
      rig.watch = new Watch(
        OPTIONS,
        NO_LOG,
        checked(SavedWatch, JSON.parse(JSON.stringify(rig.watch.saved))),
      ),
  };
  if (isGreeted) rig.status(null);
  return rig;
}

for (
  const [cause, status, seconds] of [["last-will", LAST_WILL, 300], [
    "goodbye",
    statusAt(NOW, null, { state: "offline" }),
    300,
  ], ["silence", {}, 365]]
) {
  Deno.test(`a gateway is offline ${seconds} s after its ${cause}, also across a kill of the archive`, () => {
    const rig = watching();
    rig.say(status);
    rig.pass(seconds - 1);
    assert.equal(rig.due.size, 0);
    rig.restart();
    rig.pass(1);
    assert.partialDeepStrictEqual(rig.dueNow(), [{ kind: "gateway-offline", gateway: "marina", cause }]);
    rig.status(null);
    assert.deepEqual(rig.watch.findings(), []);
  });
}

Deno.test("a retained message that the broker sends again does not end a silence", () => {
  const rig = watching();
  rig.pass(365);
  rig.watch.hear({ topic: "lvts/marina/position/1/live", isRetained: true }, { id: "old-1" }, NOW + 1);
  assert.partialDeepStrictEqual(rig.dueNow(), [{ cause: "silence", heardAt: NOW }]);
});

Deno.test("a last will that follows a silence does not start the wait anew", () => {
  const rig = watching();
  rig.pass(130);
  rig.say(LAST_WILL);
  rig.pass(235);
  assert.equal(rig.dueNow().length, 1);
});

Deno.test("ids that do not come are due, with their count, until the last has come", () => {
  const rig = watching();
  rig.ids(1, 10);
  rig.minutes(5, (minute) => rig.status(100 + minute));
  assert.equal(rig.due.size, 0);
  rig.status(110);
  rig.pass(5);
  assert.partialDeepStrictEqual(rig.dueNow(), [{
    kind: "messages-missing",
    count: 100,
    from: arrivalOf(10),
    to: arrivalOf(110),
  }]);
  rig.restart();
  rig.minutes(30, () => rig.status(110));
  rig.ids(11, 99);
  rig.pass(1);
  assert.partialDeepStrictEqual(rig.dueNow(), [{ count: 1 }]);
  rig.ids(110, 1);
  rig.pass(1);
  assert.deepEqual(rig.watch.findings(), []);
});

Deno.test("a loss stays until it is mended or dismissed, and hides no later one", () => {
  const rig = watching();
  const flow = (first) => (minute) => {
    rig.ids(first + minute * 10, 10);
    rig.status(first + 9 + minute * 10);
  };
  rig.ids(1, 9);
  rig.minutes(60, flow(100));
  rig.minutes(6, flow(800));
  const first = { loss: 1, count: 90, from: arrivalOf(9), to: arrivalOf(100) };
  const second = { loss: 2, count: 100, from: arrivalOf(699), to: arrivalOf(800) };
  assert.partialDeepStrictEqual(rig.dueNow(), [first, second]);
  assert.deepEqual([rig.watch.dismiss("marina", 1), rig.watch.dismiss("marina", 1)], [true, false]);
  rig.restart();
  rig.ids(650, 100, "k3x9f2a1", RESENT);
  assert.partialDeepStrictEqual(rig.dueNow(), [{ loss: 2, count: 50, from: arrivalOf(749) }]);
  rig.ids(750, 100, "k3x9f2a1", RESENT);
  assert.deepEqual(rig.watch.findings(), []);
});

for (const [name, arrives] of [["stops all messages", 0], ["loses some each minute", 5]]) {
  Deno.test(`a fault that ${name} for three hours is one loss, whose period covers it`, () => {
    const rig = watching();
    rig.minutes(180, (minute) => {
      rig.ids(minute * 10 + 6, arrives);
      rig.status(minute * 10 + 10);
    });
    rig.minutes(6, () => rig.status(1800));
    const [{ count, from, to }, ...others] = rig.dueNow();
    assert.deepEqual([others, from, to >= arrivalOf(1795)], [[], arrivalOf(0), true]);
    // A run keeps 100 holes.
    assert.equal(count, arrives ? 500 : 1800);
  });
}

Deno.test("a loss in a run that has ended is told, and is mended after many more runs", () => {
  const rig = watching();
  rig.ids(1, 5);
  rig.status(20, { state: "offline", backlog: 15 });
  rig.minutes(40, (minute) => rig.status(null, { lastId: `run${minute}-0` }));
  assert.partialDeepStrictEqual(rig.dueNow(), [{ count: 15, from: arrivalOf(5), to: arrivalOf(20) }]);
  rig.ids(1, 20, "k3x9f2a1", RESENT);
  assert.deepEqual(rig.watch.findings(), []);
});

Deno.test("a backlog now and then, and batches that lag, put off no loss for ever", () => {
  const rig = watching();
  rig.minutes(15, (minute) => {
    rig.ids(100 + minute * 10, 10);
    rig.status(119 + minute * 10, { backlog: minute % 2 });
  });
  assert.partialDeepStrictEqual(rig.dueNow(), [{ from: arrivalOf(0) }]);
});

Deno.test("two gateways with one id make no loss, whatever each has dropped or has waiting", () => {
  const rig = watching({ isGreeted: false });
  const news = [];
  rig.minutes(20, (minute) => {
    news.push(rig.status(500 + minute, { dropped: 12, time: arrivalOf(1000 + minute * 60) }));
    rig.ids(501 + minute, 1);
    const twin = { lastId: `twin-${900 + minute * 10}`, dropped: 0, backlog: minute > 5 ? minute : 0 };
    news.push(rig.status(900 + minute, twin));
    if (minute < 5) rig.ids(901 + minute * 10, 10, "twin");
  });
  assert.deepEqual([news.filter(Boolean), [...rig.due]], [[], []]);
});

for (const when of ["before it hangs up", "from its queue"]) {
  Deno.test(`a last will that a stopping broker sends ${when} counts only if the gateway stays away`, () => {
    const rig = watching();
    rig.pass(55);
    if (when === "before it hangs up") rig.say(LAST_WILL);
    rig.watch.noteConnection(true);
    rig.say(LAST_WILL);
    rig.pass(44);
    assert.deepEqual(rig.watch.findings(), []);
    rig.pass(1);
    assert.partialDeepStrictEqual(rig.watch.findings(), [{ cause: "last-will" }]);
  });
}

Deno.test("a message from the broker's queue was heard at its own date, if that can be true", () => {
  const rig = watching();
  rig.watch.noteConnection(true);
  const heardAt = (date) => {
    rig.watch.hear({ topic: "lvts/marina/status" }, statusAt(date, null), { now: NOW + 9_000_000, uptime: 0 });
    return rig.watch.marinas.get("marina").facts.heardAt - NOW;
  };
  assert.deepEqual([1000, NOW + 5000, NOW + 99_000_000].map(heardAt), [0, 5000, 5000]);
  rig.pass(60);
  assert.equal(heardAt(1000), 9_000_000);
});

Deno.test("when every marina falls silent with no last will, the archive hears nothing and blames none", () => {
  const rig = watching();
  rig.status(null, { gateway: "certosa" });
  rig.pass(299);
  assert.equal(rig.watch.hearsNothing, false);
  rig.restart();
  rig.pass(300);
  assert.equal(rig.watch.hearsNothing, true);
  rig.status(null);
  rig.pass(60);
  assert.deepEqual([rig.watch.hearsNothing, [...rig.due]], [false, []]);
  rig.minutes(6, () => rig.status(null));
  assert.partialDeepStrictEqual(rig.dueNow(), [{ gateway: "certosa", cause: "silence" }]);
});

const HARMLESS = {
  "a backlog at the gateway": (rig) => rig.minutes(20, (minute) => rig.status(5000, { backlog: 5000 - minute })),
  "a backlog that drains inside unpack": (rig) =>
    rig.minutes(20, (minute) => {
      rig.status(5000);
      rig.ids(1 + minute * 100, 100);
    }),
  "batches that always lag behind the status": (rig) =>
    rig.minutes(20, (minute) => {
      rig.status(100 * (minute + 2));
      rig.ids(1 + minute * 100, 100);
    }),
  "a period that is sent again, of unknown runs and of the unseen end of an old one": (rig) => {
    rig.ids(1, 5);
    rig.status(5);
    rig.minutes(3, () => rig.status(null));
    rig.ids(500, 5, "k3x9f2a1", RESENT);
    for (const run of range(0, 40)) rig.ids(70, 5, `other${run}`, RESENT);
    rig.minutes(10, () => rig.status(null));
  },
  "ids that were sent again before any status had named their run": (rig) => {
    rig.ids(1, 50, "k3x9f2a1", RESENT);
    rig.minutes(10, () => rig.status(50));
  },
  "a gateway of 1.0.0, whose status has no health": (rig) =>
    rig.minutes(10, () => rig.status(null, { health: undefined })),
  "a new run of the gateway": (rig) => {
    rig.ids(1, 5);
    rig.status(5);
    rig.ids(1, 3, "second");
    rig.minutes(10, () => rig.status(null, { lastId: "second-3" }));
  },
  "a spool of many short runs, which push the present one out of the table": (rig) => {
    rig.ids(1, 5);
    for (const run of range(0, 20)) rig.ids(1, 1, `other${run}`);
    rig.minutes(10, () => rig.status(5));
  },
  "positions that go on while the status is held up": (rig) => rig.minutes(10, (minute) => rig.ids(1 + minute, 1)),
};

for (const [name, happen] of Object.entries(HARMLESS)) {
  Deno.test(`nothing is due for ${name}`, () => {
    const rig = watching();
    happen(rig);
    assert.deepEqual([...rig.due], []);
  });
}

Deno.test("what a gateway sent or dropped before the archive first listened is not owed", () => {
  for (const backlog of [0, 300]) {
    const rig = watching({ isGreeted: false });
    rig.ids(900, 101);
    rig.status(1000, { backlog, dropped: 7 });
    rig.minutes(10, () => rig.status(1000, { dropped: 7 }));
    assert.deepEqual([[...rig.due], rig.watch.untoldDropped], [[], []]);
  }
});

Deno.test("after a stop, what the broker lost meanwhile is missing", () => {
  const rig = watching();
  rig.restart();
  rig.ids(51, 50);
  rig.minutes(6, () => rig.status(100));
  assert.partialDeepStrictEqual(rig.dueNow(), [{ count: 50 }]);
});

Deno.test("a loss that the gateway counts is told once, and excuses no later hole", () => {
  const rig = watching();
  const news = [rig.status(100, { backlog: 70, dropped: 30 }), rig.status(100, { backlog: 20, dropped: 40 })];
  rig.ids(41, 60);
  rig.minutes(10, () => news.push(rig.status(100, { dropped: 40 })));
  assert.deepEqual([news.filter(Boolean).length, [...rig.due]], [1, []]);
  assert.partialDeepStrictEqual(rig.watch.untoldDropped, [{ gateway: "marina", count: 30 }]);
  rig.minutes(6, () => rig.status(105, { dropped: 40 }));
  assert.partialDeepStrictEqual(rig.dueNow(), [{ count: 5 }]);
});

Deno.test("dropped messages that left no hole excuse no later one", () => {
  const rig = watching();
  rig.status(null, { dropped: 40 });
  rig.minutes(6, () => rig.status(5, { dropped: 40 }));
  assert.partialDeepStrictEqual(rig.dueNow(), [{ count: 5 }]);
});

Deno.test("an SOS is one for as long as it repeats, also across a restart", () => {
  const rig = watching();
  const call = (minutes, imei) => {
    const alarm = { ...alarmOf(minutes, imei), receivedAt: new Date(NOW + minutes * 60_000).toISOString() };
    return rig.watch.hear({ topic: "lvts/marina/alarm/1" }, alarm, INSTANT);
  };
  assert.deepEqual([call(0), call(0), call(4), call(8), call(8, OTHER_BOAT)], [true, false, false, false, true]);
  rig.restart();
  assert.deepEqual([call(0), call(14)], [false, true]);
  assert.equal(rig.watch.sos.items().length, 3);
});

// A call is [the gateway's run, its date, the fix's time], with times in minutes. A number is minutes of listening.
const DAYS_100 = 144_000;
const SOS_CASES = {
  "each came after a start in 1970, with no fix": [[["a", 1, null], ["b", 1, null]], 2],
  "each came after a start in 1970, with one old fix": [[["a", 1, 0], ["b", 1, 0]], 2],
  "each came after a start in 1970, and waited at the broker": [[["a", 1, 0], ["b", 1, DAYS_100]], 2],
  "only the archive heard the pause": [[["a", 1, 0], 6, ["b", 1, 1]], 2],
  "only the gateway heard the pause": [[["a", 1, null], ["a", 7, null]], 2],
  "the button is held while the gateway restarts": [[["a", 9, 0], 1, ["b", 1, 1], 4, ["b", 5, 5]], 1],
  "the button is held while the gateway's date jumps": [[["a", 1, 0], ["a", DAYS_100, 1]], 1],
  "the button is held with no fix": [[["a", 1, null], 4, ["a", 5, null], 4, ["a", 9, null]], 1],
};
for (const [name, [events, expected]] of Object.entries(SOS_CASES)) {
  Deno.test(`calls are ${expected} SOS if ${name}, and none is told again when it is delivered again`, () => {
    const rig = watching();
    const iso = (minutes) => minutes === null ? null : new Date(minutes * 60_000).toISOString();
    const alarms = [];
    const isNews = (alarm) => rig.watch.hear({ topic: "lvts/marina/alarm/1" }, alarm, INSTANT);
    for (const [number, event] of events.entries()) {
      rig.restart();
      if (typeof event === "number") {
        rig.pass(event * 60);
        continue;
      }
      const [run, date, fixTime] = event;
      alarms.push({ ...alarmOf(1), id: `${run}-${number + 1}`, receivedAt: iso(date), time: iso(fixTime) });
      isNews(alarms.at(-1));
    }
    assert.equal(rig.watch.sos.all.length, expected);
    rig.pass(600);
    assert.deepEqual(alarms.filter(isNews), []);
  });
}

Deno.test("the marinas of 1.3.0 open whole, with an SOS that was still untold", () => {
  const stored = structuredClone(STORED);
  stored.sos[0].incident.isUntold = true;
  const watch = new Watch(OPTIONS, NO_LOG, checked(SavedWatch, migrateMarinas(stored)));
  const { marinas: [{ facts, ids }], sos } = watch.saved;
  const { excused, isDropping, isMissingDue: _, hasForgottenIds: __, run, ...same } = STORED.marinas[0].facts;
  assert.deepEqual(facts, { ...same, drops: { byRun: [[run, 0]], excused, isDropping } });
  assert.partialDeepStrictEqual(ids, { hasHadStatus: true, runs: [{ highest: 22 }, { name: run, highest: 10 }] });
  const fix = { time: Date.parse("2025-06-14T10:15Z"), lat: 45.4318667, lon: 12.3406833 };
  const first = { id: "nh6wobd9-22", receivedAt: 1798190848090, fix };
  assert.partialDeepStrictEqual(sos, [{ gateway: "san-giorgio", imei: "350000000000014", first, isUntold: true }]);
});

Deno.test("ids that 1.3.0 had told of as missing stay so until they come", () => {
  const stored = structuredClone(STORED);
  const claim = { upTo: 30, since: 0 };
  Object.assign(stored.marinas[0], {
    name: "marina",
    runs: [["old", { seen: [[1, 10], [21, 25]], lastId: 30, oldest: claim, newest: claim }]],
  });
  stored.marinas[0].facts.isMissingDue = true;
  const rig = watching();
  rig.watch = new Watch(OPTIONS, NO_LOG, checked(SavedWatch, migrateMarinas(stored)));
  assert.partialDeepStrictEqual(rig.dueNow(), [{ kind: "messages-missing", count: 15, loss: 0 }]);
  rig.ids(1, 30, "old", RESENT);
  assert.deepEqual(rig.dueNow(), []);
});

Deno.test("the tables keep their bounds, and a marina with a status finds room", () => {
  const rig = watching();
  for (const n of range(0, 2000)) rig.watch.hear({ topic: `lvts/m${n}/position/1/live` }, {}, INSTANT);
  for (const n of range(0, 5000)) rig.ids(2 * n, 1, n % 2 ? "k3x9f2a1" : `run${n}`);
  for (const n of range(0, 2100)) {
    rig.watch.hear({ topic: "lvts/marina/alarm/1" }, { type: "alarm", alarm: "sos", imei: `${1e14 + n}` }, INSTANT);
  }
  rig.watch.hear({ topic: "lvts/certosa/status" }, statusAt(NOW, null), INSTANT);
  rig.watch.hear({ topic: "lvts/<b>@all/status" }, statusAt(NOW, null), INSTANT);
  const { marinas, sos } = rig.watch.saved;
  assert.deepEqual([marinas.length, marinas.at(-1).name, sos.length], [MAX_MARINAS, "certosa", 2000]);
  assert.equal(marinas[0].ids.runs.length, 1 + 16);
  rig.ids(1, 1, "gappy");
  for (const n of range(2, 500)) rig.ids(2 * n, 1, "gappy");
  assert.equal(rig.watch.saved.marinas[0].ids.runs.at(-1).holes.length, 100);
});

Deno.test("clearing a marina's status takes it off the watch", () => {
  const rig = watching();
  rig.say(LAST_WILL);
  rig.say(undefined);
  assert.equal(rig.watch.marinas.size, 0);
});
