import assert from "node:assert/strict";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { bedTest } from "../support/bed.ts";
import { PROGRAM, send } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, lines, OTHER_BOAT, timeOf } from "../support/wire.ts";

async function openSilent(gateway, count) {
  for (let opened = 0; opened < count; opened += 100) {
    await Promise.all(Array.from({ length: 100 }, () => gateway.send("").catch(() => {})));
  }
}

bedTest("at 10,000 connections the silent ones go, and boats stay and get in", ["mosquitto"], async (bed) => {
  const { gateway, subscriber } = await startRig(bed);
  const early = await gateway.send(line(BOAT, timeOf(0)));
  await subscriber.getsFixes(1);
  await openSilent(gateway, 10_200);
  await gateway.send(line(OTHER_BOAT, timeOf(1)));
  early.write(line(BOAT, timeOf(2)));
  await subscriber.getsFixes(3);
  const { listener } = await gateway.reaches(({ listener }) => listener.accepted === 10_202);
  assert.deepEqual([listener.connections, listener.closed["connection-limit"]], [10_000, 202]);
  assert.match(await gateway.text("/metrics"), /connections_closed_total\{reason="connection-limit"\} 202\n/);
});

bedTest("running out of descriptors stops neither listener nor uplink", ["mosquitto", "prlimit"], async (bed) => {
  const program = ["prlimit", "--nofile=200:200", ...PROGRAM];
  const { gateway, relay, subscriber } = await startRig(bed, {}, { program });
  const early = await gateway.send(line(BOAT, timeOf(0)));
  await subscriber.getsFixes(1);
  relay.cut();
  await openSilent(gateway, 1000);
  relay.mend();
  await gateway.send(line(OTHER_BOAT, timeOf(1)));
  early.write(line(BOAT, timeOf(2)));
  await subscriber.getsFixes(3);
  assert.ok((await gateway.status()).listener.connectionLimit < 200);

  const visit = () => send(bed, Number(new URL(gateway.page).port)).catch(() => undefined);
  const visitors = await Promise.all(Array.from({ length: 300 }, visit));
  early.write(line(BOAT, timeOf(3)));
  await subscriber.getsFixes(4);
  visitors.forEach((socket) => socket?.destroy());
  await until("the page", () => gateway.text("/healthz").catch(() => false));
  await gateway.send(line(OTHER_BOAT, timeOf(4)));
  await subscriber.getsFixes(5);
});

bedTest("--allow-from holds for IPv4 addresses on a socket for all addresses", ["mosquitto"], async (bed) => {
  const { gateway, subscriber } = await startRig(bed, { "listen": ":0", "allow-from": "127.0.0.2/31,::1" });
  const stranger = await gateway.send(line(OTHER_BOAT, timeOf(0)));
  if (!stranger.destroyed) await once(stranger, "close").catch(() => {});
  await send(bed, gateway.port, line(BOAT, timeOf(1)), { localAddress: "127.0.0.3" });
  const hasIpv6 = Object.values(networkInterfaces()).flat().some(({ address }) => address === "::1");
  if (hasIpv6) await send(bed, gateway.port, line(BOAT, timeOf(2)), { host: "::1" });
  await subscriber.getsFixes(hasIpv6 ? 2 : 1);
  assert.ok(subscriber.positions.every(({ imei }) => imei === BOAT));
  assert.equal((await gateway.status()).listener.closed["not-allowed"], 1);
});

for (
  const [flood, text] of Object.entries({
    "rubbish": "not a message at all\r\n".repeat(1_000_000),
    "bytes with no line end": "x".repeat(100_000_000),
    "valid lines": lines(60_000, { boats: 10 }),
  })
) {
  bedTest(`a boat gets through while another connection floods ${flood}`, ["mosquitto"], async (bed) => {
    const { gateway, subscriber } = await startRig(bed);
    const flooder = await gateway.send(text);
    await gateway.reaches(({ reports }) => reports.positions + Math.max(...Object.values(reports.rejects)) > 0);
    await gateway.send(line(imeiOf(500), timeOf(0)));
    const first = await subscriber.gets(({ imei }) => imei === imeiOf(500));
    flooder.write(`\r\n${line(imeiOf(501), timeOf(0))}`);
    const last = await subscriber.gets(({ imei }) => imei === imeiOf(501));
    assert.ok(subscriber.messages.indexOf(first) < 30_000, "the boat waited behind the flood");
    await subscriber.getsFixes(Number(last.id.split("-")[1]));
    assert.ok(gateway.output.split("\n").length < 10);
  });
}

bedTest("a sender that closes at once after a large batch loses none of it", ["mosquitto"], async (bed) => {
  const { gateway, subscriber } = await startRig(bed);
  const sockets = await Promise.all([0, 1, 2].map((part) => gateway.send(lines(5000, { first: part * 5000 }))));
  sockets.forEach((socket) => socket.end());
  await subscriber.getsFixes(15_000);
  await until("the sockets to close", async () => (await gateway.status()).listener.connections === 0);
});
