// What `install` does about logins, secrets and an earlier release, under real systemd.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { copyFileSync, existsSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { VERSION } from "../../lib/base/version.ts";
import { bedTest } from "../support/bed.ts";
import { builtBinary } from "../support/binaries.ts";
import { createAuthority } from "../support/certificates.ts";
import { bootContainer } from "../support/container.ts";
import { blocksOf } from "../support/docs.ts";
import { buildRelease } from "../support/releases.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, lines, OTHER_BOAT, sosNow, SPECIFICATION } from "../support/wire.ts";

const NEEDS = ["mounts", "debootstrap", "systemd-nspawn", "openssl", "history", "ip", "tcpdump", "curl"];
const PHONE = "041 5550199";
const PI = "192.0.2.1";
const LOGIN = "--broker mqtt://localhost:1884 --broker-username marina --broker-password-file /root/right";
const MISTYPED = "--broker-password-file /root/wrong";

const FILES = {
  "root/right": "right-one",
  "root/wrong": "wrong-one",
  "root/flotta.csv": `IMEI;Nome;Contatto di emergenza\n${BOAT};Caigo;Bepi ${PHONE}\n`,
  "root/noon.geojson": JSON.stringify({
    type: "Feature",
    properties: { name: "Regata", closed: true, hours: "12:00-13:00" },
    geometry: {
      type: "Polygon",
      coordinates: [[[12.3, 45.4], [12.4, 45.4], [12.4, 45.5], [12.3, 45.5], [12.3, 45.4]]],
    },
  }),
  "etc/mosquitto/conf.d/test.conf": `password_file /opt/passwords\nlistener 1884 127.0.0.1
listener 8883 127.0.0.1\ncertfile /opt/cert.pem\nkeyfile /opt/key.pem\n`,
};

async function furnish(bed, box) {
  const { cert, key } = await (await createAuthority(bed, "harbour")).issue("broker");
  const copies = {
    "root/lvts-gateway": builtBinary(process.arch),
    "root/release-1.3.0": await buildRelease(bed, "1.3.0"),
    "opt/cert.pem": cert,
    "opt/key.pem": key,
  };
  for (const [to, from] of Object.entries(copies)) copyFileSync(from, join(box.root, to));
  for (const [path, text] of Object.entries(FILES)) writeFileSync(join(box.root, path), text);
  await box.must(`set -e; mosquitto_passwd -c -b /opt/passwords marina right-one
    mosquitto_passwd -b /opt/passwords watcher watching; chown mosquitto /opt/*; systemctl restart mosquitto`);
}

/** Another machine on the marina's network: a namespace with a cable to the container. Returns its command prefix. */
async function plugInOffice(bed, box) {
  const { pid } = bed.start(["unshare", "--net", "sleep", "600"]).process;
  await until("the namespace", () => readlinkSync(`/proc/${pid}/ns/net`) !== readlinkSync("/proc/self/ns/net"));
  const [office, pi] = [pid, box.pid].map((each) => ["nsenter", `--target=${each}`, "--net"]);
  await bed.must([...office, "ip", "link", "add", "lan", "type", "veth", "peer", "name", "lan", "netns", box.pid]);
  for (const [machine, address] of [[office, "192.0.2.2"], [pi, PI]]) {
    await bed.must([...machine, "sh", "-c", `ip address add ${address}/24 dev lan && ip link set lan up`]);
  }
  return office;
}

