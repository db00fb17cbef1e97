// The report that goes to the city, which approves one device at a time.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { localDate } from "../../lib/base/local-time.ts";
import { VERSION } from "../../lib/base/version.ts";
import { bedTest, PROJECT } from "../support/bed.ts";
import { PROGRAM } from "../support/gateway.ts";
import { assertItalian } from "../support/italian.ts";
import { connection, pcap } from "../tools/capture/recordings.ts";
import { BOAT, OTHER_BOAT, timeOf, trip } from "../support/wire.ts";

const ABSENT = "350000000000030";

function checker(bed) {
  const badChecksum = trip(OTHER_BOAT, 30).split("\n")[0].replace(/\*../, "*00");
  const input = `${trip(BOAT, 15)}rubbish\r\n${trip(OTHER_BOAT, 30)}${badChecksum}\n`;
  const registry = bed.write("boats.csv", `imei,plate,name\n${BOAT},6V 1,Caigo\n${OTHER_BOAT},6V 2,Moeca`);
  return (flags, env) => bed.run([...PROGRAM, "check", "--registry", registry, ...flags], { input, env });
}

bedTest("check --imei reports on that device alone, with its period, the date and our version", [], async (bed) => {
  const check = checker(bed);
  const before = new Date().toISOString();
  const [text, json] = await Promise.all([
    check(["--imei", BOAT], { LVTS_LANGUAGE: "it" }),
    check(["--imei", `${BOAT},${ABSENT}`, "--json"]),
  ]);
  const after = new Date().toISOString();

  const [title, date, period] = text.stdout.split("\n");
  assert.equal(title, `LVTS conformance report (lvts-gateway ${VERSION})`);
  assert.ok([before, after].some((time) => date === `Date: ${localDate(Date.parse(time))}`), date);
  assert.equal(period, "Period: 2025-06-14 02:00:00 to 2025-06-14 02:02:30 Europe/Rome, by fix time");
  assert.match(text.stdout, /Caigo +centre +PASS[^]*The time was not checked, /);
  assert.doesNotMatch(text.stdout, RegExp(`${OTHER_BOAT}|Moeca|no device`));
  assert.match(text.stderr, /name no device, and are not in this report/);

  const { devices, checkedAt, ...report } = JSON.parse(json.stdout);
  const times = { from: "2025-06-14T00:00:00.000Z", to: "2025-06-14T00:02:30.000Z" };
  assert.deepEqual(report, { version: VERSION, ...times, notFound: [ABSENT], unattributed: {} });
  assert.deepEqual(devices.map(({ imei, from, to }) => ({ imei, from, to })), [{ imei: BOAT, ...times }]);
  assert.ok(before <= checkedAt && checkedAt <= after);
  assert.deepEqual([text.code, json.code], [0, 1]);
});

bedTest("check --language it leaves no English in the report", [], async (bed) => {
  const check = checker(bed);
  const [all, none] = await Promise.all([check(["--language=it"]), check(["--language=it", "--imei", ABSENT])]);
  assert.match(all.stdout, /al 2025-06-14 02:05:00 Europe\/Rome[^]*Moeca +centre +NON CONFORME +11\/12 91,6%/);
  assert.match(all.stdout, /1 x Checksum errato[^]*non indicano un dispositivo/);
  assert.match(none.stdout, RegExp(`${ABSENT}: la registrazione non contiene`));
  assertItalian(all.stdout + none.stdout);
});

/** A pcap of each boat's trip, whose fixes are so many hours ahead of the times of their packets. */
function recording(hoursAhead) {
  return pcap(
    Object.entries(hoursAhead).flatMap(([imei, hours], from) =>
      connection(trip(imei, 15).split(/(?<=\n)/), { from })
        .map((packet, at) => ({ ...packet, time: timeOf(at * 15 - hours * 3600) }))
    ),
  );
}

bedTest("check judges a tracker's time by the capture's own times, or says that it did not", [], async (bed) => {
  const log = (zone) => trip(BOAT, 15).replace(/.+,(\d\d)(\d\d)(\d\d)\.000,/g, `[2025-06-14 $1:$2:$3${zone}] $&`);
  const [RIGHT, WRONG, UNCHECKED] = ["pass true", "fail wrong-time true", "pass false"];
  const cases = [
    [recording({ [BOAT]: 2 }), [WRONG]],
    [recording({ [BOAT]: 1, [OTHER_BOAT]: 1, [ABSENT]: 0 }), [WRONG, WRONG, RIGHT]],
    // It may be the recorder's clock that is wrong.
    [recording({ [BOAT]: 2, [OTHER_BOAT]: 2 }), [UNCHECKED, UNCHECKED]],
    [recording({ [BOAT]: 0.4 }), [UNCHECKED]],
    [readFileSync(join(PROJECT, "test/cases/captures/ethernet.pcap")), [RIGHT, RIGHT, RIGHT]],
    [log("Z"), [RIGHT]],
    [log("+02:00"), [WRONG]],
    [log(""), [UNCHECKED]],
    [trip(BOAT, 15), [UNCHECKED]],
  ];
  await Promise.all(cases.map(async ([capture, expected], at) => {
    const { stdout } = await bed.run([...PROGRAM, "check", "--json", bed.write(`capture-${at}`, capture)]);
    const { devices } = JSON.parse(stdout);
    const found = devices.map(({ verdict, faults, timeChecked }) => [verdict, ...faults, timeChecked].join(" "));
    assert.deepEqual(found, expected, `case ${at}`);
  }));
});

bedTest("the report names a tracker on local time, and those whose time was not checked", [], async (bed) => {
  const path = bed.write("capture", recording({ [BOAT]: 2, [OTHER_BOAT]: 0.4 }));
  const [english, italian, checked] = await Promise.all(
    [[], ["--language=it"], ["--imei", BOAT]].map((flags) => bed.run([...PROGRAM, "check", path, ...flags])),
  );
  assert.equal(english.code, 1);
  assert.match(english.stdout, RegExp(`time was not checked for ${OTHER_BOAT}, [^]*${BOAT}:\n.*local time as UTC`));
  assert.match(italian.stdout, RegExp(`${BOAT} .*NON CONFORME[^]*non è stata verificata per ${OTHER_BOAT}`));
  assertItalian(italian.stdout);
  assert.doesNotMatch(checked.stdout, /not checked/);
});
