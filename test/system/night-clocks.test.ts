// The night watch on a running gateway whose date is wrong, while a tracker's clock is set back.

import assert from "node:assert/strict";
import { HOUR_MS } from "../../lib/base/clock.ts";
import { isoLocalTime } from "../../lib/base/local-time.ts";
import { box, fixAt } from "../boats/voyage.ts";
import { bedTest } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { wrongDate } from "../support/faketime.ts";
import { startRig } from "../support/rig.ts";
import { startWebhook } from "../support/webhook.ts";
import { imeiOf } from "../support/wire.ts";

const NEEDS = ["mosquitto", "faketime"];
const [UNPLUGGED, TAKEN] = [0, 1].map(imeiOf);

bedTest("with the date hours behind, a finding says so, and both a silence and a theft ring", NEEDS, async (bed) => {
  const [webhook, date] = [await startWebhook(bed), wrongDate(bed, -5 * 3600)];
  const hours = [-3, 2].map((count) => isoLocalTime(Date.now() + count * HOUR_MS).slice(11, 16)).join("-");
  const zones = bed.write(
    "zones.geojson",
    JSON.stringify(box({ name: "Darsena", hours, silenceMinutes: 0.3 }, -300, 100)),
  );
  const { gateway } = await startRig(bed, { zones }, { env: { ...date.env, LVTS_NOTIFY_URL: webhook.url } });

  // After five seconds one tracker is unplugged, and another's clock goes back an hour. That boat soon leaves.
  // The seconds are counted by the rounds that were sent, so that a stall skips none of them.
  const socket = await gateway.send("");
  let seconds = 0;
  const messageOf = (imei) => {
    if (imei === UNPLUGGED && seconds > 5) return "";
    if (imei === TAKEN && seconds > 5) return fixAt(imei, Date.now() - HOUR_MS, 5 * Math.max(0, seconds - 45), 9);
    return fixAt(imei, Date.now(), 0);
  };
  const timer = setInterval(() => {
    seconds++;
    socket.write(range(0, 4).map(imeiOf).map(messageOf).join(""));
  }, 1000);
  bed.defer(() => clearInterval(timer));

  const clockOf = ({ findings }) => findings.find(({ kind }) => kind === "clock-wrong");
  assert.match(clockOf(await gateway.reaches(clockOf, 90_000)).text, /clock is 5 h.* behind the boats' fixes/);
  assert.equal((await webhook.gets(({ imei }) => imei === UNPLUGGED)).event, "lost-contact");
  date.set(0);
  await gateway.reaches((status) => !clockOf(status));

  const { text } = await webhook.gets(({ imei }) => imei === TAKEN, 150_000);
  assert.match(text, /left Darsena at [\d/ ]*\d\d:\d\d, last known/);
  assert.equal(webhook.told.filter(({ kind }) => kind === "zone").length, 2);
});
