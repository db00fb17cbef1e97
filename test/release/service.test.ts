import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { VERSION } from "../../lib/base/version.ts";
import { bedTest } from "../support/bed.ts";
import { builtBinary } from "../support/binaries.ts";
import { createAuthority } from "../support/certificates.ts";
import { bootContainer } from "../support/container.ts";
import { blocksOf } from "../support/docs.ts";
import { range } from "../support/fakes.ts";
import { buildRelease, RELEASES } from "../support/releases.ts";
import { until } from "../support/wait.ts";
import { BOAT, line, lines, OTHER_BOAT, sos, sosNow, timeOf } from "../support/wire.ts";

const NEEDS = ["mounts", "debootstrap", "systemd-nspawn", "openssl", "history"];
const EARLIER = Object.keys(RELEASES);
const ZONE = {
  type: "Feature",
  properties: { name: "Secca", closed: true },
  geometry: { type: "Polygon", coordinates: [[[12.3, 45.5], [12.4, 45.5], [12.4, 45.6], [12.3, 45.6], [12.3, 45.5]]] },
};
/** The middle of the closed zone, well north of all other fixes. */
const SHOAL = { lat: 45.55, lon: 12.35, speedKnots: 0 };

/** A binary that runs for root and not in the sandbox, as its loader is in root's home. */
function writeUnstartable(box) {
  const binary = readFileSync(builtBinary(process.arch));
  const { 0: loader, index } = /\/lib(64)?\/ld-linux[\w.-]+/.exec(binary.toString("latin1", 0, 65_536));
  binary.write("/root/ld\0", index);
  symlinkSync(loader, join(box.root, "root/ld"));
  writeFileSync(join(box.root, "root/unstartable"), binary, { mode: 0o755 });
}

/** The user's files are in root's home, which the sandbox cannot see. */
async function furnish(bed, box) {
  const { ca, issue } = await createAuthority(bed, "harbour");
  const [server, client] = [await issue("broker"), await issue("darsena")];
  mkdirSync(join(box.root, "opt/tls"));
  for (
    const [to, from] of Object.entries({
      "root/lvts-gateway": builtBinary(process.arch),
      "root/ca.pem": ca,
      "root/my cert.pem": client.cert,
      "root/my.key": client.key,
      "root/flotta.csv": bed.write("flotta.csv", `IMEI;Nome\n${BOAT};Caigo\n`),
      "root/secca.geojson": bed.write("secca.geojson", JSON.stringify(ZONE)),
      "opt/tls/ca.pem": ca,
      "opt/tls/cert.pem": server.cert,
      "opt/tls/key.pem": server.key,
    })
  ) copyFileSync(from, join(box.root, to));
  writeFileSync(
    join(box.root, "etc/mosquitto/conf.d/test.conf"),
    `allow_anonymous true\nmax_queued_messages 0\nlistener 1883 127.0.0.1\nlistener 8883 127.0.0.1
cafile /opt/tls/ca.pem\ncertfile /opt/tls/cert.pem\nkeyfile /opt/tls/key.pem\nrequire_certificate true\n`,
  );
  for (const version of EARLIER) {
    copyFileSync(await buildRelease(bed, version), join(box.root, `root/release-${version}`));
  }
  writeUnstartable(box);
  await box.must("chown -R mosquitto /opt/tls && chmod 600 /root/*.[a-z]* && systemctl restart mosquitto");
}

