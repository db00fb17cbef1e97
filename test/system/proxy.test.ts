// The page behind a real nginx, as a watchman on a VPN reaches it from a notice.

import assert from "node:assert/strict";
import { bedTest, freePort } from "../support/bed.ts";
import { openBrowser, shows } from "../support/browser.ts";
import { blocksOf } from "../support/docs.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { assertValidPage } from "../support/views.ts";
import { until } from "../support/wait.ts";
import { startWebhook } from "../support/webhook.ts";
import { BOAT, sosNow } from "../support/wire.ts";

/** The test's browser finds this name on loopback. To a name that is not its own it sends no Sec-Fetch-Site. */
const HOST = "marina.test";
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
      const gateway = await startGateway(bed, flags, { env: { LVTS_NOTIFY_URL: hook.url } });
      await startNginx(bed, port, location.replace("http://127.0.0.1:8080", gateway.page));
      await gateway.send(sosNow(BOAT));
      const { url, text } = await hook.gets(({ kind }) => kind === "sos");
      assert.deepEqual([url, text.endsWith(` ${url}`)], [`${pageUrl}/devices/${BOAT}`, true]);

      // The local network has no proxy, and works too.
      for (const [base, javaScriptEnabled] of [[pageUrl, true], [pageUrl, false], [gateway.page, true]]) {
        const page = await openBrowser(bed, { javaScriptEnabled });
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

      const headers = { origin: `http://other.test:${port}` };
      const foreign = await fetch(`http://127.0.0.1:${port}${root}/api/alarms/${BOAT}/acknowledge`, {
        method: "POST",
        headers,
      });
      assert.deepEqual([foreign.status, (await gateway.status()).health.level], [403, "alarm"]);
    },
  );
}

bedTest("a --page-url that is no plain address is refused, with an example", [], async (bed) => {
  for (
    const url of ["vpn.example.org", "https://me:pw@vpn.example.org/", "https://vpn.example.org/?a=1", "https://x//y"]
  ) {
    const { code, stderr } = await bed.run([...PROGRAM, "run", "--broker=mqtt://127.0.0.1:1", `--page-url=${url}`]);
    assert.deepEqual([code, /like https:\/\/vpn\.example\.org\/marina/.test(stderr)], [2, true], url);
  }
});
