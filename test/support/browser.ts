import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:http";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { which } from "./needs.ts";

const OFFLINE_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP *.test 127.0.0.1",
];

/** A page whose `complaints` collects console errors, policy violations, exceptions and dialogs. */
export async function openBrowser(bed, options = {}) {
  if (!bed.browser) {
    bed.browser = await chromium.launch({ executablePath: which("chromium"), args: OFFLINE_FLAGS });
    bed.defer(() => bed.browser.close());
  }
  const page = await bed.browser.newPage({ viewport: { width: 360, height: 740 }, locale: "en-GB", ...options });
  const complaints = [];
  page.on("console", (message) => /error|warning/.test(message.type()) && complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("dialog", (dialog) => complaints.push(`dialog: ${dialog.message()}`));
  return Object.assign(page, { complaints });
}

/** Serves map tiles, by default plain squares. `referers` has one entry for each request. */
export async function startTiles(bed, draw = () => '<path d="M0 0h256v256H0z" fill="#d4e7ee" stroke="#bcd5de"/>') {
  const referers = [];
  const server = createServer((request, response) => {
    referers.push(request.headers.referer);
    const content = draw(...request.url.match(/\d+/g).map(Number));
    const tile = `<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256">${content}</svg>`;
    response.writeHead(200, { "content-type": "image/svg+xml" }).end(Buffer.from(tile));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => server.close().closeAllConnections();
  bed.defer(stop);
  return { template: `http://127.0.0.1:${server.address().port}/{z}/{x}/{y}.png`, referers, stop };
}

export const shows = (page, selector, text) => page.locator(selector, { hasText: text }).first().waitFor();

export async function assertAccessible(page) {
  // After a click, the next page's text can be found before its styles have come.
  await page.waitForLoadState();
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate("axe.run({ preload: false })");
  assert.deepEqual(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`), []);
}
