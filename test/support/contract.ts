// All that a program written against a release can see of it, as lines of text.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { box } from "../boats/voyage.ts";
import { hasBacklog } from "./gateway.ts";
import { startRig } from "./rig.ts";
import { BOAT, line, NOW, sos, SPECIFICATION } from "./wire.ts";

const ROUTES = ["/", `/devices/${BOAT}`, "/healthz", "/metrics", "/api/devices.csv", "/api/episodes.csv"];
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

async function exportsOf(root) {
  const files = [...readdirSync(join(root, "lib/protocol")).map((name) => `lib/protocol/${name}`), "lib/gateway.ts"];
  const modules = await Promise.all(files.map((file) => import(join(root, file))));
  return files.flatMap((file, index) =>
    Object.entries(modules[index]).map(([name, value]) => `export ${file} ${name}: ${typeof value}`)
  );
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

/** `root` is the folder of the program's source. */
export async function contractOf(bed, program, root) {
  const facts = [...await commandsOf(bed, program), ...await exportsOf(root), ...await outputsOf(bed, program)];
  return [...new Set(facts)].sort();
}
