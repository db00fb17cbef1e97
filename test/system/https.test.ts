// The page over TLS: the certificate that the gateway makes, the manual's ways to trust it, and a browser's login.

import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { connect } from "node:net";
import { connect as connectTls } from "node:tls";
import { bedTest, freePort } from "../support/bed.ts";
import { openBrowser, shows } from "../support/browser.ts";
import { createAuthority } from "../support/certificates.ts";
import { blocksOf } from "../support/docs.ts";
import { range } from "../support/fakes.ts";
import { to1970, wrongDate } from "../support/faketime.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { until } from "../support/wait.ts";
import { BOAT, lines, sosNow } from "../support/wire.ts";

const FLAGS = { broker: "mqtt://127.0.0.1:1", https: "127.0.0.1:0" };
const PASSWORD = { LVTS_HTTP_PASSWORD: "però giusta" };
const TEN_YEARS = 3650 * 86_400;
const CERT = "data/https-cert.pem";

async function start(bed, flags, options) {
  const gateway = await startGateway(bed, { ...FLAGS, ...flags }, options);
  return Object.assign(gateway, { https: (await gateway.status()).https });
}

/** The fingerprint of the certificate that is really served. */
async function served(bed, port) {
  const { stdout } = await bed.run(["openssl", "s_client", "-connect", `127.0.0.1:${port}`]);
  return new X509Certificate(stdout.slice(stdout.indexOf("-----BEGIN"))).fingerprint256;
}

bedTest(
  "the certificate holds at any date, is kept, and is mended if damaged",
  ["openssl", "faketime"],
  async (bed) => {
    const first = await start(bed, {}, { env: wrongDate(bed, TEN_YEARS).env });
    const { fingerprint, port } = first.https;
    assert.equal(await served(bed, port), fingerprint);
    assert.ok(first.output.includes(fingerprint));
    assert.equal(statSync(bed.path("data/https-key.pem")).mode & 0o077, 0);
    for (const year of [1971, 2027, 2300]) {
      const time = String(Date.UTC(year, 0) / 1000);
      await bed.must(["openssl", "verify", "-x509_strict", "-attime", time, "-CAfile", CERT, CERT]);
    }
    await first.stop("SIGKILL");
    const second = await start(bed);
    assert.equal(await served(bed, second.https.port), fingerprint);
    await second.stop();

    for (const file of [CERT, "data/https-key.pem"]) {
      bed.write(file, "\0\0\0");
      const mended = await start(bed);
      assert.equal(
        await served(bed, mended.https.port),
        new X509Certificate(readFileSync(bed.path(CERT))).fingerprint256,
      );
      await mended.stop();
    }
  },
);

bedTest("without openssl the gateway takes positions, and says why its page is closed", [], async (bed) => {
  const gateway = await start(bed, {}, { env: { PATH: bed.dir } });
  assert.match(gateway.https.problem, /closed to other machines.*Install openssl/);
  await gateway.send(lines(3));
  await gateway.reaches(({ reports }) => reports.positions === 3);
});

bedTest("the owner's certificate is served, and a wrong pair is refused", ["openssl", "curl"], async (bed) => {
  const { ca, issue } = await createAuthority(bed, "marina", { rsa: true });
  const [{ cert, key }, other] = [await issue("page"), await issue("other")];
  const { https } = await start(bed, { "https-cert": cert, "https-key": key });
  assert.equal(await bed.must(["curl", "-sS", "--cacert", ca, `https://127.0.0.1:${https.port}/healthz`]), "ok\n");
  assert.equal(https.fingerprint, new X509Certificate(readFileSync(cert)).fingerprint256);
  for (
    const [flags, cause] of [
      [["--https=127.0.0.1:0", `--https-cert=${cert}`], /--https-cert and --https-key go together/],
      [["--https=127.0.0.1:0", `--https-cert=${cert}`, `--https-key=${other.key}`], /--https-key .* does not belong/],
      [["--https=:0"], /--https :0 would show every boat/],
    ]
  ) {
    const { code, stderr } = await bed.run([...PROGRAM, "run", `--broker=${FLAGS.broker}`, ...flags]);
    assert.deepEqual([code, cause.test(stderr)], [2, true], stderr);
  }
});

bedTest("--http sends other machines to HTTPS, and answers this one", ["mounts", "ip", "curl"], async (bed) => {
  const [box, phone] = ["192.0.2.1", "192.0.2.2"];
  const network = `ip link set lo up && ip addr add ${box} dev lo && ip addr add ${phone} dev lo && exec "$@"`;
  const program = ["unshare", "--net", "sh", "-c", network, "sh", ...PROGRAM];
  const gateway = await startGateway(bed, { ...FLAGS, http: ":8080", https: ":8443" }, { program, env: PASSWORD });
  const curl = (from, path, ...flags) =>
    bed.must([
      ...["nsenter", "--net", "--target", String(gateway.process.pid), "curl", "-sS", "--noproxy", "*", "-o", "body"],
      ...["--interface", from, "--cacert", CERT, "-w", "%{http_code} %{url_effective}", ...flags],
      `http://${box}:8080${path}`,
    ]);
  const login = ["-u", `any:${PASSWORD.LVTS_HTTP_PASSWORD}`];
  assert.equal(await curl(phone, "/?q=a", "--location"), `401 https://${box}:8443/?q=a`);
  assert.equal(await curl(phone, "/?q=a", "--location-trusted", ...login), `200 https://${box}:8443/?q=a`);
  assert.match(await curl(phone, "/api/status", ...login, "-H", "X-Forwarded-For: 127.0.0.1"), /^307 /);
  assert.match(await curl(phone, "/healthz"), /^200 /);
  for (const from of [box, "127.0.0.1"]) assert.match(await curl(from, "/api/status", ...login), /^200 /);
});

