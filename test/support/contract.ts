// All that a program written against a release can see of it, as lines of text.

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import mqtt from "mqtt";
import { box } from "../boats/voyage.ts";
import { hasBacklog } from "./gateway.ts";
import { startRig } from "./rig.ts";
import { until } from "./wait.ts";
import { startWebhook } from "./webhook.ts";
import { alarm, BOAT, imeiOf, line, NOW, OTHER_BOAT, sos, sosNow, SPECIFICATION } from "./wire.ts";

/** What we mean to offer to a program that imports the source. All other exports are the inside, and may change. */
const OFFERED_EXPORTS = {
  "lib/gateway.ts": ["startGateway"],
  "lib/protocol/decoder.ts": ["Decoder", "MAX_MESSAGE_BYTES"],
  "lib/protocol/encode.ts": ["encode", "encodeSentence"],
  "lib/protocol/report.ts": ["REJECT_REASONS"],
};

const ROUTES = ["/", `/devices/${BOAT}`, "/episodes", "/healthz", "/metrics", "/api/devices.csv", "/api/episodes.csv"];
const JSON_ROUTES = [
  "/api/status",
  "/api/devices",
  `/api/devices/${BOAT}`,
  "/api/rejects",
  "/map.json",
  "/api/alarms",
  "/api/episodes",
  "/api/zones",
];
/** In an order in which each has something to act on. The last two have nothing. */
const CHANGES = [
  `POST /api/alarms/${BOAT}/acknowledge`,
  `POST /devices/${OTHER_BOAT}/acknowledge`,
  `GET /devices/${OTHER_BOAT}/forget`,
  `POST /devices/${OTHER_BOAT}/forget`,
  `GET /devices/${OTHER_BOAT}/forgotten`,
  `DELETE /api/devices/${BOAT}`,
  `POST /api/alarms/${imeiOf(999)}/acknowledge`,
  `DELETE /api/devices/${imeiOf(999)}`,
];

/** Each field's path and type. What is null has only its path. */
function fieldsOf(value, path) {
  if (value === null) return [path];
  const inner = typeof value !== "object" ? [] : Object.entries(value)
    .flatMap(([key, each]) => fieldsOf(each, Array.isArray(value) ? `${path}[]` : `${path}.${key}`));
  return [path, `${path}: ${Array.isArray(value) ? "array" : typeof value}`, ...inner];
}

async function commandsOf(bed, program) {
  const names = (await bed.must([...program, "--help"])).match(/(?<=^ {2})[\w-]+/gm);
  const helps = await Promise.all(names.map((name) => bed.must([...program, name, "--help"])));
  return names.flatMap((name, index) =>
    (helps[index].match(/(?<=^ {2})(--[\w-]+|LVTS_\w+)/gm) ?? []).map((option) => `command ${name} ${option}`)
  );
}

/** `root` is the folder of the program's source. */
export async function exportOf(root, file, name) {
  const module = await import(join(root, file));
  return `export ${file} ${name}: ${typeof module[name]}`;
}

function exportsOf(root) {
  const offered = Object.entries(OFFERED_EXPORTS);
  return Promise.all(offered.flatMap(([file, names]) => names.map((name) => exportOf(root, file, name))));
}

