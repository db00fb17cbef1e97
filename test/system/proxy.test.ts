// The page behind a real nginx, as a watchman on a VPN reaches it from a notice.

import assert from "node:assert/strict";
import { bedTest, freePort } from "../support/bed.ts";
import { openBrowser, shows } from "../support/browser.ts";
import { blocksOf } from "../support/docs.ts";
import { range } from "../support/fakes.ts";
import { basicAuth, PROGRAM, startGateway } from "../support/gateway.ts";
import { assertValidPage } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { BOAT, OTHER_BOAT, sosNow } from "../support/wire.ts";

/** The test's browser finds this name on loopback. To a name that is not its own it sends no Sec-Fetch-Site. */
const HOST = "marina.test";
const PASSWORD = { LVTS_HTTP_PASSWORD: "right" };
const httpCredentials = { username: "any", password: "right" };
const RECIPE = blocksOf("status-page.md", "nginx")[0];

async function startNginx(bed, port, location) {
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) =>
    `${name}_temp_path ${bed.path(name)};`
  );
  const config = `daemon off; master_process off; pid ${bed.path("nginx.pid")}; events {}
    http { access_log off; ${folders.join(" ")} server { listen 127.0.0.1:${port}; ${location} } }`;
  bed.start(["nginx", "-e", "stderr", "-c", bed.write("nginx.conf", config)]);
  await until(
    "nginx",
    () => fetch(`http://127.0.0.1:${port}/`).then((response) => response.arrayBuffer(), () => false),
  );
}

const PROXIES = {
  "a bare proxy_pass": ["", "location / { proxy_pass http://127.0.0.1:8080; }"],
  "the manual's recipe": ["/marina", RECIPE],
  "a proxy that takes its path off and keeps the host": [
    "/a/b",
    "location /a/b/ { proxy_pass http://127.0.0.1:8080/; proxy_set_header Host $http_host; }",
  ],
};

for (const [name, [root, location]] of Object.entries(PROXIES)) {
  bedTest(
    `behind ${name}, a notice's link opens the boat, and Acknowledge works`,
    ["nginx", "chromium"],
    async (bed) => {
      const port = await freePort();
      const pageUrl = `http://${HOST}:${port}${root}`;
      const hook = await startWebhook(bed);
      const flags = { "broker": "mqtt://127.0.0.1:1", "page-url": `${pageUrl}/` };
      const gateway = await startGateway(bed, flags, { env: { ...PASSWORD, LVTS_NOTIFY_URL: hook.url } });
      await startNginx(bed, port, location.replace("http://127.0.0.1:8080", gateway.page));
      await gateway.send(sosNow(BOAT));
      const { url, text } = await hook.gets(({ kind }) => kind === "sos");
      assert.deepEqual([url, text.endsWith(` ${url}`)], [`${pageUrl}/devices/${BOAT}`, true]);

      // The local network has no proxy, and works too.
      for (const [base, javaScriptEnabled] of [[pageUrl, true], [pageUrl, false], [gateway.page, true]]) {
        const page = await openBrowser(bed, { javaScriptEnabled, httpCredentials });
        await page.goto(url.replace(pageUrl, base));
        if (javaScriptEnabled) await page.locator("#map a.sos").waitFor();
        await page.getByRole("button", { name: "Acknowledge" }).click();
        await shows(page, "#alarms", "Acknowledged");
        await page.getByRole("button", { name: "Undo" }).click();
        await page.getByRole("button", { name: "Acknowledge" }).waitFor();
        await page.getByRole("link", { name: "All boats" }).click();
        await shows(page, "#headline h1", "SOS");
        const links = await page.locator('[href^="/"], [src^="/"], [action^="/"]').all();
        for (const link of links) {
          const target = await link.getAttribute("href") ?? await link.getAttribute("src") ??
            await link.getAttribute("action");
          assert.ok(target.startsWith(`${root}/`), target);
        }
        if (javaScriptEnabled) await assertValidPage(page);
      }

      const headers = { origin: `http://other.test:${port}`, authorization: basicAuth("right") };
      const foreign = await fetch(`http://127.0.0.1:${port}${root}/api/alarms/${BOAT}/acknowledge`, {
        method: "POST",
        headers,
      });
      assert.deepEqual([foreign.status, (await gateway.status()).health.level], [403, "alarm"]);
    },
  );
}

