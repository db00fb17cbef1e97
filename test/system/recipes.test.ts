// Does what docs/recipes.md says. Only folders, addresses, ports and system users differ from the page.

import assert from "node:assert/strict";
import { chmodSync, mkdirSync, readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import mqtt from "mqtt";
import { runArchive, statusAt } from "../subscribers/archive/rig.ts";
import { startPublisher } from "../subscribers/relay/rig.ts";
import { bedTest, freePort } from "../support/bed.ts";
import { startMosquitto, writePasswords } from "../support/broker.ts";
import { createAuthority } from "../support/certificates.ts";
import { blocksOf } from "../support/docs.ts";
import { alarmOf, messageOf } from "../support/fakes.ts";
import { PROGRAM, send, startGateway } from "../support/gateway.ts";
import { jsonLines } from "../support/json-lines.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { BOAT, line, OTHER_BOAT, sos, timeOf } from "../support/wire.ts";
import { archiveOf, episode, position } from "../tools/export/archives.ts";

const [LOAD_ARCHIVE, ERASE, ADD_PASSWORD, WATCH, MAKE_KEY] = blocksOf("recipes.md", "sh");
const LOAD = LOAD_ARCHIVE.replace("/var/lib/lvts-archive", "archive.jsonl");
const [MAP_ACL, SSHD_SETTINGS] = blocksOf("recipes.md", "conf");
const { username, uid } = userInfo();

bedTest("an archive goes into PostGIS once, and gives a boat's day", ["postgis"], async (bed) => {
  const folder = (await bed.must(["pg_config", "--bindir"])).trim();
  // PostgreSQL refuses to run as root.
  const asOwner = uid === 0 ? ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"] : [];
  chmodSync(bed.dir, 0o777);
  await bed.must([...asOwner, join(folder, "initdb"), "--no-sync", "-A", "trust", "-U", "office", "db"]);
  const server = bed.start([...asOwner, join(folder, "postgres"), "-D", "db", "-F", "-h", "", "-k", bed.dir]);
  bed.defer(() => server.stop("SIGINT"));
  await server.says(/ready to accept/);
  const env = { PGHOST: bed.dir, PGPORT: "5432", PGUSER: "office", PGDATABASE: "postgres" };

  const [schema, day, whereNow] = blocksOf("recipes.md", "sql");
  bed.write("load.sql", schema);
  const archive = archiveOf([
    position(1, { time: "2025-06-13T21:59:59.000Z" }),
    position(3, { time: "2025-06-14T21:59:59.000Z", lat: 45.44, word: `'); \\N "x"` }),
    position(2, { time: "2025-06-13T22:00:00.000Z" }),
    position(2, { time: "2025-06-13T22:00:00.000Z" }),
    position(4, { lat: 46, doubts: ["jump"] }),
    position(5, { imei: OTHER_BOAT }),
    episode(6, "start", "2025-06-14T10:00:00Z", 10),
    { state: "online", gateway: "marina", lastId: "k3x9f2a1-5" },
  ]);
  for (const more of ["", archiveOf([episode(7, "end", "2025-06-14T10:00:00Z", 60)])]) {
    bed.write("archive.jsonl", `${archive}${more}{"type":"posi`);
    await bed.must(["sh", "-c", LOAD.replace("lvts-gateway", '"$@"'), "sh", ...PROGRAM], { env });
  }
  const ask = async (query) => (await bed.must(["psql", "-XAt", "-c", query], { env })).trim();
  assert.equal(await ask("SELECT count(*), max(message->>'word') FROM positions"), `5|'); \\N "x"`);
  assert.equal(await ask("SELECT zone, until - since, peak_kmh FROM episodes"), "Rio|00:01:00|12.5");
  assert.equal(await ask(day), '2|1111|{"type":"LineString","coordinates":[[12.34,45.43],[12.34,45.44]]}');

  const later = [position(8, { time: "2025-06-15T00:00:00.000Z", lat: 46, doubts: ["jump"] })];
  later.push(position(9, { time: "2079-01-01T00:00:00.000Z", lat: 47 }), position(10, { lat: 48 }));
  bed.write("archive.jsonl", archiveOf(later));
  await bed.must(["sh", "-c", LOAD.replace("lvts-gateway", '"$@"'), "sh", ...PROGRAM], { env });
  const places = (await ask(whereNow)).split("\n").map((row) => row.replace(/\|marina\|[^|]*/, ""));
  assert.deepEqual(places, [`${BOAT}|45.44|12.34`, `${OTHER_BOAT}|45.43|12.34`].sort());
});

bedTest("a boat is erased from the archive, which goes on with no gap", ["mosquitto", "jq"], async (bed) => {
  const [broker, hook] = [await startMosquitto(bed), await startWebhook(bed)];
  const start = () => runArchive(bed, { broker: broker.url }, { env: { LVTS_NOTIFY_URL: hook.url } });
  const { publish } = await startPublisher(bed, broker.url);
  const first = await start();
  await publish(messageOf(1, BOAT));
  await publish(messageOf(2, OTHER_BOAT));
  await publish(alarmOf(3), { topic: `lvts/marina/alarm/${BOAT}` });
  const findings = [{ kind: "sos", level: "alarm", imei: BOAT }];
  await publish(statusAt(Date.now(), 3, { health: "alarm", findings }), { topic: "lvts/marina/status" });
  await first.reaches(({ archived }) => archived === 4);
  await first.stop();

  await bed.must(["bash", "-c", ERASE.replace("/var/lib/lvts-archive", first.dir).replace(/\d{15}/, BOAT)]);
  assert.doesNotMatch(await bed.must(["sh", "-c", "find days -type f | xargs zcat -f"]), new RegExp(BOAT));
  const second = await start();
  await publish(messageOf(4, OTHER_BOAT));
  await second.reaches(({ archived, marinas }) => archived === 1 && marinas.length === 1);
  await second.stop();
  assert.doesNotMatch(second.output, /Cannot|Mended/);
  const { stdout, stderr } = await bed.run([...PROGRAM, "export", "days"]);
  assert.deepEqual(jsonLines(stdout), [messageOf(2, OTHER_BOAT), messageOf(4, OTHER_BOAT)]);
  assert.match(stderr, /Missing by id: 0/);
});

bedTest("the map's user reads live positions, and nothing else, and cannot write", [
  "mosquitto",
  "mosquitto_sub",
  "openssl",
], async (bed) => {
  const { ca, issue } = await createAuthority(bed, "harbour");
  const { cert, key } = await issue("broker");
  const passwords = await writePasswords(bed, { marina: "secret", archive: "seen", relay: "seen" });
  await bed.must(["sh", "-c", ADD_PASSWORD.replace("/etc/mosquitto", bed.dir)], { input: "seen\nseen\n" });
  const acl = bed.write(
    "acl",
    `${blocksOf("server.md", "conf")[1]}\n${MAP_ACL}`,
  );
  const settings = `certfile ${cert}\nkeyfile ${key}\npassword_file ${passwords}\nacl_file ${acl}`;
  const { port } = await startMosquitto(bed, { settings });
  const broker = `mqtts://localhost:${port}`;
  const flags = { broker, "broker-ca": ca, "broker-username": "marina" };
  const gateway = await startGateway(bed, flags, { env: { LVTS_BROKER_PASSWORD: "secret" } });
  await gateway.says(/Uplink connected/);
  const tracker = await gateway.send(line(BOAT, timeOf(100_000)));
  await gateway.reaches(({ uplink }) => uplink.delivered === 1);

  // Even a map that asks for everything.
  const command = WATCH.replace("broker.example.org -p 8883 --cafile ca.pem", `localhost -p ${port} --cafile ${ca}`);
  bed.write("mosquitto_sub", "-P seen\n");
  const maps = [command, command.replace(/-t .*/, "-t '#'")]
    .map((each) => bed.start(["sh", "-c", `exec ${each}`], { env: { XDG_CONFIG_HOME: bed.dir } }));
  for (const map of maps) await map.says(/"type":"position"/);
  for (const username of ["map", "archive", "relay"]) {
    const writer = await mqtt.connectAsync(broker, {
      username,
      password: "seen",
      ca: readFileSync(ca),
      protocolVersion: 5,
    });
    bed.defer(() => writer.endAsync(true));
    for (const name of [username, "marina"]) {
      await assert.rejects(
        writer.publishAsync(`lvts/${name}/position/${BOAT}/live`, "{}", { qos: 1 }),
        /Not authorized/,
      );
    }
  }
  tracker.write(sos(BOAT));
  await gateway.reaches(({ uplink }) => uplink.delivered === 3);
  tracker.write(line(OTHER_BOAT, timeOf(0)));
  for (const map of maps) {
    await map.says(new RegExp(OTHER_BOAT));
    assert.deepEqual(jsonLines(map.stdout).map(({ type, imei }) => `${type} ${imei}`), [
      `position ${BOAT}`,
      `position ${OTHER_BOAT}`,
    ]);
  }
});

bedTest(
  "trackers reach a gateway through ssh -R, and all seem to come from 127.0.0.1",
  ["sshd", "ssh", "root"],
  async (bed) => {
    const [sshPort, publicPort, gatewayPort] = [await freePort(), await freePort(), await freePort()];
    const here = (text) =>
      text.replaceAll("/etc/lvts-tunnel", bed.path("lvts-tunnel")).replace("127.0.0.1:5005", `127.0.0.1:${gatewayPort}`)
        .replace("0.0.0.0:5005", `127.0.0.1:${publicPort}`).replace("User tunnel", `User ${username}`)
        .replace(
          "tunnel@server.example.org",
          `-F none -o UserKnownHostsFile=known -p ${sshPort} ${username}@127.0.0.1`,
        );
    await bed.must(["sh", "-c", here(MAKE_KEY)]);
    await bed.must(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", "host.key"]);
    const server =
      `ListenAddress 127.0.0.1:${sshPort}\nHostKey ${bed.path("host.key")}\nPidFile none\nStrictModes no\n` +
      `PasswordAuthentication no\nUsePAM yes\nAuthorizedKeysFile ${bed.path("lvts-tunnel.key.pub")}\n`;
    mkdirSync("/run/sshd", { recursive: true });
    await bed.start(["sshd", "-D", "-e", "-f", bed.write("sshd_config", server + here(SSHD_SETTINGS))]).says(
      /listening/,
    );
    const command = here(/^ExecStart=((?:.*\\\n)*.*)/m.exec(blocksOf("recipes.md", "ini")[0])[1]);
    bed.start(["sh", "-c", `exec ${command}`]);
    const track = (data) => send(bed, publicPort, data, { localAddress: "127.0.0.2" });
    await until("the tunnel", () => track("").catch(() => {}));

    const flags = { broker: `mqtt://127.0.0.1:${await freePort()}`, listen: `127.0.0.1:${gatewayPort}` };
    const open = await startGateway(bed, { ...flags, "allow-from": "127.0.0.1" });
    await track(line(BOAT, timeOf(0)));
    await open.reaches(({ uplink }) => uplink.backlog === 1);
    await open.stop();
    const strict = await startGateway(bed, { ...flags, "allow-from": "127.0.0.2" });
    await track(line(BOAT, timeOf(1)));
    await strict.says(/127\.0\.0\.1.*--allow-from/);

    const otherPort = await bed.run(["sh", "-c", command.replace(`:${publicPort}:`, `:${await freePort()}:`)]);
    assert.match(otherPort.stderr, /remote port forwarding failed/);
    const shell = await bed.run(["sh", "-c", `${command.replace(/-N |-R \S+/g, "")} echo in`]);
    assert.match(shell.stdout, /not available/);
  },
);
