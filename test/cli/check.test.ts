// The report that goes to the city, which approves one device at a time.

import assert from "node:assert/strict";
import { localDate } from "../../lib/base/local-time.ts";
import { VERSION } from "../../lib/base/version.ts";
import { bedTest } from "../support/bed.ts";
import { PROGRAM } from "../support/gateway.ts";
import { assertItalian } from "../support/italian.ts";
import { BOAT, OTHER_BOAT, trip } from "../support/wire.ts";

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
  assert.match(text.stdout, /Caigo +centre +PASS/);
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
