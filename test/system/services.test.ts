// Particular services, and the way to them. ntfy is real. The others are mocks of what their sources say.

import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, readFileSync } from "node:fs";
import { createServer } from "node:https";
import process from "node:process";
import { bedTest } from "../support/bed.ts";
import { createAuthority } from "../support/certificates.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { startNtfy } from "../support/ntfy.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { BOAT, sos } from "../support/wire.ts";

const ALONE = { "broker-port": 0 };
const notifyTest = (bed, url, env) =>
  bed.run([...PROGRAM, "notify-test", "--gateway-id=marina"], { env: { LVTS_NOTIFY_URL: url, ...env } });

bedTest("a key that ntfy does not read costs a notice neither its priority nor its title", ["ntfy"], async (bed) => {
  const ntfy = await startNtfy(bed);
  for (const keys of ["&Priority=5&Title=x", "&p=&t=", "&priority=2&title=x"]) await notifyTest(bed, ntfy.url + keys);
  await until("all three", () => ntfy.shown().length === 3);
  const shown = ntfy.shown().map(({ priority, title }) => `${priority} ${title}`);
  assert.deepEqual(shown, ["5 marina: test", "5 marina: test", "2 x"]);
});

bedTest("when others have used up ntfy's quota, the page and notify-test say so", ["ntfy"], async (bed) => {
  const ntfy = await startNtfy(bed, "visitor-message-daily-limit: 1\n");
  await (await fetch(`${ntfy.topic}-of-a-neighbour`, { method: "POST", body: "hello" })).text();
  const { code, stdout } = await notifyTest(bed, ntfy.url);
  assert.match(`${code} ${stdout}`, /^1 It answered: 429 .*42908.*\n.*quota for today.*share your IP address/);
  const gateway = await startGateway(bed, ALONE, { env: { LVTS_NOTIFY_URL: ntfy.url } });
  await gateway.send(sos(BOAT));
  await gateway.reaches(({ findings }) => findings.some(({ cause }) => cause === "quota"), 10_000);
  assert.match(await gateway.text("/?lang=it"), /ha esaurito la quota di oggi/);
});

const isAbsentOr = (value, type) => value === undefined || value === null || typeof value === type;

for (
  const [name, path, takes, expected] of [
    [
      "Mattermost",
      `/chat/hooks/${"a1".repeat(13)}`,
      ({ text, priority }) => text && isAbsentOr(priority, "object"),
      {},
    ],
    ["Gotify", "/message?token=AbCd.12345_6789", ({ message, id }) => message && isAbsentOr(id, "number"), {
      priority: 10,
    }],
    ["a receiver at /hooks/boats", "/hooks/boats", ({ id }) => id, { priority: 5 }],
    ["a receiver at /message", "/message", ({ id }) => id, { priority: 5 }],
  ]
) {
  bedTest(`${name} takes an SOS`, [], async (bed) => {
    const hook = await startWebhook(bed);
    hook.answer = (response) => response.writeHead(takes(hook.requests.at(-1).body) ? 200 : 400).end();
    const gateway = await startGateway(bed, ALONE, { env: { LVTS_NOTIFY_URL: new URL(path, hook.url).href } });
    await gateway.send(sos(BOAT));
    await until("a request", () => hook.requests.length > 0);
    assert.partialDeepStrictEqual(hook.told, [{ title: "marina: SOS", imei: BOAT, ...expected }]);
  });
}

bedTest("the webhook and the heartbeat trust the system's authorities", ["openssl", "mounts"], async (bed) => {
  const authority = await createAuthority(bed, "marina");
  const { cert, key } = await authority.issue("localhost");
  const asked = new Set();
  const server = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, ({ url }, response) => {
    asked.add(url);
    response.end("ok");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => server.close().closeAllConnections());
  const origin = `https://127.0.0.1:${server.address().port}`;
  // As after update-ca-certificates, the authority is in the bundle, which Deno reads, and under its hash, which Bun does.
  const trust = `set -e; mount -t tmpfs none /etc/ssl/certs; cp ${authority.ca} /etc/ssl/certs/ca-certificates.crt
    cp ${authority.ca} /etc/ssl/certs/$(openssl x509 -hash -noout -in ${authority.ca}).0
    unset SSL_CERT_FILE SSL_CERT_DIR DENO_TLS_CA_STORE; exec "$@"`;
  const program = ["unshare", "--mount", "sh", "-c", trust, "sh", ...PROGRAM];
  const env = { LVTS_NOTIFY_URL: `${origin}/hook`, LVTS_HEARTBEAT_URL: `${origin}/beat` };
  const gateway = await startGateway(bed, ALONE, { program, env });
  await gateway.send(sos(BOAT));
  await until("both", () => asked.has("/hook") && asked.has("/beat"), 20_000);
});

/** Returns the variables with which a command finds a systemctl that has these properties for `unit`, and no other unit. */
function fakeSystemd(bed, unit, properties) {
  const cases = Object.entries({ LoadState: "loaded", ...properties })
    .map(([name, value]) => `*"=${name} ${unit}") cat ${bed.write(name, value)};;`);
  chmodSync(bed.write("systemctl", `#!/bin/sh\ncase "$*" in ${cases.join("\n")} esac\n`), 0o755);
  return { PATH: `${bed.dir}:${process.env.PATH}` };
}

bedTest(
  "notify-test goes by the service's proxy, and by the shell's only where there is no service",
  [],
  async (bed) => {
    const [hook, ofService, ofShell] = [await startWebhook(bed), await startWebhook(bed), await startWebhook(bed)];
    const [proxy, shellProxy] = [ofService, ofShell].map(({ url }) => new URL(url).origin);
    const shell = { http_proxy: shellProxy, HTTP_PROXY: shellProxy, no_proxy: "", NO_PROXY: "" };
    const routeWith = async (properties, unit = "lvts-gateway.service") => {
      const { code, stderr } = await notifyTest(bed, hook.url, { ...shell, ...fakeSystemd(bed, unit, properties) });
      assert.equal(code, 0, stderr);
      return Object.entries({ hook, ofService, ofShell }).filter(([, { told }]) => told.pop()).map(([name]) => name)
        .join();
    };
    assert.equal(
      await routeWith({ Environment: `TZ=UTC "HTTP_PROXY=${proxy.replace("//", "//pi:a\\$b@")}"` }),
      "ofService",
    );
    assert.equal(ofService.requests[0].headers["proxy-authorization"], `Basic ${btoa("pi:a$b")}`);
    const file = bed.write("environment", `# The marina's\nhttp_proxy="${proxy}"\n`);
    assert.equal(await routeWith({ EnvironmentFiles: `${file} (ignore_errors=no)` }), "ofService");
    assert.equal(await routeWith({ Environment: `HTTP_PROXY=${proxy} NO_PROXY=127.0.0.1` }), "hook");
    assert.equal(await routeWith({}), "hook");
    assert.equal(await routeWith({}, "another.service"), "ofShell");
  },
);
