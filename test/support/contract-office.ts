// The history, the office's uploads and a marina with no server, as lines of a release's contract.

import { box, collection } from "../boats/voyage.ts";
import { answerTo, columnsOf, isAllAcknowledged, routesOf } from "./contract-rig.ts";
import { fieldsOf } from "./fields.ts";
import { isConnected, startGateway } from "./gateway.ts";
import { startRig } from "./rig.ts";
import { BOAT, imeiOf, OTHER_BOAT, sos, trip } from "./wire.ts";

export const OFFICE_PARTS = [historyOf, uploadsOf, noServerOf];

const TRACK = `/api/devices/${BOAT}/track`;
const PERIOD = "?from=2025-06-14&to=2025-06-14";
const RESEND = "POST /api/resend?from=2000-01-01&to=2100-01-01";

async function historyOf(bed, program) {
  const registry = bed.write("boats.csv", `imei,plate,name\n${BOAT},6V 1,Caigo\n`);
  const { gateway: first, subscriber, restart } = await startRig(bed, { registry }, { program });
  await first.send(trip(BOAT, 10) + sos(BOAT));
  await subscriber.gets(({ type }) => type === "alarm");
  await first.reaches(isAllAcknowledged);
  // A stop writes the history, so the export has all of it.
  await first.stop();
  const exported = await bed.must([...program, "export", bed.path("data"), "--format", "csv"]);

  const gateway = await restart();
  const { history } = await gateway.reaches((status) => isConnected(status) && status.history.from);
  const files = ["gpx", "geojson", "csv", "jsonl"].map((format) => `${TRACK}.${format}${PERIOD}`);
  const pages = [`/devices/${BOAT}/track${PERIOD}`, `/devices/${BOAT}/report`, `/devices/${BOAT}/erase`, "/resend"];
  const facts = [
    ...fieldsOf(history, "json /api/status .history"),
    ...await routesOf(gateway.page, [...files, ...pages]),
    ...columnsOf(exported, "export.csv"),
    ...columnsOf(await gateway.text(`${TRACK}.csv`), "track.csv"),
    ...fieldsOf(await gateway.json(`${TRACK}.geojson`), "track.geojson "),
    ...fieldsOf(JSON.parse((await gateway.text(`${TRACK}.jsonl`)).split("\n")[0]), "track.jsonl "),
  ];
  for (const request of ["POST /api/resend", `${RESEND}&try`, RESEND]) {
    facts.push(...await answerTo(gateway.page, request));
  }
  for (const wanted of ["position", "alarm"]) {
    const { topic, text } = await subscriber.gets(({ type, resent }) => resent && type === wanted);
    facts.push(...fieldsOf(JSON.parse(text), `resent ${topic} `));
  }
  return [...facts, ...await answerTo(gateway.page, `DELETE /api/devices/${BOAT}?history=erase`)];
}

/** Each file takes the place of an earlier one, so that something is added, changed and removed. */
async function uploadsOf(bed, program) {
  const zonesFile = (...properties) => JSON.stringify(collection(...properties.map((each) => box(each))));
  const flags = {
    registry: bed.write("boats.csv", `imei,plate,name\n${BOAT},6V 1,Caigo\n${OTHER_BOAT},6V 2,Moeca\n`),
    zones: bed.write("zones.geojson", zonesFile({ name: "Basin", limitKmh: 7 }, { name: "Shoal", closed: true })),
  };
  const uploads = {
    registry: `imei,plate,name\n${BOAT},6V 11,Caigo\n${imeiOf(3)},6V 3,Ostro\n`,
    zones: zonesFile({ name: "Basin", limitKmh: 5 }, { name: "Darsena", hours: "22:00-06:00" }),
  };
  const { gateway } = await startRig(bed, flags, { program });
  const facts = [];
  for (const [subject, body] of Object.entries(uploads)) {
    const put = `PUT /api/${subject}`;
    facts.push(
      ...await answerTo(gateway.page, put, { name: `${put} (a bad file)`, body: "{" }),
      ...await answerTo(gateway.page, `${put}?try`, { body }),
      ...await answerTo(gateway.page, `${put}?name=office`, { body }),
      ...fieldsOf((await gateway.status())[subject], `json /api/status .${subject}`),
    );
  }
  return [
    ...facts,
    ...await routesOf(gateway.page, ["/office", "/api/registry"]),
    ...columnsOf(await gateway.text("/api/registry"), "registry.csv"),
  ];
}

async function noServerOf(bed, program) {
  const gateway = await startGateway(bed, { "broker-port": 0, "https": "127.0.0.1:0" }, { program });
  const { findings, https } = await gateway.reaches((status) => isConnected(status) && status.https?.fingerprint);
  const finding = findings.find(({ kind }) => kind === "no-server");
  return [
    `finding ${finding.kind} ${finding.level}`,
    ...fieldsOf(finding, "finding no-server "),
    ...fieldsOf(https, "json /api/status .https"),
  ];
}
