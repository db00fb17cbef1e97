// Does what docs/server.md says, block by block, on Debian's Mosquitto under systemd. The gateway runs on the same machine.

import assert from "node:assert/strict";
import { appendFileSync, copyFileSync, cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { bedTest, PROJECT } from "../support/bed.ts";
import { builtBinary } from "../support/binaries.ts";
import { bootContainer } from "../support/container.ts";
import { blocksOf, readDoc } from "../support/docs.ts";
import { messageOf } from "../support/fakes.ts";
import { until } from "../support/wait.ts";
import { imeiOf, lines, timeOf } from "../support/wire.ts";

const PASSWORD = "two words";

const NEEDS = ["mounts", "debootstrap", "systemd-nspawn"];

/** Only the addresses of other people's services differ from the page. */
const blocksIn = (part) =>
  [...part.matchAll(/^```(sh|conf|ini)\n([^]*?)^```/gm)].map(([, language, text]) => ({
    language,
    text: text.replace(/(ntfy|monitor|collector)\.example\.org(:\d+)?/g, "127.0.0.1:9").replaceAll("sudo ", ""),
  }));
const [BLOCKS, UPGRADE] = readDoc("server.md").split(/^## (?:What the archive tells[^]*^## )?Upgrading/m).map(blocksIn);
const [INSTALL_GATEWAY, EXPORT] = BLOCKS.splice(-2);

async function bootServer(bed, blocks) {
  const box = await bootContainer(bed);
  copyFileSync(builtBinary(process.arch), join(box.root, "root/lvts-gateway-linux-x64"));
  cpSync(join(PROJECT, "systemd"), join(box.root, "root/systemd"), { recursive: true });
  appendFileSync(join(box.root, "etc/hosts"), "127.0.0.1 broker.example.org\n");
  const askGateway = async (path, flags = "") => {
    const password = ". /etc/lvts-gateway/settings.env; curl -s -u any:$LVTS_HTTP_PASSWORD";
    return JSON.parse(await box.must(`${password} ${flags} 'http://127.0.0.1:8080${path}'`));
  };
  let sent = 0;
  const server = {
    ...box,
    async follow({ language, text }) {
      if (language !== "sh") return appendFileSync(join(box.root, /^# (\S+)/.exec(text)[1]), text);
      // mosquitto_passwd asks twice.
      const typed = `${PASSWORD}\n`.repeat(text.includes("mosquitto_passwd -c") ? 2 : 1);
      return await box.must(`set -e; cd\n${text}`, { input: typed });
    },
    logs: (unit, pattern) =>
      until(`${pattern} from ${unit}`, async () => pattern.test(await box.must(`journalctl -u ${unit}`))),
    askGateway,
    archiveStatus: async () => JSON.parse(await box.must("curl -s http://127.0.0.1:8081/api/status")),
    /** Resolves once the broker has them. */
    async send(count) {
      const before = await until("the uplink", async () => {
        const { uplink } = await askGateway("/api/status");
        return uplink.state === "connected" && uplink;
      });
      await box.must("cat > /dev/tcp/127.0.0.1/5005", { input: lines(count, { boats: 1, first: sent }) });
      sent += count;
      await until(
        "their delivery",
        async () => (await askGateway("/api/status")).uplink.delivered >= before.delivered + count,
      );
    },
    exportsAll: () =>
      until(`a track of ${sent} positions`, async () => {
        await server.follow(EXPORT);
        return (await box.must("cat /root/tracks.gpx")).match(/<trkpt /g)?.length === sent;
      }),
    /** A second marina. Returns the flags of its login. */
    async addCertosa() {
      await box.must("mosquitto_passwd -b /etc/mosquitto/passwords certosa secret && systemctl restart mosquitto");
      return "-u certosa -P secret";
    },
  };
  for (const block of blocks) await server.follow(block);
  for (const service of ["archive", "unpack", "relay"]) await server.logs(`lvts-${service}`, /Subscribed to/);
  // The same box now stands in for the Pi, to which the binary was copied under this name.
  await box.must("cp /root/lvts-gateway-linux-x64 /root/lvts-gateway");
  assert.match(await server.follow(INSTALL_GATEWAY), /Broker +reached at mqtts:\/\/broker\.example\.org/);
  await until("the first status", async () => (await server.archiveStatus()).archived > 0);
  return server;
}

/** With the archive away: another login connects under its client id, and the broker is reloaded as by logrotate. */
async function endangerQueue(server, login, clientId) {
  await server.send(10);
  for (const listener of ["-p 1883", "-h broker.example.org -p 8883 --cafile /root/ca.pem"]) {
    await server.must(`mosquitto_sub ${listener} ${login} --id ${clientId} -t none -E`);
  }
  const reloads = async () => (await server.must("grep -cE 'Reloading config|running$' /var/log/mosquitto/*.log"));
  const before = await reloads();
  await server.must("invoke-rc.d mosquitto reload");
  await until("the reload", async () => await reloads() !== before);
  await server.send(10);
}

/** The broker loses its queues with 1,000 positions, and the marina sends the period of the archive's notice again. */
async function loseAndMend(bed, server) {
  const serve =
    "Deno.serve({ hostname: '127.0.0.1', port: 8099 }, async (r) => new Response(console.log(await r.text())))";
  const hook = bed.start(["nsenter", `--target=${server.pid}`, "--net", process.execPath, "eval", serve]);
  const told = () => hook.stdout.split("\n").filter((line) => line.endsWith("}")).map((line) => JSON.parse(line));
  const settings = "s|^LVTS_NOTIFY_URL=.*|LVTS_NOTIFY_URL=http://127.0.0.1:8099/\\nLVTS_ALERT_AFTER=10|";
  await server.must(`systemctl stop lvts-archive && sed -i '${settings}' /etc/lvts-archive/settings.env`);
  await server.send(1000);
  await server.must("systemctl stop mosquitto && rm /var/lib/mosquitto/mosquitto.db");
  await server.must("systemctl start mosquitto lvts-archive");
  const notice = await until("the notice", () => told()[0], 90_000);
  assert.partialDeepStrictEqual(notice, { finding: "messages-missing", gateway: "san-giorgio", over: false });
  assert.match(notice.text, /lacks 1,000 messages of san-giorgio, from [\d/]+ [\d:]+ to /);

  await server.askGateway(`/api/resend?from=${notice.from}&to=${notice.to}`, "-X POST");
  await until("its end", () => told().length > 1, 90_000);
  assert.partialDeepStrictEqual(told()[1], { finding: "messages-missing", over: true });
  await server.exportsAll();
  hook.stop();
}

/** Python 3.13 verifies with this flag. */
const VERIFY_STRICTLY = "openssl verify -x509_strict -CAfile /root/ca.pem /etc/mosquitto/server.pem";

bedTest("the server's page leads from a stock Debian to an exported track", NEEDS, async (bed) => {
  const server = await bootServer(bed, BLOCKS);
  await server.send(30);
  await server.exportsAll();
  assert.match(await server.must("cat /root/tracks.gpx"), new RegExp(imeiOf(0)));
  await server.must(VERIFY_STRICTLY);

  await server.must("systemctl stop lvts-archive");
  const certosa = await server.addCertosa();
  await endangerQueue(server, certosa, "archive");
  await server.must("systemctl start lvts-archive");
  await server.exportsAll();

  const forgery = JSON.stringify(messageOf(1, imeiOf(0), timeOf(5000))).replace('"marina"', '"san-giorgio"');
  await server.must(`mosquitto_pub ${certosa} -q 1 -t lvts/certosa/position/${imeiOf(0)}/live -s`, { input: forgery });
  await server.must(`gzip | mosquitto_pub ${certosa} -q 1 -t lvts-batch/certosa/live -s`, { input: `${forgery}\n` });
  await server.logs("lvts-relay", /lvts\/certosa\S+ was not sent on: its gateway or its IMEI is not/);
  await server.logs("lvts-unpack", /not a position of certosa/);
  await until("the count", async () => (await server.archiveStatus()).skipped.forged === 1);
  await server.exportsAll();

  await loseAndMend(bed, server);

  const since = `--since @${Math.ceil(Date.now() / 1000)}`;
  await server.must("lvts-gateway install --batch 1 && systemctl restart mosquitto lvts-archive");
  await server.send(30);
  await server.exportsAll();
  await server.must("systemctl stop lvts-unpack");
  await server.logs("lvts-unpack", /Unpacked 30 positions/);
  assert.doesNotMatch(
    await server.must(`journalctl -u lvts-unpack -u lvts-archive ${since}`),
    /cannot (check|read)|has lost/,
  );
  assert.partialDeepStrictEqual(await server.archiveStatus(), {
    marinas: [{ gateway: "san-giorgio", state: "online" }],
  });
  assert.match(await server.must("systemctl show lvts-archive -P StatusText"), /Archiving 1 marina/);

  // The commands that the page gives in its text.
  const { stdout, stderr } = await server.run("lvts-gateway notify-test --config /etc/lvts-archive/settings.env");
  assert.match(stdout + stderr, /The webhook cannot be reached/);
  await server.must("systemctl stop lvts-gateway");
  await server.must(/`(mosquitto_pub [^`]+)`/.exec(readDoc("server.md"))[1].replace("PASSWORD", `'${PASSWORD}'`));
  await server.logs("lvts-archive", /san-giorgio is no longer watched/);
});

bedTest("the upgrade of a server of release 1 keeps the queues of its stopped subscribers", NEEDS, async (bed) => {
  const addedSince = /^use_username_as_clientid.*|LVTS_CLIENT_ID=\S+|-addext "keyUsage\S+|^ExecReload.*/gm;
  const server = await bootServer(bed, BLOCKS.map((block) => ({ ...block, text: block.text.replace(addedSince, "") })));
  assert.match((await server.run(VERIFY_STRICTLY)).stderr, /key usage/);
  await server.must("lvts-gateway install --batch 1 && systemctl stop lvts-archive");
  const subscriber = "mosquitto_sub --id my-subscriber -c -q 1 -t 'lvts/+/position/#'";
  await server.must(`. /etc/lvts-archive/settings.env; ${subscriber} -u archive -P $LVTS_BROKER_PASSWORD -E`);
  const certosa = await server.addCertosa();
  await server.send(30);
  await server.must("systemctl stop lvts-unpack");
  await server.send(30);

  const [renameLogins, finish] = UPGRADE;
  await server.follow(renameLogins);
  await server.must(blocksOf("integrators.md", "sh")[0], { input: "secret\nsecret\n" });
  rmSync(join(server.root, "etc/mosquitto/conf.d/lvts.conf"));
  for (const block of BLOCKS.filter(({ text }) => /\/lvts\.conf/.test(text))) await server.follow(block);
  await server.follow(finish);
  await server.must(VERIFY_STRICTLY);

  await endangerQueue(server, certosa, "$(cut -d ' ' -f 1 /var/lib/lvts-archive/archive/session)");
  await server.must("systemctl start lvts-unpack lvts-archive");
  await server.exportsAll();
  const queued = new Set();
  await until(() => `80 queued positions, having ${queued.size}`, async () => {
    const { stdout } = await server.run(`${subscriber} -u my-subscriber -P secret -W 3`);
    for (const [id] of stdout.matchAll(/"id":"[^"]+"/g)) queued.add(id);
    return queued.size >= 80;
  });
  assert.equal(queued.size, 80);
  await server.logs("lvts-relay", /Subscribed to[^]*Subscribed to/);
  const logs = await server.must("journalctl -u lvts-unpack -u lvts-archive -u lvts-relay");
  assert.doesNotMatch(logs, /cannot (check|read)|has lost|was last/);
});
