import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { bedTest, freePort } from "../support/bed.ts";
import { startMosquitto, writePasswords } from "../support/broker.ts";
import { isConnected, PROGRAM, startGateway } from "../support/gateway.ts";
import { agreeOn, asService } from "../support/health.ts";
import { startRig } from "../support/rig.ts";
import { BOAT, line, lines, sosNow, timeOf } from "../support/wire.ts";

const NEEDS = ["mosquitto"];

bedTest("page, API, status and systemd agree as a gateway's day goes on", NEEDS, async (bed, { step }) => {
  const env = asService(bed);
  const registry = bed.write("boats.csv", `imei,name\n${BOAT},Caigo\n`);
  const { gateway, relay } = await startRig(bed, { registry }, { env });
  const tracker = await gateway.send("");
  for (
    const [happen, level, text] of [
      [() => {}, "ok", /^Ready, but no boat was heard yet\.$/],
      [() => tracker.write("rubbish\r\n"), "attention", /^Every recent message was rejected/],
      [() => tracker.write(lines(5)), "ok", /^Forwarding\. 5 boats heard/],
      [
        () => (relay.swallow(), tracker.write(lines(5, { first: 5 }))),
        "attention",
        /^The broker has stopped answering/,
      ],
      [relay.cut, "attention", /^Uplink down for .* 5 positions are safe on disk/],
      [() => tracker.write(sosNow(BOAT)), "alarm", /^SOS from Caigo, \d+ s ago/],
    ]
  ) {
    await step(String(text), () => (happen(), agreeOn(bed, gateway, level, text)));
  }
  assert.match(await gateway.text("/?lang=it"), /SOS da Caigo[^]*Collegamento interrotto/);
});

bedTest("they agree on a wrong password and a denied topic, with passwords from files", NEEDS, async (bed) => {
  const passwords = await writePasswords(bed, { marina: "two words" });
  const acl = bed.write("acl", "user marina\ntopic write lvts/marina/status\n");
  const broker = await startMosquitto(bed, { settings: `password_file ${passwords}\nacl_file ${acl}` });
  const start = (password) => {
    const login = { "broker-username": "marina", "broker-password-file": bed.write("password", password) };
    return startGateway(bed, { broker: broker.url, ...login }, { env: asService(bed) });
  };
  const wrong = await start("one word\n");
  await agreeOn(bed, wrong, "attention", /the broker refused the password/);
  await wrong.stop();
  const right = await start("\ufefftwo words\r\n");
  await right.reaches(isConnected);
  await right.send(line(BOAT, timeOf(0)));
  await agreeOn(bed, right, "attention", /^The broker refuses some messages/);
});

bedTest("status takes the page's password from a file, a pipe or a prompt", [...NEEDS, "script"], async (bed) => {
  const { gateway } = await startRig(bed, {}, { env: { LVTS_HTTP_PASSWORD: "però giusta" } });
  const status = [...PROGRAM, "status", `--http=${new URL(gateway.page).host}`];
  assert.partialDeepStrictEqual(await bed.run(status), { code: 2, stdout: "" });
  const file = bed.write("password", "però giusta\n");
  const env = { LVTS_HTTP_PASSWORD: "beaten by the flag" };
  const { health } = JSON.parse(await bed.must([...status, "--json", "--http-password-file", file], { env }));
  assert.equal(health.level, "ok");
  await bed.must([...status, "--http-password-file", "-"], { input: "però giusta" });

  for (const [input, fault] of [["\n", /is empty/], ["a\nb\n", /more than one line/], ["a \n", /ends with a space/]]) {
    assert.match((await bed.run([...status, "--http-password-file=-"], { input })).stderr, fault);
  }

  const terminal = bed.start(["script", "-qec", `${status.join(" ")} --http-password-file -`, "/dev/null"]);
  await terminal.says(/Password of the status page: /);
  terminal.process.stdin.write("però giustx\x7fa\r");
  assert.equal(await terminal.exited, 0);
  assert.match(terminal.output, /Link +connected[^]*Backlog[^]*Disk[^]*Boats/);
  assert.doesNotMatch(terminal.output, /giust/);
});

bedTest("status exits with 3 when nothing, or something else, is at the address", [], async (bed) => {
  const ports = [await freePort()];
  for (const answer of ["", "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{}", "SSH-2.0\r\n"]) {
    const server = createServer((socket) => socket.on("error", () => {}).resume().write(answer));
    await once(server.listen(0, "127.0.0.1"), "listening");
    bed.defer(() => server.close());
    ports.push(server.address().port);
  }
  for (const port of ports) {
    const { code, stdout, stderr } = await bed.run([...PROGRAM, "status", `--http=127.0.0.1:${port}`]);
    assert.deepEqual([code, stdout], [3, ""]);
    assert.match(stderr, /^No gateway answers at 127.0.0.1:\d+\. /);
  }
});