bedTest("the service under real systemd", NEEDS, async (bed, { step }) => {
  const box = await bootContainer(bed);
  await furnish(bed, box);
  const watcher = box.start("exec mosquitto_sub -c -i watcher -q 1 -t 'lvts/#' -v");
  const property = async (name) => (await box.must(`systemctl show lvts-gateway -P ${name}`)).trim();
  const sendText = (text) => {
    writeFileSync(join(box.root, "root/positions"), text);
    return box.must("cat /root/positions > /dev/tcp/127.0.0.1/5005");
  };
  let password;
  const get = async (path) => (await box.run(`curl -s -u me:${password} http://127.0.0.1:8080${path}`)).stdout;
  const comesBack = async (signal) => {
    const pid = await property("MainPID");
    await box.must(`kill -${signal} ${pid}`);
    const isBack = async () => ![pid, "0"].includes(await property("MainPID")) && await get("/healthz") === "ok\n";
    await until("a new process", isBack, 90_000);
  };

  const installed = () =>
    box.must("cd /; md5sum $(find etc/lvts-gateway etc/systemd usr/local -type f -path '*lvts*')");
  let probes = 10_000;
  const forwards = async () => {
    await sendText(line(BOAT, timeOf(++probes)));
    await watcher.says(new RegExp(new Date(timeOf(probes)).toISOString()));
  };
  /** `status`, with no other word, and systemd's status line. */
  const tells = async (pattern, exitCode) => {
    await until(`systemd to say ${pattern}`, async () => pattern.test(await property("StatusText")));
    const { code, stdout } = await box.run("lvts-gateway status");
    assert.match(stdout.split("\n")[0], pattern);
    assert.equal(code, exitCode);
  };

  await step("install is refused without root", async () => {
    const asNobody = "setpriv --reuid=65534 --regid=65534 --clear-groups /opt/copy install --broker mqtt://localhost";
    const { code, stderr } = await box.run(`cp /root/lvts-gateway /opt/copy; ${asNobody}`);
    assert.deepEqual([code, stderr], [2, "install needs root. Run it again with sudo. Nothing was changed.\n"]);
  });

  await step("a first install that does not come up leaves nothing", async () => {
    const { code, stdout } = await box.run("/root/lvts-gateway install --broker mqtt://localhost --listen :1883");
    assert.match(stdout, /the port is in use[^]*no gateway is running/);
    assert.deepEqual([code, await box.must("find /etc /usr/local -name '*lvts*'")], [1, ""]);
    assert.equal(await property("ActiveState"), "inactive");
  });

  const arrived = () => new Set(watcher.stdout.match(/"time":"2025[^"]+"/g)).size;
  const json = async (path) => JSON.parse(await get(path));
  const readPassword = async () => {
    password = (await box.must("sed -n 's/^LVTS_HTTP_PASSWORD=//p' /etc/lvts-gateway/settings.env")).trim();
  };
  const removeAll = () =>
    box.must("lvts-gateway uninstall; rm -r /etc/lvts-gateway /var/lib/lvts-gateway /var/lib/private/lvts-gateway");

  const post = (path) => box.must(`curl -sf -X POST -u me:${password} http://127.0.0.1:8080${path}`);
  const waitingCalls = async () => (await json("/api/status")).findings.filter(({ kind }) => kind === "sos");

  for (const [index, version] of EARLIER.entries()) {
    await step(`an upgrade from ${version} keeps the settings, boats, episodes, backlog and SOS`, async () => {
      const hasZones = version !== "1.0.0";
      const flags = `--registry /root/flotta.csv --idle-timeout 99 ${hasZones ? "--zones /root/secca.geojson" : ""}`;
      await box.must(`/root/release-${version} install --broker mqtt://localhost ${flags}`);
      await box.must(`sed -i '$a ${OTHER_BOAT};Sandolo' /etc/lvts-gateway/registry.csv; systemctl stop mosquitto`);
      await readPassword();
      await until("the outage", async () => (await json("/api/status")).uplink.problem);
      const inShoal = range(0, 3).map((fix) => line(OTHER_BOAT, Date.now() - (2 - fix) * 10_000, SHOAL));
      await sendText(lines(349, { first: 5000 + 350 * index }) + inShoal.join("") + sosNow(BOAT));
      // After the 349 come the three fixes in the shoal, the start of their episode, and the SOS with its fix.
      const spooled = hasZones ? 355 : 354;
      await until("the backlog", async () => (await json("/api/status")).uplink.backlog === spooled);
      const [run] = (await json("/api/status")).uplink.lastId.split("-");
      const boats = async () => (await json("/api/devices")).map(({ imei, fix }) => `${imei} ${fix.time}`).sort();
      const settings = () => box.must("cd /etc/lvts-gateway; cat $(ls -I settings.env) settings.env");
      const [before, boatsBefore] = [await settings(), await boats()];

      const said = await box.must("/root/lvts-gateway install");
      assert.match(said, new RegExp(`Replaced +version ${version}\n`));
      assert.match(said, /Health: alarm.*\nSOS from Caigo/);
      assert.match(said, new RegExp(`Uplink down .* ${spooled} positions are safe`));
      const after = await settings();
      assert.ok(after.startsWith(before));
      assert.deepEqual(after.slice(before.length).match(/^\w+/gm), ["LVTS_TIME_ZONE", "LVTS_HTTPS"]);
      assert.equal((await json("/api/status")).version, VERSION);
      assert.match(await get(`/devices/${OTHER_BOAT}`), /Sandolo/);
      assert.deepEqual(await boats(), boatsBefore);
      assert.deepEqual(
        (await json("/api/episodes")).map(({ imei, zone, phase }) => [imei, zone, phase]),
        hasZones ? [[OTHER_BOAT, "Secca", "start"]] : [],
      );

      await tells(/^SOS from Caigo/, 1);
      const [call] = await waitingCalls();
      await post(`/api/alarms/${BOAT}/acknowledge?incident=${call.incident}`);
      assert.deepEqual(await waitingCalls(), []);
      await tells(/^Uplink down/, 1);

      await box.must("systemctl start mosquitto");
      const hasArrived = (number) => watcher.stdout.includes(`"id":"${run}-${number}"`);
      await until("every id", () => range(1, spooled).every(hasArrived));
      assert.equal(arrived(), 349 * (index + 1));
      await removeAll();
    });
  }

  await step("install leads to a position at Mosquitto over mutual TLS", async () => {
    const said = await box.must(
      "cd /root && ./lvts-gateway install --broker mqtts://localhost --broker-ca ca.pem " +
        "--broker-cert 'my cert.pem' --broker-key my.key --registry flotta.csv",
    );
    assert.match(said, /Broker +reached at mqtts:\/\/localhost[^]*:8443\/[^]*port 5005[^]*lvts-gateway\/registry\.csv/);
    assert.match(said, /Health: ok.*\nReady, but no boat was heard yet/);
    password = /Password +(\S+)/.exec(said)[1];
    await box.must("cd /root && rm ca.pem 'my cert.pem' my.key flotta.csv");
    await sendText(line(BOAT, timeOf(0)));
    await watcher.says(new RegExp(`lvts/darsena/position/${BOAT}/live`));
    assert.equal(
      await box.must("cd /etc/lvts-gateway; stat -c %a%U settings.env broker-key.pem"),
      "600root\n600root\n",
    );
    assert.equal(await property("UnitFileState"), "enabled");
    assert.doesNotMatch(await box.must(`grep Uid /proc/${await property("MainPID")}/status`), /\t0\t/);
  });

  await step("the page asks for its password, and follows the registry", async () => {
    assert.equal(await box.must("curl -s -o /dev/null -w '%{http_code}' http://127.0.0.1:8080/"), "401");
    assert.match(await get("/"), /Caigo/);
    await box.must(`sed -i '$a ${OTHER_BOAT};Moeca' /etc/lvts-gateway/registry.csv`);
    await until("the new boat", async () => (await get("/")).includes("Moeca"));
  });

  await step("status and systemd tell that it is forwarding", async () => {
    await forwards();
    await tells(/^Forwarding\. 1 boat/, 0);
    assert.match(await box.must("systemctl status lvts-gateway"), /Status: "Forwarding/);
  });

  for (
    const [what, command, cause] of [
      ["on a port in use", "/root/lvts-gateway install --http :1883 --registry /root/other.csv", /the port is in use/],
      ["of a binary that cannot start", "/root/unstartable install --idle-timeout 80", /Failed (to execute|at step)/],
      [
        "with no client certificate",
        "lvts-gateway install --broker-cert= --broker-key=",
        /could not log in.*(client certificate|--broker-cert)/,
      ],
    ]
  ) {
    await step(`an install ${what} gives the cause, and leaves the earlier gateway forwarding`, async () => {
      const before = await installed();
      const { code, stdout } = await box.run(`echo -e 'imei\\n${BOAT}' > /root/other.csv; ${command}`);
      assert.match(stdout, cause);
      assert.match(stdout, /put back, and that gateway is running again/);
      assert.deepEqual([code, await installed()], [1, before]);
      await forwards();
    });
  }

  await step("it returns after kill -9", () => comesBack("KILL"));

  await step("the watchdog leaves it alone during an outage", async () => {
    await box.must("systemctl stop mosquitto");
    await sendText(lines(500, { first: 1 }));
    const restarts = await property("NRestarts");
    await until("40 s of uptime", async () => JSON.parse(await get("/api/status")).uptimeSeconds >= 40, 90_000);
    assert.equal(await property("NRestarts"), restarts);
  });

  await step("the watchdog restarts it after SIGSTOP", async () => {
    await comesBack("STOP");
    assert.match(await box.must("journalctl -u lvts-gateway"), /Watchdog timeout/);
  });

  await step("a second install keeps the settings and the backlog, and delivers it", async () => {
    const said = await box.must("/root/lvts-gateway install --backlog-rate 1000");
    assert.match(said, /NOT reached.*refused.* 500 messages in the spool/);
    await box.must("systemctl start mosquitto");
    await until(
      "the backlog",
      () => new Set(watcher.stdout.match(/"time":"2025[^"]+"/g)).size === 349 * EARLIER.length + 501 + probes - 10_000,
    );
  });

  await step("a wrong setting stops it, with no restart loop, and install mends it", async () => {
    await box.run("echo LVTS_IDLE_TIMEOUT=soon >> /etc/lvts-gateway/settings.env; systemctl restart lvts-gateway");
    assert.deepEqual([await property("SubState"), await property("ExecMainStatus")], ["failed", "2"]);
    assert.match(await box.must("journalctl -u lvts-gateway"), /Cannot use LVTS_IDLE_TIMEOUT .*line \d+\) "soon"/);
    assert.match(await box.must("lvts-gateway install --idle-timeout 90"), /installed and running/);
  });

  await step("--http-public takes effect on what is installed", async () => {
    await box.must("lvts-gateway install --http-public");
    assert.match(await box.must("curl -s http://127.0.0.1:8080/"), /Caigo/);
  });

  await step("install ends by telling of a spool in memory, and an SOS comes before that", async () => {
    const state = "/var/lib/private/lvts-gateway";
    await box.must(`mount -t tmpfs -o mode=700 tmpfs ${state}`);
    assert.match(await box.must("lvts-gateway install"), /Health: attention.*\n.*a power cut loses the backlog/);
    await tells(/a power cut loses the backlog/, 1);
    await sendText(sos(BOAT));
    await tells(/^SOS from Caigo/, 1);
    await box.must(`systemctl stop lvts-gateway; umount ${state}; systemctl start lvts-gateway`);
  });

  await step("uninstall leaves only the spool and the settings, and counts what is undelivered", async () => {
    await box.must("systemctl stop mosquitto");
    await sendText(lines(42, { first: 20_000 }));
    await until("the backlog", async () => JSON.parse(await get("/api/status")).uplink.backlog === 42);
    await box.must(
      `cd /root\n${blocksOf("install.md", "sh").find((text) => text.includes("tar -c")).replaceAll("sudo ", "")}`,
    );
    assert.match(await box.must("lvts-gateway uninstall"), /The spool is kept .* 42 undelivered messages/);
    assert.equal((await box.run("/root/lvts-gateway status")).code, 3);
    assert.equal(await property("LoadState"), "not-found");
    assert.equal(await get("/healthz"), "");
    assert.equal(await box.must("find /etc/systemd /usr/local -name '*lvts*'"), "");
    await box.must("test -s /var/lib/lvts-gateway/spool.sqlite");
  });

  await step("the manual's backup brings back the settings and the backlog", async () => {
    await box.must("rm -r /etc/lvts-gateway /var/lib/lvts-gateway /var/lib/private/lvts-gateway");
    const said = await box.must("cd /root; tar -xzf lvts-backup.tar.gz -C / && ./lvts-gateway install");
    assert.match(said, /42 positions are safe on disk/);
  });
});
