import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { createApp } from "../../lib/web/app.ts";
import { incidentFacts, incidentTimes } from "../../lib/web/incident-facts.ts";
import { english } from "../../lib/web/words/en.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog } from "../support/fakes.ts";
import { createFleet } from "../support/fleet.ts";
import { basicAuth } from "../support/gateway.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, lines, NOW, sos } from "../support/wire.ts";

function serve({ registry, ...access } = {}) {
  const { fleet, episodes, incidents, hear } = createFleet(registry);
  const mapTiles = "https://{s}.tiles.example.org/{z}/{x}/{y}.png";
  const app = createApp({
    fleet,
    episodes,
    incidents,
    files: {},
    status: () => ({}),
    http: { host: "127.0.0.1", port: 0 },
    ...access,
    mapTiles,
    log: fakeLog(),
  });
  return { hear, get: (url, init) => app.request(url, init, { peer: { address: "192.0.2.1" } }) };
}

const as = (password) => ({ headers: { authorization: basicAuth(password) } });

bedTest("only /healthz is open without the password", [], async (bed) => {
  const { get } = serve({ httpPassword: "a:b", dataDir: bed.dir });
  await until("the login to be saved", () => existsSync(bed.path("login.json")));
  assert.equal(await (await get("/healthz")).text(), "ok\n");
  for (const path of ["/", `/devices/${BOAT}`, "/api/devices", "/api/devices.csv", "/metrics", "/map.json", "/other"]) {
    assert.equal((await get(path)).status, 401, path);
  }
  assert.equal((await get("/api/rejects", as("a:b"))).status, 200);
});

Deno.test("the policy allows the gateway's own scripts and the tile server's images, and nothing can be posted", async () => {
  const { get } = serve();
  const policy = (await get("/api/rejects")).headers.get("content-security-policy");
  assert.match(
    policy,
    /default-src 'none'; script-src 'self';.*img-src 'self' data: https:\/\/\*\.tiles\.example\.org;/,
  );
  assert.equal((await get("/api/devices", { method: "POST" })).status, 404);
});

Deno.test("the API lists every boat, and tells of an unknown one", async () => {
  const { get, hear } = serve({ registry: `imei,name\n${imeiOf(9000)},Caigo` });
  assert.equal((await (await get("/api/devices?q=nothing")).json()).length, 0);
  hear(lines(450, { boats: 450 }));
  const devices = await (await get("/api/devices")).json();
  assert.partialDeepStrictEqual([devices.length, devices[0]], [451, { name: "Caigo", state: "never-heard" }]);
  assert.deepEqual((await (await get(`/api/devices/${BOAT}`)).json()).track, [[45.43, 12.34]]);
  assert.equal((await get("/api/devices/123")).status, 404);
});

Deno.test("an alarm's age goes by the boats' clocks when they show that ours is ahead", () => {
  const { fleet, incidents, hear } = createFleet();
  hear(sos(BOAT));
  const [incident] = incidents.all();
  fleet.clockCheck.errorMs = ({ now }) => now - Date.parse(incident.time) - 5000;
  const page = { fleet, status: { findings: [] }, words: english, root: "", url: new URL("http://localhost/") };
  assert.match(String(incidentFacts(page, incident)), /fix 5 s ago/);
  assert.match(incidentTimes(page, incident), / 5 s ago$/);
});

Deno.test("the CSV holds no formula, and a negative number stays a number", async () => {
  const { get, hear } = serve({ registry: `imei\tplate\tname\n${BOAT}\t@SUM(1)\t=1+1;=2,"x"` });
  hear(line(BOAT, NOW, { lon: -3.5 }));
  const [row] = parse(await (await get("/api/devices.csv")).text(), { columns: true });
  assert.partialDeepStrictEqual(row, { imei: BOAT, plate: "'@SUM(1)", name: `'=1+1;=2,"x"`, lon: "-3.5" });
});