bedTest("behind the manual's nginx, guesses count against the guesser", ["nginx", "chromium", "curl"], async (bed) => {
  const port = await freePort();
  const flags = { "broker": "mqtt://127.0.0.1:1", "page-url": `http://${HOST}:${port}/marina` };
  const gateway = await startGateway(bed, flags, { env: PASSWORD });
  await startNginx(bed, port, RECIPE.replace("http://127.0.0.1:8080", gateway.page));
  await gateway.send(sosNow(BOAT) + sosNow(OTHER_BOAT));
  const curl = (from, password, path, ...more) =>
    bed.must([
      ...["curl", "-sS", "-o", "/dev/null", "-w", "%{http_code} ", "--interface", from, "-u", `any:${password}`],
      ...[...more, `http://127.0.0.1:${port}/marina${path}`],
    ]);

  // The stranger claims the watchman's address, which nginx replaces.
  const guesses = await curl("127.0.0.9", "wrong", "/?try=[1-40]", "-H", "X-Forwarded-For: 127.0.0.7");
  assert.match(guesses, /^401 .*429 /);
  assert.equal(await curl("127.0.0.7", "right", `/api/alarms/${OTHER_BOAT}/acknowledge`, "-X", "POST"), "200 ");
  assert.equal(
    (await gateway.json("/api/alarms")).find(({ acknowledged }) => acknowledged).acknowledgedFrom,
    "127.0.0.7",
  );
  assert.match(gateway.output, /Wrong password for the page, from 127\.0\.0\.9\./);

  // A browser that has logged in is let in while its own address, and all together, are over their limits.
  const first = await openBrowser(bed, { httpCredentials });
  await first.goto(flags["page-url"] + "/");
  const page = await openBrowser(bed, { storageState: await first.context().storageState() });
  const guess = async (address) => {
    const headers = { "authorization": basicAuth("wrong"), "x-forwarded-for": address };
    const response = await fetch(gateway.page, { headers });
    await response.arrayBuffer();
    return response.status;
  };
  const guessAll = async () => {
    for (const _ of range(0, 10)) await guess("127.0.0.1");
    return await Promise.all(range(0, 100).map((at) => guess(`192.0.2.${at}`)));
  };
  assert.ok((await guessAll()).includes(429));
  await Promise.all([guessAll(), page.goto(flags["page-url"] + "/")]);
  await Promise.all([guessAll(), page.getByRole("button", { name: "Acknowledge" }).first().click()]);
  await shows(page, "#alarms", "Undo");
  assert.deepEqual(page.complaints, []);
});

bedTest("with no password, nginx reaches only a page that is said to be public", ["nginx"], async (bed) => {
  const broker = "mqtt://127.0.0.1:1";
  const { code, stderr } = await bed.run([...PROGRAM, "run", `--broker=${broker}`, `--page-url=http://${HOST}/marina`]);
  assert.deepEqual([code, /--page-url .* Set LVTS_HTTP_PASSWORD, or add --http-public/.test(stderr)], [2, true]);

  const [port, http] = [await freePort(), `127.0.0.1:${await freePort()}`];
  await startNginx(bed, port, RECIPE.replace("127.0.0.1:8080", http).replace("/marina/", "/"));
  for (const [flags, status] of [[{}, 403], [{ "http-public": true }, 200]]) {
    const gateway = await startGateway(bed, { broker, http, ...flags });
    const response = await fetch(`http://127.0.0.1:${port}/api/devices`);
    assert.equal(response.status, status, await response.text());
    await gateway.stop();
  }
});

bedTest("a --page-url that is no plain address is refused, with an example", [], async (bed) => {
  for (
    const url of ["vpn.example.org", "https://me:pw@vpn.example.org/", "https://vpn.example.org/?a=1", "https://x//y"]
  ) {
    const { code, stderr } = await bed.run([...PROGRAM, "run", "--broker=mqtt://127.0.0.1:1", `--page-url=${url}`]);
    assert.deepEqual([code, /like https:\/\/vpn\.example\.org\/marina/.test(stderr)], [2, true], url);
  }
});
