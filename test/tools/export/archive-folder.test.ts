import assert from "node:assert/strict";
import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { DAY_MS } from "../../../lib/base/clock.ts";
import { dayPath, daysIn, indexPath } from "../../../lib/subscribers/archive/files/days.ts";
import { LAST_WILL, positionAt, statusAt, writerIn } from "../../subscribers/archive/rig.ts";
import { bedTest } from "../../support/bed.ts";
import { range } from "../../support/fakes.ts";
import { PROGRAM } from "../../support/gateway.ts";
import { jsonLines } from "../../support/json-lines.ts";
import { BOAT } from "../../support/wire.ts";

const MINUTE_MS = 60_000;
const noonOf = (day) => Date.UTC(2025, 5, day, 12);
const exportDay = (bed, input, day, ...flags) =>
  bed.run([...PROGRAM, "export", input, "--from", day, "--to", day, ...flags]);
const idsOf = ({ stdout }) => jsonLines(stdout).map(({ id }) => Number(id.split("-")[1]));
const fromMissing = ({ stderr }) => stderr.slice(stderr.indexOf("Missing by id"));

/**
 * Ten days with one position each, whose id is its day. That of the 3rd comes on the 8th, and that of the 6th never.
 * A boat enters a zone on the 1st and stays. The gateway is killed on the 3rd, and is back on the 5th.
 */
async function writeTenDays(dir) {
  const { writer, clock, append } = writerIn(dir);
  const since = new Date(noonOf(1)).toISOString();
  const episode = { type: "zone", imei: BOAT, zone: "Secca", rule: "closed", phase: "start", since, time: since };
  const more = {
    1: [episode],
    3: [statusAt(noonOf(3), 2), LAST_WILL],
    5: [statusAt(noonOf(5), 5)],
    8: [positionAt(3, noonOf(3))],
  };
  for (const day of range(1, 10)) {
    clock.pass(noonOf(day) - clock.date);
    const own = [3, 6].includes(day) ? [{}] : [positionAt(day, noonOf(day))];
    await append([...own, ...more[day] ?? []]);
  }
  writer.endPart();
}

bedTest("one day is read from the days that hold it, and its report is that of the whole folder", [], async (bed) => {
  await writeTenDays(bed.path("days"));
  const late = await exportDay(bed, "days", "2025-06-03");
  assert.deepEqual(idsOf(late), [3]);
  assert.match(late.stderr, /from 1 of its 10 days/);
  assert.equal(
    fromMissing(late),
    "Missing by id: 1.\n  k3x9f2a1-6 of marina\nOffline: 1 span.\n" +
      "  marina from 2025-06-03T14:00:00.000+02:00 to 2025-06-05T14:00:00.000+02:00 (2 days)\n",
  );
  await bed.must(["sh", "-c", "cat days/*.gz > all.gz"]);
  assert.equal(fromMissing(await exportDay(bed, "all.gz", "2025-06-03")), fromMissing(late));

  const empty = await exportDay(bed, "days", "2025-06-06");
  assert.match(empty.stderr, /from 0 of its 10 days[^]*no position is in the period/);
  assert.doesNotMatch(empty.stderr, /Offline/);
  const episodes = await exportDay(bed, "days", "2025-06-09", "--type", "episodes");
  assert.partialDeepStrictEqual(jsonLines(episodes.stdout), [{ zone: "Secca", phase: "start" }]);
});

bedTest("an index that is gone, damaged or out of date only costs time", [], async (bed) => {
  const dir = bed.path("days");
  await writeTenDays(dir);
  const alsoOfThe3rd = (number) => `${JSON.stringify(positionAt(number, noonOf(3) + number))}\n`;
  writeFileSync(
    indexPath(dir, "2025-06-08"),
    readFileSync(indexPath(dir, "2025-06-08"), "utf8").replace(/\[\[\d/, "[[9"),
  );
  appendFileSync(dayPath(dir, "2025-06-09"), gzipSync(alsoOfThe3rd(11)));
  const repacked = dayPath(dir, "2025-06-10");
  writeFileSync(repacked, gzipSync(alsoOfThe3rd(12) + gunzipSync(readFileSync(repacked))));
  assert.deepEqual(idsOf(await exportDay(bed, "days", "2025-06-03")), [3, 11, 12]);

  for (const day of daysIn(dir)) rmSync(indexPath(dir, day));
  const unindexed = await exportDay(bed, "days", "2025-06-03");
  assert.deepEqual(idsOf(unindexed), [3, 11, 12]);
  assert.match(unindexed.stderr, /from 10 of its 10 days/);
});

bedTest("a hole that no id shows is named, however the gateway went", [], async (bed) => {
  const at = (minutes) => noonOf(14) + minutes * MINUTE_MS;
  const messages = [
    LAST_WILL,
    ...[statusAt(at(0), null), positionAt(1, at(0.5)), LAST_WILL, LAST_WILL],
    ...[statusAt(at(6), null), statusAt(at(7), null), statusAt(at(8), null, { state: "offline" })],
    ...[statusAt(at(9), null), statusAt(at(30), null), LAST_WILL],
    statusAt(at(0) + DAY_MS, null, { gateway: "other" }),
  ];
  bed.write("saved.jsonl", messages.map((message) => `${JSON.stringify(message)}\n`).join(""));
  const { stderr } = await bed.run([...PROGRAM, "export", "saved.jsonl", "--time-zone=UTC"]);
  assert.deepEqual(fromMissing({ stderr }).replace(/2025-06-14T|\.000Z/g, "").trim().split("\n"), [
    "Missing by id: 0.",
    "Offline: 5 spans.",
    "  marina from before its first message in the input to 12:00:00",
    "  marina from 12:00:30 to 12:06:00 (5 min)",
    "  marina from 12:08:00 to 12:09:00 (60 s)",
    "  marina from 12:09:00 to 12:30:00 (21 min, no status came)",
    "  marina from 12:30:00, with no return in the input",
  ]);
});
