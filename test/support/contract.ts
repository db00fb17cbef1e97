// All that a program written against a release can see of it, as lines of text.

import { gunzipSync } from "node:zlib";
import mqtt from "mqtt";
import { box } from "../boats/voyage.ts";
import { runArchive } from "../subscribers/archive/rig.ts";
import { withBed } from "./bed.ts";
import { startMosquitto } from "./broker.ts";
import { NOTICE_PARTS } from "./contract-notices.ts";
import { OFFICE_PARTS } from "./contract-office.ts";
import { answerTo, columnsOf, isAllAcknowledged, routesOf } from "./contract-rig.ts";
import { fieldsOf } from "./fields.ts";
import { hasBacklog, startGateway } from "./gateway.ts";
import { startRig } from "./rig.ts";
import { until } from "./wait.ts";
import { startWebhook } from "./webhook.ts";
import { BOAT, imeiOf, line, NOW, OTHER_BOAT, sos, sosNow, SPECIFICATION } from "./wire.ts";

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
  `DELETE /api/alarms/${BOAT}/acknowledge`,
  `POST /api/alarms/${BOAT}/acknowledge?incident=ID`,
  `DELETE /api/alarms/${BOAT}/acknowledge?incident=ID`,
  `POST /devices/${OTHER_BOAT}/acknowledge`,
  `POST /devices/${OTHER_BOAT}/unacknowledge`,
  "POST /power-cuts/acknowledge",
  `GET /devices/${OTHER_BOAT}/forget`,
  `POST /devices/${OTHER_BOAT}/forget`,
  `GET /devices/${OTHER_BOAT}/forgotten`,
  `DELETE /api/devices/${BOAT}`,
  `POST /api/alarms/${imeiOf(999)}/acknowledge`,
  `DELETE /api/devices/${imeiOf(999)}`,
];

async function commandsOf(bed, program) {
  const names = (await bed.must([...program, "--help"])).match(/(?<=^ {2})[\w-]+/gm);
  const helps = await Promise.all(names.map((name) => bed.must([...program, name, "--help"])));
  return names.flatMap((name, index) =>
    (helps[index].match(/(?<=^ {2})(--[\w-]+|LVTS_\w+)/gm) ?? []).map((option) => `command ${name} ${option}`)
  );
}

function metricsOf(text) {
  return text.match(/^# TYPE .*|^lvts_\w+\{reason.*\}/gm).map((metric) => `metric ${metric}`);
}

async function outputsOf(bed, program) {
  const registry = bed.write("boats.csv", `imei,plate,name\n${BOAT},6V 1,Caigo\n`);
  const zones = bed.write("zones.geojson", JSON.stringify(box({ name: "Basin" })));
  const trip = [0, 1, 2].map((step) => line(BOAT, NOW + step * 10_000)).join("");
  const wire = `${sos(BOAT)}${trip}${BOAT},$GPRMC,1*00\r\n${SPECIFICATION.tk}`;
  const { gateway, relay, subscriber } = await startRig(bed, { registry, zones }, { program });
  const tracker = await gateway.send(wire);
  await subscriber.getsFixes(5);
  // A message that is still unacknowledged at the cut would stay in the backlog.
  await gateway.reaches(isAllAcknowledged);
  relay.cut();
  await gateway.reaches(({ uplink }) => uplink.problem && uplink.backlog === 0);
  tracker.write(line(BOAT, NOW - 10_000));
  await gateway.reaches(hasBacklog(1));
  const facts = await routesOf(gateway.page, ROUTES);
  for (const route of JSON_ROUTES) facts.push(...fieldsOf(await gateway.json(route), `json ${route} `));
  facts.push(...columnsOf(await gateway.text("/api/devices.csv"), "csv"));
  facts.push(...columnsOf(await gateway.text("/api/episodes.csv"), "episodes.csv"));
  facts.push(...metricsOf(await gateway.text("/metrics")));
  relay.mend();
  await subscriber.getsFixes(6);
  await subscriber.gets(({ state, findings }) => state === "online" && findings.some(({ imei }) => imei));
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
  const { gateway } = await startRig(bed, {}, { program });
  await gateway.send(sosNow(BOAT) + sosNow(OTHER_BOAT));
  await gateway.reaches(({ reports }) => reports.alarms === 2);
  const { incident } = (await gateway.json("/api/alarms")).find(({ imei }) => imei === BOAT);
  const facts = [];
  for (const change of CHANGES) {
    facts.push(...await answerTo(gateway.page, change.replace("=ID", `=${incident}`), { name: change }));
  }
  return facts;
}

async function batchesOf(bed, program) {
  const { gateway, broker, relay } = await startRig(bed, { "batch": 1 }, { program });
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
  await gateway.reaches(isAllAcknowledged);
  relay.cut();
  await gateway.reaches(({ uplink }) => uplink.problem);
  tracker.write(line(BOAT, NOW - 10_000));
  await gateway.reaches(({ uplink }) => uplink.backlog > 0);
  relay.mend();
  await getsBatch("late");
  return facts;
}

/** The archive's routes and notices, while a marina calls for help and then goes offline. */
async function archiveOf(bed, program) {
  const hook = await startWebhook(bed);
  const broker = await startMosquitto(bed);
  const flags = { "broker": broker.url, "alert-after": 1, "notify": "sos,health" };
  const archive = await runArchive(bed, flags, { program, env: { LVTS_NOTIFY_URL: hook.url } });
  // The archive takes no retained status. Started second, it would know the marina only by a goodbye, which may be lost.
  const gateway = await startGateway(bed, { broker: broker.url }, { program });
  await archive.reaches(({ marinas }) => marinas[0]?.state === "online");
  await gateway.send(sosNow(BOAT));
  const call = await hook.gets(({ kind }) => kind === "sos");
  await archive.reaches(({ marinas }) => marinas[0].reason?.imei);
  await gateway.stop();
  const offline = await hook.gets(({ finding }) => finding === "gateway-offline");
  const facts = [
    ...await routesOf(archive.page, ["/", "/healthz", "/metrics", "/api/status"]),
    ...fieldsOf(await archive.status(), "json /api/status "),
    ...metricsOf(await (await fetch(`${archive.page}/metrics`)).text()),
    ...fieldsOf(call, "webhook sos "),
    ...fieldsOf(offline, "webhook gateway-offline "),
  ];
  return facts.map((fact) => `archive ${fact}`);
}

export async function contractOf(program) {
  const parts = [commandsOf, outputsOf, changesOf, batchesOf, archiveOf, ...NOTICE_PARTS, ...OFFICE_PARTS];
  // Every part runs to its end, so that none leaves a process behind when another fails.
  const results = await Promise.allSettled(parts.map((factsOf) => withBed((bed) => factsOf(bed, program))));
  const failures = results.flatMap(({ reason }, index) => reason ? [`${parts[index].name}: ${reason.stack}`] : []);
  if (failures.length > 0) throw new Error(failures.join("\n"));
  return [...new Set(results.flatMap(({ value }) => value))].sort();
}