bedTest("install is safe by default", NEEDS, async (bed, { step }) => {
  const box = await bootContainer(bed);
  await furnish(bed, box);
  const office = await plugInOffice(bed, box);
  const install = (flags = "") => box.run(`/root/lvts-gateway install ${flags}`);
  const mustInstall = (flags = "") => box.must(`/root/lvts-gateway install ${flags}`);
  const settings = () => box.must("cat /etc/lvts-gateway/settings.env");
  const send = (input) => box.must("cat > /dev/tcp/127.0.0.1/5005", { input });
  let password;
  const get = async (path) => (await box.run(`curl -s -u me:${password} http://127.0.0.1:8080${path}`)).stdout;
  const reaches = (check) =>
    until(String(check), async () => {
      const text = await get("/api/status");
      return text && check(JSON.parse(text));
    });
  const isConnected = ({ uplink }) => uplink.state === "connected";
  const status = (...flags) =>
    bed.run([...office, builtBinary(process.arch), "status", ...flags], { env: { LVTS_HTTP_PASSWORD: password } });

  /** Follows an old bookmark as a browser does, and runs `status`. Returns the secrets that the network could read. */
  async function secretsOnTheWire() {
    const capture = bed.path("lan.pcap");
    const tcpdump = bed.start([...office, "tcpdump", "-Z", "root", "-i", "lan", "--immediate-mode", "-Uw", capture]);
    await tcpdump.says(/listening on/);
    const browser = [...office, "curl", "-sk", "--noproxy", "*"];
    const bookmark = `http://${PI}:8080/devices/${BOAT}`;
    const page = await bed.must([...browser, "-L", "-o", "/dev/null", "-w", "%{url_effective}", bookmark]);
    assert.ok((await bed.must([...browser, "-u", `me:${password}`, page])).includes(PHONE));
    await status(`--http=${PI}:8080`);
    await bed.must([...browser, `http://${PI}:8080/healthz`]);
    await until("the last request in the capture", () => readFileSync(capture).includes("/healthz"));
    await tcpdump.stop();
    const login = (user) => Buffer.from(`${user}:${password}`).toString("base64");
    const secrets = { password, browser: login("me"), status: login("status"), phone: PHONE };
    return Object.keys(secrets).filter((name) => readFileSync(capture).includes(secrets[name]));
  }

  /** The secrets go in by standard input, so that grep does not find its own arguments. */
  async function filesThatNobodyCanRead() {
    const asNobody = "setpriv --reuid=65534 --regid=65534 --clear-groups";
    const grep = "grep -rlsF -f - --exclude-dir=proc --exclude-dir=sys --exclude-dir=dev / /proc/*/{cmdline,environ}";
    const found = await box.must(`${asNobody} ${grep}; true`, { input: `${password}\nright-one\n${PHONE}\n` });
    return found.split("\n").filter(Boolean);
  }

  let fingerprint;

  await step("a first install that is refused exits with 1, keeps its settings and shows the password", async () => {
    const { code, stdout } = await install(
      `--broker mqtts://localhost --broker-username marina ${MISTYPED} --registry /root/flotta.csv`,
    );
    assert.match(stdout, /could NOT log in[^]*certificate is not trusted[^]*Time zone +Europe\/Rome/);
    assert.match(stdout, new RegExp(`Page +https://${PI}:8443/`));
    assert.doesNotMatch(stdout, /Replaced/);
    assert.equal(code, 1);
    password = /Password +(\w{4}-\w{4}-\w{4}) /.exec(stdout)[1];
    fingerprint = /Certificate .* ([\dA-F:]{95})/.exec(stdout)[1];
  });

  await step("with two settings wrong, each can be mended alone, and the password is not shown again", async () => {
    const { code, stdout } = await install("--broker mqtt://localhost:1884");
    assert.match(stdout, /could NOT log in[^]*refused the password/);
    assert.equal(code, 1);
    const said = await mustInstall("--broker-password-file /root/right");
    assert.match(said, new RegExp(`Replaced +version ${VERSION}\n +Broker +reached[^]*${fingerprint}`));
    assert.ok(!(stdout + said).includes(password));
  });

  await step("a refused login or an untrusted certificate puts back the settings that worked", async () => {
    const before = await settings();
    for (const [flags, cause] of [[MISTYPED, /refused the password/], ["--broker mqtts://localhost", /not trusted/]]) {
      const { code, stdout } = await install(flags);
      assert.match(stdout, cause);
      assert.match(stdout, /put back, and that gateway is running again/);
      assert.deepEqual([code, await settings()], [1, before]);
      await reaches(isConnected);
    }
    await box.must("systemctl stop lvts-gateway");
    assert.deepEqual([(await install(MISTYPED)).code, await settings()], [1, before]);
  });

  await step("a broker that is only out of reach is no failure", async () => {
    assert.match(await mustInstall("--broker mqtt://localhost:1885"), /NOT reached/);
    await mustInstall(LOGIN);
  });

  await step("no password or phone number is on the network, or in a file that anyone can read", async () => {
    await send(sosNow(BOAT));
    await reaches(({ health }) => health.level === "alarm");
    assert.deepEqual(await secretsOnTheWire(), []);
    await box.must("install -m 644 /root/flotta.csv /var/tmp/left-open.csv");
    assert.deepEqual(await filesThatNobodyCanRead(), ["/var/tmp/left-open.csv"]);
    await box.must("rm /var/tmp/left-open.csv");
  });

  await step("the registry can be edited in place or replaced, and stays closed", async () => {
    const editors = [
      "cat /root/edited > registry.csv",
      "install -m 640 /root/edited draft && mv draft registry.csv",
      "cp /root/edited /tmp/draft && mv /tmp/draft registry.csv",
    ];
    for (const [index, editor] of editors.entries()) {
      writeFileSync(join(box.root, "root/edited"), `${FILES["root/flotta.csv"]}${OTHER_BOAT};Moeca${index};\n`);
      await box.must(`cd /etc/lvts-gateway && ${editor}`);
      await until(editor, async () => (await get(`/api/devices/${OTHER_BOAT}`)).includes(`Moeca${index}`));
    }
    assert.deepEqual(await filesThatNobodyCanRead(), []);
  });

  await step("status from the office is told to use HTTPS, and works with the fingerprint", async () => {
    const { code, stderr } = await status(`--http=${PI}:8080`);
    assert.deepEqual([code, stderr.includes(`Use --https ${PI}:8443`)], [2, true]);
    assert.match((await status(`--https=${PI}:8443`, `--fingerprint=${fingerprint}`)).stdout, /^SOS from Caigo/);
  });

  await step("--https= stays off, and then the network does show the secrets", async () => {
    await mustInstall("--https=");
    assert.match(await mustInstall(), new RegExp(`Page +http://${PI}:8080/`));
    assert.deepEqual(await secretsOnTheWire(), ["browser", "status", "phone"]);
  });

  await step("the owner's own certificate is served from its copy", async () => {
    const said = await mustInstall("--https :8443 --https-cert /opt/cert.pem --https-key /opt/key.pem");
    const own = await box.must("openssl x509 -in /opt/cert.pem -noout -fingerprint -sha256");
    assert.ok(said.includes(own.split("=")[1]), said);
    assert.doesNotMatch(await mustInstall("--https="), /Certificate/);
  });

  /** Of two boats, an hour apart, the one that is in the zone within its hours. Noon in London is 11:00 UTC. */
  async function assertHoursOfLondon(firstImei) {
    const [early, atNoon] = [imeiOf(firstImei), imeiOf(firstImei + 1)];
    const visit = (imei, hour) => [0, 20, 40].map((second) => line(imei, Date.UTC(2025, 5, 14, hour, 30, second)));
    await send([...visit(early, 10), ...visit(atNoon, 11)].join(""));
    await until("the episode", async () => (await get("/api/episodes")).includes(atNoon));
    assert.ok(!(await get("/api/episodes")).includes(early));
  }
  const removeAll = "lvts-gateway uninstall; rm -r /etc/lvts-gateway /var/lib/{,private/}lvts-gateway";

  await step("1.3.0 runs in London's time, with an open SOS and several earlier registries", async () => {
    await box.must(`${removeAll}; ln -sf /usr/share/zoneinfo/Europe/London /etc/localtime`);
    const flags = `${LOGIN} --registry /root/flotta.csv --zones /root/noon.geojson`;
    password = /Password +(\S+)/.exec(await box.must(`/root/release-1.3.0 install ${flags}`))[1];
    await box.must("cd /etc/lvts-gateway; for n in 1 2; do cp -p registry.csv registry.earlier-$n.csv; done");
    await assertHoursOfLondon(500);
    await send(sosNow(BOAT));
    await reaches(({ health }) => health.level === "alarm");
    const backUp = blocksOf("install.md", "sh").find((text) => text.includes("tar -c"));
    await box.must(`cd /root\n${backUp.replaceAll("sudo ", "")}`);
    await reaches(isConnected);
  });

  await step("an upgrade that is undone restores what it migrated, and loses no position", async () => {
    const listing = () => box.must("cd /etc; stat -c '%n %a %G' lvts-gateway lvts-gateway/*; md5sum lvts-gateway/*");
    const stored = () => box.must("cd /var/lib/lvts-gateway; ls -I '*.sqlite*'; head -n 1 incidents.jsonl");
    const before = [await listing(), await stored()];
    const watcher = box.start(
      "exec stdbuf -oL mosquitto_sub -d -p 1884 -u watcher -P watching -q 1 -t 'lvts/+/position/#' -R",
    );
    await watcher.says(/SUBACK/);

    // The broker is frozen, so that the new version takes positions before it hears that its password is wrong.
    await box.must("systemctl kill -s STOP mosquitto");
    const installing = install(MISTYPED);
    await reaches(({ version }) => version === VERSION);
    await send(lines(50, { first: 9000 }));
    await reaches(({ reports }) => reports.positions === 50);
    assert.notEqual(await stored(), before[1]);
    await box.must("systemctl kill -s CONT mosquitto");

    assert.equal((await installing).code, 1);
    assert.deepEqual([await listing(), await stored()], before);
    await reaches(({ version, health }) => version === "1.3.0" && /^SOS from Caigo/.test(health.text));
    await until("every position", () => new Set(watcher.stdout.match(/"time":"2025[^"]+"/g)).size === 50);
    assert.ok(!existsSync(join(box.root, "var/lib/lvts-gateway.install-old")));
  });

  await step("an upgrade from 1.3.0 keeps the hours and an old bookmark, and closes the registries", async () => {
    const leftOpen = ["", ".earlier-1", ".earlier-2"].map((part) => `/etc/lvts-gateway/registry${part}.csv`);
    assert.deepEqual((await filesThatNobodyCanRead()).sort(), leftOpen);
    const said = await mustInstall();
    assert.match(said, /Replaced +version 1\.3\.0\n[^]*Time zone +Europe\/London\n/);
    assert.ok(!said.includes(password));
    await assertHoursOfLondon(600);
    assert.deepEqual(await secretsOnTheWire(), []);
    assert.deepEqual(await filesThatNobodyCanRead(), []);
    assert.equal(await box.must("cd /etc/lvts-gateway; echo registry*"), "registry.csv registry.earlier-2.csv\n");
  });

  await step("the backup leads back to 1.3.0, and a TZ given to its service is kept by the upgrade", async () => {
    await box.must(`${removeAll}; cd /root; tar -xzf lvts-backup.tar.gz -C / && ./release-1.3.0 install`);
    await reaches(({ version, health }) => version === "1.3.0" && /^SOS from Caigo/.test(health.text));
    await box.must(`cd /etc/systemd/system; mkdir lvts-gateway.service.d
      printf '[Service]\nEnvironment=TZ=Europe/Athens\n' > lvts-gateway.service.d/zone.conf; systemctl daemon-reload`);
    await mustInstall();
    assert.match(await settings(), /^LVTS_TIME_ZONE=Europe\/Athens$/m);
  });

  await step("with no flags it needs no server, and its tracks outlast a restart", async () => {
    await box.must(
      "lvts-gateway uninstall; rm -rf /etc/lvts-gateway /var/lib/lvts-gateway /var/lib/private/lvts-gateway",
    );
    const said = await mustInstall();
    [, password] = /Password +(\S+)/.exec(said);
    const [, port] = /Broker +its own.*127\.0\.0\.1:(\d+)/.exec(said);
    assert.match(said, /Health: ok/);
    const subscribe = `mosquitto_sub -h 127.0.0.1 -p ${port} -t 'lvts/#' -v`;
    assert.notEqual((await box.run(`${subscribe} -C 1`)).code, 0);
    const subscriber = box.start(`${subscribe} -u any -P ${password}`);
    await subscriber.says(/"online"/);
    for (const example of Object.values(SPECIFICATION)) await send(example);
    await subscriber.says(/("type":"position"[^]*){3}/);
    assert.match(await get("/"), /357713007913657/);
    await box.must("systemctl restart lvts-gateway");
    await reaches(isConnected);
    const pointsOf = async (imei) => (await get(`/api/devices/${imei}/track.gpx`)).match(/<trkpt/g).length;
    assert.deepEqual([await pointsOf("357671030917956"), await pointsOf("357713007913657")], [2, 1]);
    assert.match(await box.must("lvts-gateway export /var/lib/lvts-gateway --format gpx"), /(<trkpt[^]*){3}/);
  });

  await step("the office uploads over HTTPS from its own machine, and that outlasts a kill", async () => {
    for (const [name, file] of [["registry", "flotta.csv"], ["zones", "noon.geojson"]]) {
      const url = `https://${PI}:8443/api/${name}`;
      const curl = ["curl", "-sk", "--noproxy", "*", "--fail-with-body", "-u", `me:${password}`];
      await bed.must([...office, ...curl, "-T", join(box.root, "root", file), url]);
    }
    await box.must("systemctl kill --signal=KILL lvts-gateway; systemctl restart lvts-gateway");
    await reaches(({ registry, zones }) => registry.boats === 1 && zones.count === 1);
    assert.match(await box.must("journalctl -u lvts-gateway"), /was uploaded from 192\.0\.2\.2/);
    assert.deepEqual((await filesThatNobodyCanRead()).filter((path) => !path.startsWith("/proc/")), []);
  });

  await step("notify-test and the service go through the proxy of the manual", async () => {
    // The gateway's own page stands in for the proxy: it answers, where the webhook's closed port cannot.
    const dropIn = blocksOf("notify.md", "ini")[0].replaceAll("proxy.example.org:3128", "127.0.0.1:8080");
    await box.must("echo http://127.0.0.1:1/hook > /root/hook");
    await mustInstall("--notify-url-file /root/hook");
    const test = async (variables = "") => (await box.run(`${variables} lvts-gateway notify-test`)).stdout;
    assert.match(await test("HTTP_PROXY=http://127.0.0.1:8080"), /cannot be reached/);
    await box.must(
      `cd /etc/systemd/system; mkdir -p lvts-gateway.service.d; cat > lvts-gateway.service.d/proxy.conf
      systemctl daemon-reload; systemctl restart lvts-gateway`,
      { input: dropIn },
    );
    const [, status] = /^It answered: (\d+)/.exec(await test());
    await send(sosNow(BOAT));
    await reaches(({ findings }) => findings.some((each) => each.kind === "notify-failing" && each.status === +status));

    // The archive's settings take the route of the archive's service, which has no proxy.
    await box.must(`mkdir /etc/lvts-archive; echo LVTS_NOTIFY_URL=$(cat /root/hook) > /etc/lvts-archive/settings.env
      printf '[Service]\nExecStart=/bin/true\n' > /etc/systemd/system/lvts-archive.service; systemctl daemon-reload`);
    const ofArchive =
      "HTTP_PROXY=http://127.0.0.1:8080 lvts-gateway notify-test --config /etc/lvts-archive/settings.env";
    assert.match((await box.run(ofArchive)).stdout, /cannot be reached/);
  });
});
