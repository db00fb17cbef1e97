// Trying an installation as the manual says, with a server behind it.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf } from "../../lib/tools/simulator/boats.ts";
import { box } from "../boats/voyage.ts";
import { messagesIn, pollMessagesIn, runArchive } from "../subscribers/archive/rig.ts";
import { runRelay, startCollector } from "../subscribers/relay/rig.ts";
import { bedTest, freePort } from "../support/bed.ts";
import { readDoc } from "../support/docs.ts";
import { PROGRAM } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { BOAT } from "../support/wire.ts";

const MADE_UP = /3500000001\d{5}|"trial"/;

/** The manual's own command, sent to the test's port, and faster. */
function trialOf(page, gateway) {
  const [, flags] = /^lvts-gateway simulate (.*)$/m.exec(readDoc(page));
  const own = flags.replace(":5005", `:${gateway.port}`).split(" ");
  return [...PROGRAM, "simulate", ...own, "--interval=0.3"];
}

bedTest(
  "the manual's trial shows that port, page, broker and phone work, and leaves nothing",
  ["mosquitto"],
  async (bed) => {
    const [webhook, collector] = [await startWebhook(bed), await startCollector(bed)];
    const env = { LVTS_NOTIFY_URL: webhook.url };
    // The zone covers all the waterways, so a boat that was followed would have an episode.
    const zones = bed.write("zones.geojson", JSON.stringify(box({ name: "Laguna", notify: true }, -9000, 9000, 9000)));
    const { broker, gateway, subscriber } = await startRig(bed, { zones }, { env });
    const archive = await runArchive(bed, { broker: broker.url });
    await runRelay(bed, { broker: broker.url, to: collector.to });

    const [, sent] = /Sent (\d+) positions/.exec((await bed.run(trialOf("install.md", gateway))).stderr);
    await gateway.reaches(({ findings }) => findings[0].count === Number(sent));
    const said = `Trial: ${sent} made-up positions came from 127.0.0.1, and the broker is connected.`;
    const status = await bed.run([...PROGRAM, "status", `--http=${new URL(gateway.page).host}`]);
    assert.deepEqual([status.code, status.stdout.split("\n")[0]], [0, said]);
    assert.ok((await gateway.text("/")).includes(said));
    assert.match(await gateway.text("/?lang=it"), /Prova: sono arrivate \d+ posizioni simulate/);
    assert.equal((await bed.run([...PROGRAM, "notify-test"], { env })).code, 0);

    // A real boat follows, so whatever the trial had sent on would have arrived before it. Its receiver says "simulator".
    await gateway.send(encode("centre", { ...fixOf(0, Date.now()), imei: BOAT, lat: 46 }, { mode: "S" }));
    await collector.gets(1);
    const { id, mode } = await subscriber.gets(({ imei }) => imei === BOAT);
    assert.deepEqual([id.split("-")[1], mode], ["1", "simulator"]);
    assert.deepEqual((await gateway.json("/api/devices")).map(({ imei }) => imei), [BOAT]);
    assert.deepEqual([await gateway.json("/api/episodes"), await gateway.json("/api/rejects")], [[], []]);
    await gateway.stop();
    await subscriber.gets(({ state }) => state === "offline");
    await until("the archived goodbye", () => pollMessagesIn(archive.dir).some(({ state }) => state === "offline"));
    await archive.stop();

    assert.deepEqual(collector.lines.map((text) => text.split(",")[0]), [BOAT]);
    assert.equal(webhook.told.length, 1);
    // The subscriber has had every message, and so every one that is retained.
    assert.doesNotMatch(subscriber.messages.map(({ topic, text }) => topic + text).join(), MADE_UP);
    assert.deepEqual(messagesIn(archive.dir).flatMap(({ imei }) => imei ?? []), [BOAT]);
    for (const file of readdirSync(bed.path("data"), { withFileTypes: true }).filter((entry) => entry.isFile())) {
      const bytes = readFileSync(bed.path(`data/${file.name}`));
      assert.doesNotMatch(
        (file.name.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString("latin1"),
        MADE_UP,
        file.name,
      );
    }
  },
);

bedTest("a trial works with --registered-only, and does not hide a broker that is down", ["mosquitto"], async (bed) => {
  const registry = bed.write("boats.csv", `imei\n${BOAT}\n`);
  const { gateway, relay } = await startRig(bed, { registry, "registered-only": true });
  relay.cut();
  await bed.must(trialOf("guida.md", gateway));
  const { findings, uplink, reports } = await gateway.reaches(({ findings }) => findings[0].kind === "link-down");
  assert.match(findings[1].text, /^Trial: \d+ made-up positions came from 127\.0\.0\.1\.$/);
  assert.deepEqual([uplink.backlog, reports.rejects.unregistered], [0, 0]);
});

bedTest("simulate refuses a trial with IMEIs that a gateway would take for real ones", [], async (bed) => {
  for (const firstImei of [BOAT, "350000000999999"]) {
    const { code, stderr } = await bed.run([
      ...PROGRAM,
      "simulate",
      `--to=127.0.0.1:${await freePort()}`,
      `--first-imei=${firstImei}`,
    ]);
    assert.deepEqual([code, /The boats of a trial have the IMEIs from/.test(stderr)], [2, true]);
  }
});
