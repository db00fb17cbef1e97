// A real ntfy server, and a subscriber that stands in for the phone.

import { freePort } from "./bed.ts";
import { blocksOf } from "./docs.ts";
import { jsonLines } from "./json-lines.ts";
import { until } from "./wait.ts";
import { SECRET } from "./webhook.ts";

/**
 * `topic` is the topic's bare URL, and `url` is the URL that the manual gives for it. `shown` gives what a phone would
 * have shown so far.
 */
export async function startNtfy(bed, settings = "") {
  const server = `http://127.0.0.1:${await freePort()}`;
  const ntfy = bed.start([
    "ntfy",
    "serve",
    "-c",
    bed.write("ntfy.yml", settings),
    "--listen-http",
    new URL(server).host,
  ]);
  await ntfy.says(/Listening on/);
  await until("ntfy", () => fetch(`${server}/v1/health`).then((response) => response.json(), () => false));
  const topic = `${server}/${SECRET}`;
  const recipe = blocksOf("notify.md", "text").find((text) => text.includes("ntfy")).trim();
  // ntfy allows an address 60 requests, and then one each 5 seconds. The program under test shares our address, so
  // polling the topic would use up its requests. A subscription is one request.
  const phone = bed.start(["ntfy", "subscribe", "-c", bed.write("client.yml", ""), "--since=all", topic]);
  const shown = () => phone.stdout.endsWith("\n") ? jsonLines(phone.stdout) : [];
  return { topic, url: recipe.replace(/^[^?]+/, topic), shown };
}
