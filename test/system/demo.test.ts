import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { mkdirSync, readdirSync } from "node:fs";
import { createServer } from "node:net";
import { bedTest, freePort } from "../support/bed.ts";
import { subscribe } from "../support/broker.ts";
import { PROGRAM } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { decodeAll } from "../support/wire.ts";

async function startDemo(bed) {
  mkdirSync(bed.path("tmp"), { recursive: true });
  const demo = bed.start([...PROGRAM, "demo"], { env: { TMPDIR: bed.path("tmp") } });
  const [, page, broker, sendLine, watchLine] = await demo.says(
    /(http:\S+)\s+Broker +(\S+)[^]*\n {2}(echo .*)[^]*\n {2}(mosquitto_sub .*)\n/,
  );
  return { demo, page, broker, sendLine, watchLine };
}

bedTest("demo forwards all three formats, also beside another demo, and leaves nothing", [], async (bed) => {
  const [first, second] = [await startDemo(bed), await startDemo(bed)];
  assert.notEqual(first.page, second.page);
  const subscriber = await subscribe(bed, second.broker);
  for (const name of ["centre", "tk", "tlt"]) await subscriber.gets(({ format }) => format === name);
  assert.match(await (await fetch(second.page)).text(), /Receiving\. \d+ boats heard/);
  for (const { demo } of [first, second]) {
    assert.equal(await demo.stop("SIGINT"), 0);
    assert.doesNotMatch(demo.output, /Rejected|Warning|deprecat/i);
  }
  assert.deepEqual(readdirSync(bed.path("tmp")), []);
});

bedTest("the two lines that demo prints can be pasted", ["mosquitto_sub"], async (bed) => {
  const { sendLine, watchLine } = await startDemo(bed);
  const watcher = bed.start(["sh", "-c", `exec ${watchLine}`]);
  await watcher.says(/lvts\/demo\/status/);
  await bed.must(["sh", "-c", sendLine]);
  await watcher.says(new RegExp(`position/${/\d{15}/.exec(sendLine)}/live`));
});

bedTest("simulate connects again after the gateway has closed an idle socket", ["mosquitto"], async (bed) => {
  const { gateway, subscriber } = await startRig(bed, { "idle-timeout": 0.2 });
  bed.start([
    ...PROGRAM,
    "simulate",
    `--to=127.0.0.1:${gateway.port}`,
    "--as-real",
    "--format=centre",
    "--interval=1.5",
    "--boats=5",
  ]);
  await subscriber.getsFixes(15);
  assert.ok((await gateway.status()).listener.closed.idle >= 1);
  assert.deepEqual(await gateway.json("/api/rejects"), []);
});

bedTest("simulated boats stay in the lagoon, and some are moored", [], async (bed) => {
  const chunks = [];
  const server = createServer((socket) => socket.on("data", (chunk) => chunks.push(chunk)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => server.close());
  const flags = [`--to=127.0.0.1:${server.address().port}`, "--format=centre", "--boats=50", "--interval=0.2"];
  const { code, stderr } = await bed.run([...PROGRAM, "simulate", ...flags, "--duration=1"]);
  const sent = Number(/Sent (\d+) positions/.exec(stderr)[1]);
  const text = () => Buffer.concat(chunks).toString();
  await until("every line", () => text().split("\r\n").length === sent + 1);
  const fixes = decodeAll(text(), { now: Date.now() });
  assert.deepEqual([code, new Set(fixes.map(({ imei }) => imei)).size], [0, 50]);
  assert.ok(fixes.every(({ lat, lon }) => Math.abs(lat - 45.435) < 0.03 && Math.abs(lon - 12.34) < 0.04));
  assert.equal(new Set(fixes.filter(({ speedKnots }) => speedKnots === 0).map(({ imei }) => imei)).size, 10);
});

bedTest("two simulated marinas can have different boats", [], async (bed) => {
  const sockets = [];
  const server = createServer((socket) => sockets.push(socket.toArray()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => server.close());
  const simulate = (firstImei) => {
    const flags = [`--to=127.0.0.1:${server.address().port}`, "--boats=3", "--interval=0.1", "--duration=1"];
    return bed.run([...PROGRAM, "simulate", "--as-real", ...flags, `--first-imei=${firstImei}`]);
  };
  await Promise.all(["", "012345678901299"].map(simulate));
  const streams = (await Promise.all(sockets)).map((chunks) => Buffer.concat(chunks).toString());
  const imeis = streams.flatMap((text) => decodeAll(text, { now: Date.now() })).map(({ imei }) => imei);
  assert.deepEqual([...new Set(imeis)].sort(), [
    ...["012345678901299", "012345678901300", "012345678901301"],
    ...["350000000100000", "350000000100001", "350000000100002"],
  ]);
  assert.match((await simulate("999999999999998")).stderr, /no room for 3 boats/);
  assert.match((await simulate("1234")).stderr, /Give an IMEI of 15 digits/);
});

bedTest("the demo's broker takes the port that is asked for, and its boats have zones", [], async (bed) => {
  const port = await freePort();
  const [, page] = await bed.start([...PROGRAM, "demo", `--broker-port=${port}`]).says(/(http:\S+)/);
  await (await subscribe(bed, `mqtt://127.0.0.1:${port}`)).getsFixes(24);
  assert.equal((await (await fetch(`${page}api/zones`)).json()).features.length, 5);
  const { code, stderr } = await bed.run([...PROGRAM, "demo", `--broker-port=${port}`]);
  assert.deepEqual([code, /--broker-port \d+: the port is in use/.test(stderr)], [2, true]);
});

bedTest("an empty flag leaves the demo its own folder and name", [], async (bed) => {
  mkdirSync(bed.path("home"));
  const env = { XDG_STATE_HOME: bed.path("home"), TMPDIR: bed.dir };
  const demo = bed.start([...PROGRAM, "demo", "--data-dir=", "--gateway-id="], { env });
  const [, page] = await demo.says(/(http:\S+)/);
  const { gateway } = await (await fetch(`${page}api/status`)).json();
  assert.deepEqual([gateway, readdirSync(bed.path("home"))], ["demo", []]);
});

bedTest("simulate does not take the relay's collector for a gateway", [], async (bed) => {
  const env = { LVTS_TO: `127.0.0.1:${await freePort()}` };
  assert.match((await bed.run([...PROGRAM, "simulate", "--duration", "0.1"], { env })).stderr, /^No gateway is given/);
});