async function outputsOf(bed, program) {
  const registry = bed.write("boats.csv", `imei,plate,name\n${BOAT},6V 1,Caigo\n`);
  const zones = bed.write("zones.geojson", JSON.stringify(box({ name: "Basin" })));
  const trip = [0, 1, 2].map((step) => line(BOAT, NOW + step * 10_000)).join("");
  const wire = `${sos(BOAT)}${trip}${BOAT},$GPRMC,1*00\r\n${SPECIFICATION.tk}`;
  const { gateway, relay, subscriber } = await startRig(bed, { registry, zones }, { program });
  const tracker = await gateway.send(wire);
  await subscriber.getsFixes(5);
  relay.cut();
  await gateway.reaches(({ uplink }) => uplink.problem && uplink.backlog === 0);
  tracker.write(line(BOAT, NOW - 10_000));
  await gateway.reaches(hasBacklog(1));
  const facts = [];
  for (const route of ROUTES) {
    const response = await fetch(gateway.page + route);
    facts.push(`route ${route} ${response.status} ${response.headers.get("content-type").split(";")[0]}`);
    await response.text();
  }
  for (const route of JSON_ROUTES) facts.push(...fieldsOf(await gateway.json(route), `json ${route} `));
  const columns = (await gateway.text("/api/devices.csv")).split("\r\n")[0].split(",");
  facts.push(...columns.map((name, place) => `csv ${place} ${name}`));
  const ofEpisodes = (await gateway.text("/api/episodes.csv")).split("\r\n")[0].split(",");
  facts.push(...ofEpisodes.map((name, place) => `episodes.csv ${place} ${name}`));
  facts.push(
    ...(await gateway.text("/metrics")).match(/^# TYPE .*|^lvts_\w+\{reason.*\}/gm).map((text) => `metric ${text}`),
  );
  relay.mend();
  await subscriber.getsFixes(6);
  for (const { topic, text } of subscriber.messages) facts.push(...fieldsOf(JSON.parse(text), `topic ${topic} `));
  for (const text of (await bed.must([...program, "decode"], { input: wire })).trim().split("\n")) {
    facts.push(...fieldsOf(JSON.parse(text), `decode ${JSON.parse(text).type} `));
  }
  const { stdout } = await bed.run([...program, "check", "--json"], { input: wire });
  // These two depend on how fast the test runs.
  return [...facts, ...fieldsOf(JSON.parse(stdout), "check ")].filter((fact) => !/secondsTo(Fill|Drain):/.test(fact));
}

/** The routes that change something, for programs and for the page's forms. */
async function changesOf(bed, program) {
  const { gateway, subscriber } = await startRig(bed, { "data-dir": bed.path("changes") }, { program });
  await gateway.send(sosNow(BOAT) + sosNow(OTHER_BOAT));
  await subscriber.getsFixes(2);
  const facts = [];
  for (const change of CHANGES) {
    const [method, route] = change.split(" ");
    const response = await fetch(gateway.page + route, { method, redirect: "manual" });
    const body = await response.text();
    facts.push(`route ${change} ${response.status}`);
    if (response.headers.get("content-type")?.includes("json")) {
      facts.push(...fieldsOf(JSON.parse(body), `json ${change} `));
    }
  }
  return facts;
}

async function batchesOf(bed, program) {
  const { gateway, broker, relay } = await startRig(bed, { "batch": 1, "data-dir": bed.path("batches") }, { program });
  const client = await mqtt.connectAsync(broker.openUrl, { protocolVersion: 5 });
  bed.defer(() => client.endAsync(true));
  const facts = [];
  client.on("message", (topic, payload, { qos, retain }) => {
    for (const text of gunzipSync(payload).toString().split("\n").filter(Boolean)) {
      facts.push(`batch ${topic} qos ${qos} retain ${retain}`, ...fieldsOf(JSON.parse(text), `batch ${topic} `));
    }
  });
  await client.subscribeAsync("lvts-batch/#", { qos: 2, rap: true });
  const getsBatch = (lane) => until(`a ${lane} batch`, () => facts.some((fact) => fact.includes(`/${lane} `)));
  const tracker = await gateway.send(line(BOAT, NOW));
  await getsBatch("live");
  relay.cut();
  await gateway.reaches(({ uplink }) => uplink.problem);
  tracker.write(line(BOAT, NOW - 10_000));
  await gateway.reaches(({ uplink }) => uplink.backlog > 0);
  relay.mend();
  await getsBatch("late");
  return facts;
}

async function noticesOf(bed, program) {
  const hook = await startWebhook(bed);
  const env = { LVTS_NOTIFY_URL: hook.url };
  const flags = {
    "registry": bed.write("known.csv", `imei,name\n${BOAT},Caigo\n${OTHER_BOAT},Moeca\n${imeiOf(1)},Ostro\n`),
    "zones": bed.write(
      "closed.geojson",
      JSON.stringify(box({ name: "Shoal", closed: true, notify: true }, -200, 200, 100)),
    ),
    "data-dir": bed.path("notices"),
  };
  // A `health` notice takes five minutes of trouble to come, so one is left waiting, as 1.2.0 stores it.
  const trouble = { about: "trouble", at: Date.now(), finding: "link-down", text: "No broker.", isOver: true };
  mkdirSync(bed.path("notices"));
  const stored = { format: 1, waiting: [{ notice: trouble, rank: 28 }], calls: {}, troubles: {} };
  bed.write("notices/notices.json", JSON.stringify(stored));
  const { gateway } = await startRig(bed, flags, { program, env });
  const crossing = [-3, -2, -1, 0].map((step) =>
    line(imeiOf(1), Date.now() + step * 10_000, { lon: 12.34 + step * 0.0002 })
  );
  await gateway.send(sosNow(BOAT) + alarm(OTHER_BOAT, "DEF") + crossing.join(""));
  await bed.must([...program, "notify-test"], { env });
  const facts = [];
  for (const kind of ["sos", "alarm", "zone", "health", "test"]) {
    facts.push(...fieldsOf(await hook.gets((notice) => notice.kind === kind), `webhook ${kind} `));
  }
  return [...facts, `webhook content-type ${hook.requests[0].headers["content-type"]}`];
}

/** `root` is the folder of the program's source. */
export async function contractOf(bed, program, root) {
  const facts = await exportsOf(root);
  for (const factsOf of [commandsOf, outputsOf, changesOf, batchesOf, noticesOf]) {
    facts.push(...await factsOf(bed, program));
  }
  return [...new Set(facts)].sort();
}