bedTest("the manual's curl and Prometheus trust the certificate", ["openssl", "curl", "prometheus"], async (bed) => {
  const { https } = await start(bed, {}, { env: PASSWORD });
  const here = (recipe) =>
    recipe.replace("192.168.1.20:8443", `127.0.0.1:${https.port}`).replaceAll("/etc/prometheus", bed.dir);
  const [copy, ask] = blocksOf("api.md", "sh").filter((block) => block.includes("gateway.pem"));
  await bed.must(["sh", "-c", copy.replace("sudo ", "").replace("/var/lib/lvts-gateway", "data")]);
  const answer = await bed.must(["sh", "-c", here(ask)], { env: { PASSWORD: PASSWORD.LVTS_HTTP_PASSWORD } });
  assert.equal(JSON.parse(answer).gateway, "marina");

  bed.write("gateway-password", PASSWORD.LVTS_HTTP_PASSWORD);
  bed.write("prometheus.yml", `global: { scrape_interval: 1s }\n${here(blocksOf("api.md", "yaml")[0])}`);
  const address = `127.0.0.1:${await freePort()}`;
  bed.start([
    "prometheus",
    "--config.file=prometheus.yml",
    "--storage.tsdb.path=tsdb",
    `--web.listen-address=${address}`,
  ]);
  await until("a scrape", async () => {
    const answer = await fetch(`http://${address}/api/v1/query?query=lvts_health_level`).then((r) => r.json())
      .catch(() => {});
    return answer?.data?.result.length === 1;
  }, 60_000);
});

bedTest(
  "a browser is warned once, and stays logged in until the password changes",
  ["chromium", "faketime"],
  async (bed) => {
    const flags = { https: `127.0.0.1:${await freePort()}` };
    const url = `https://${flags.https.replace("127.0.0.1", "marina.test")}/`;
    let gateway = await start(bed, flags, { env: PASSWORD });
    const httpCredentials = { username: "any", password: PASSWORD.LVTS_HTTP_PASSWORD };
    const first = await openBrowser(bed, { httpCredentials });
    await assert.rejects(first.goto(url), /ERR_CERT_AUTHORITY_INVALID/);
    await first.getByRole("button", { name: "Advanced" }).click();
    await first.getByRole("link", { name: /Proceed to marina\.test/ }).click();
    await shows(first, "header", "marina");
    const storageState = await first.context().storageState();
    const [cookie] = storageState.cookies;
    assert.partialDeepStrictEqual(cookie, { secure: true, httpOnly: true, sameSite: "Lax" });
    assert.equal(Math.round((cookie.expires - Date.now() / 1000) / 86_400), 30);
    await first.close();

    // The browser has been closed, and so has forgotten the password.
    const page = await openBrowser(bed, { storageState, ignoreHTTPSErrors: true });
    const restart = async (env) => {
      await gateway.stop("SIGKILL");
      gateway = await start(bed, flags, { env });
    };
    for (const offset of [TEN_YEARS, to1970()]) {
      await restart({ ...PASSWORD, ...wrongDate(bed, offset).env });
      assert.equal((await page.goto(url)).status(), 200);
    }
    await restart(PASSWORD);
    await gateway.send(sosNow(BOAT));
    await page.goto(url);
    await page.getByRole("button", { name: "Acknowledge" }).first().click();
    await gateway.reaches(({ health }) => health.level !== "alarm");
    await restart({ LVTS_HTTP_PASSWORD: "another" });
    await shows(page, "#locked:visible", "password has changed");
    await restart(PASSWORD);
    const headers = { cookie: `${cookie.name}=${cookie.value}` };
    assert.equal((await fetch(`${gateway.page}/api/status`, { headers })).status, 401);
  },
);

bedTest("one connection serves request after request", ["curl"], async (bed) => {
  const { https, page } = await start(bed);
  for (const base of [page, `https://127.0.0.1:${https.port}`]) {
    const curl = ["curl", "-sS", "--cacert", CERT, "--rate", "20/s", "-o", "body", "-w", "%{num_connects}"];
    assert.equal(await bed.must([...curl, `${base}/api/status?try=[1-5]`]), "10000");
  }
});

bedTest("clients that stall before or after the handshake do not shut out another", ["curl"], async (bed) => {
  const gateway = await start(bed);
  const { port } = gateway.https;
  await gateway.send(lines(1500, { boats: 1500 }));
  await gateway.reaches(({ reports }) => reports.positions === 1500);
  const descriptors = () => [...Deno.readDirSync(`/proc/${gateway.process.pid}/fd`)].length;
  const before = descriptors();
  const ca = readFileSync(bed.path(CERT), "utf8");
  for (const at of range(0, 300)) {
    const speaksTls = at % 10 === 0;
    const socket = speaksTls ? connectTls({ host: "127.0.0.1", port, ca }) : connect(port, "127.0.0.1");
    bed.defer(() => socket.destroy());
    await once(socket.on("error", () => {}), speaksTls ? "secureConnect" : "connect");
    if (speaksTls) socket.pause().write("GET /api/devices HTTP/1.1\r\nHost: localhost\r\n\r\n");
    if (at % 10 === 1) socket.write("GET / HTTP/1.1\r\n\r\n");
  }
  const devices = await bed.must(["curl", "-sS", "--cacert", CERT, `https://127.0.0.1:${port}/api/devices`]);
  assert.equal(JSON.parse(devices).length, 1500);
  assert.ok(descriptors() <= before + 135, `${descriptors() - before} descriptors`);
  assert.doesNotMatch(gateway.output, /error/i);
});
