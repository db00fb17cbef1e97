// A server and its marinas are not upgraded on the same day.

import assert from "node:assert/strict";
import process from "node:process";
import { bedTest, withBed } from "../support/bed.ts";
import { builtBinary } from "../support/binaries.ts";
import { hasBacklog } from "../support/gateway.ts";
import { buildRelease } from "../support/releases.ts";
import { startRig } from "../support/rig.ts";
import { assertLiveInOrder, runUnpack } from "../support/unpack.ts";
import { imeiOf, lines } from "../support/wire.ts";

bedTest(
  "gateways and unpack of 1.2.0 and of this release work together",
  ["mosquitto", "history"],
  async (home, test) => {
    const [earlier, present] = [[await buildRelease(home, "1.2.0")], [builtBinary(process.arch)]];
    const pairings = {
      "an earlier gateway": { gateway: earlier, unpack: [present] },
      "an earlier unpack": { gateway: present, unpack: [earlier] },
      "an earlier unpack, with the gateway on MQTT 3.1.1": { gateway: present, unpack: [earlier], protocol: "3.1.1" },
      "unpack upgraded and taken back on one session": { gateway: present, unpack: [earlier, present, earlier] },
    };
    for (const [name, pairing] of Object.entries(pairings)) {
      await test.step(name, () => withBed((bed) => pair(bed, pairing)));
    }
  },
);

/** Each `unpack` in turn gets live positions, a gateway's backlog, and what was queued before it started. */
async function pair(bed, { gateway: program, unpack: unpacks, protocol = "5" }) {
  const flags = { "batch": 1, "broker-protocol": protocol };
  const { gateway, broker, relay, subscriber } = await startRig(bed, flags, { program });
  const tracker = await gateway.send("");
  let sent = 0;
  const send = (count) => {
    tracker.write(lines(count, { first: sent, boats: 20 }));
    sent += count;
  };
  let unpack;
  for (const each of unpacks) {
    if (unpack) {
      await unpack.stop();
      send(200);
      await gateway.reaches(({ uplink }) => uplink.delivered >= sent);
    }
    unpack = await runUnpack(bed, broker.openUrl, { program: each });
    await subscriber.getsFixes(sent);
    send(200);
    await subscriber.getsFixes(sent);
    assert.ok(subscriber.positions.at(-1).topic.endsWith("/live"));
    relay.cut();
    send(600);
    await gateway.reaches(hasBacklog(600));
    relay.mend();
    await subscriber.getsFixes(sent);
  }
  assertLiveInOrder(subscriber);
  await (await fetch(`${gateway.page}/api/devices/${imeiOf(0)}`, { method: "DELETE" })).text();
  const { topic } = await subscriber.gets(({ forgotten }) => forgotten);
  assert.ok(topic.endsWith("/live") || protocol === "3.1.1");
  assert.equal(await unpack.stop(), 0);
  assert.match(unpack.output, /Unpacked [\d,]{3,} positions.* Refused 0\./);
  assert.doesNotMatch(gateway.output, /go singly/);
}
