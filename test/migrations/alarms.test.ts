import assert from "node:assert/strict";
import { linesOfFormat1 } from "../../lib/migrations/incidents-format-1.ts";
import { noticesOfFormat1 } from "../../lib/migrations/notices-format-1.ts";
import { NOW } from "../support/wire.ts";

const HOUR = 3_600_000;

Deno.test("an incident of 1.3.0 is in the stage that it had when that release last heard a boat", () => {
  const cases = [
    [{ kind: "sos" }, 0.5, "open", 3],
    [{ kind: "sos" }, 2, "unacknowledged", 0],
    [{ kind: "sos" }, 24 * 8, "closed", 0],
    // It came while the clock was three weeks behind, and its fix shows that.
    [{ kind: "sos", calledAtFixTime: NOW }, 24 * 21, "open", 6],
    [{ kind: "left-zone" }, 11, "open", 0],
    [{ kind: "left-zone", acknowledgement: {} }, 11, "acknowledged", 0],
    [{ kind: "low-battery" }, 2, "closed", 0],
  ];
  for (const [fields, hoursAgo, stage, remindersLeft] of cases) {
    const now = NOW - hoursAgo * HOUR;
    const lines = linesOfFormat1([{ ...fields, openedAt: now, calledAt: { now } }, { gone: "a-1" }], NOW);
    assert.partialDeepStrictEqual(lines, [{ stage, remindersLeft, openedAt: { now } }, { gone: "a-1" }]);
  }
});

Deno.test("the troubles and the count of a flood that 1.2.0 left waiting are still to be told", () => {
  const said = { finding: "link-down", text: "No broker." };
  const sentToday = { day: 1, all: 2, lesser: 1 };
  const stored = {
    format: 1,
    waiting: [{ notice: { about: "trouble", at: NOW, ...said, isOver: false }, rank: 28 }],
    summary: { about: "summary", at: NOW, counts: { sos: 2, alarm: 40 } },
    troubles: { link: said },
    sentToday,
  };
  const migrated = noticesOfFormat1(stored, "en");
  const untold = { link: { ...said, at: { now: NOW }, isOver: false } };
  assert.partialDeepStrictEqual(migrated, { format: 2, lasting: { link: said }, untold, sentToday });
  assert.match(Object.values(migrated.untold)[1].text, /: 42, of which SOS: 2\./);
});
