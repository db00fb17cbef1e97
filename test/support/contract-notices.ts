// What a release sends to a webhook and to a heartbeat's monitor, as lines of its contract. Each part brings about one
// event in a running program, and lists the fields of the requests that follow.

import { mkdirSync, readFileSync } from "node:fs";
import { box, fixAt } from "../boats/voyage.ts";
import { runArchive, statusAt } from "../subscribers/archive/rig.ts";
import { startPublisher } from "../subscribers/relay/rig.ts";
import { startMosquitto } from "./broker.ts";
import { answerTo } from "./contract-rig.ts";
import { range } from "./fakes.ts";
import { fieldsOf } from "./fields.ts";
import { startRig } from "./rig.ts";
import { until } from "./wait.ts";
import { startMonitor, startWebhook } from "./webhook.ts";
import { alarm, BOAT, imeiOf, line, OTHER_BOAT, sosNow } from "./wire.ts";

export const NOTICE_PARTS = [noticesOf, departureOf, lostContactOf, heartbeatOf, blackoutOf, missingMessagesOf];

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

/** Ten fixes that end at `time`, eastward at 50 m for each. */
function departure(imei, time) {
  return range(0, 10).map((step) => fixAt(imei, time - (9 - step) * 10_000, step * 50, 9.7)).join("");
}

/** A departure at night, its reminder and its acknowledgement, from a gateway whose page has an address. */
async function departureOf(bed, program) {
  const hook = await startWebhook(bed);
  const flags = {
    "zones": bed.write(
      "night.geojson",
      JSON.stringify(box({ name: "Darsena", hours: "00:00-24:00", silenceMinutes: 10 }, -300, 100)),
    ),
    "notify": "zone,seen",
    "page-url": "https://vpn.example.org/marina",
    "http-public": true,
  };
  const { gateway, restart } = await startRig(bed, flags, { program, env: { LVTS_NOTIFY_URL: hook.url } });
  await gateway.send(departure(BOAT, Date.now()));
  const first = await hook.gets(({ kind }) => kind === "zone");
  await until("the episode's end", async () => (await gateway.json("/api/episodes")).some(({ leftAt }) => leftAt));
  const facts = [
    ...fieldsOf(first, "webhook departure "),
    `webhook departure event ${first.event} priority ${first.priority} url ${first.url}`,
    ...["x-title", "x-priority"].filter((name) => hook.requests[0].headers[name]).map((name) =>
      `webhook header ${name}`
    ),
    ...fieldsOf(await gateway.json("/api/episodes"), "json /api/episodes "),
    ...fieldsOf(await gateway.json("/api/zones"), "json /api/zones "),
  ];

  // A reminder takes ten minutes to come, so the stored incident is given one that is due.
  const incidents = () => readFileSync(bed.path("data/incidents.jsonl"), "utf8");
  await until("the gateway to note that it has told", () => incidents().includes('"toldAt"'));
  await gateway.stop();
  bed.write("data/incidents.jsonl", incidents().replaceAll('"remindersLeft"', '"due":"reminder",$&'));
  const second = await restart();
  facts.push(...fieldsOf(await hook.gets(({ reminder }) => reminder), "webhook reminder "));
  await (await fetch(`${second.page}/api/alarms/${BOAT}/acknowledge`, { method: "POST" })).text();
  return [...facts, ...fieldsOf(await hook.gets(({ kind }) => kind === "seen"), "webhook seen ")];
}

/** A tracker that reports steadily from its berth, and is then unplugged. */
async function lostContactOf(bed, program) {
  const hook = await startWebhook(bed);
  const zone = box({ name: "Darsena", hours: "00:00-24:00", silenceMinutes: 0.15 });
  const flags = { zones: bed.write("night.geojson", JSON.stringify(zone)) };
  const { gateway } = await startRig(bed, flags, { program, env: { LVTS_NOTIFY_URL: hook.url } });
  // The fixes go together. If they went one by one, a stall of the machine would look like a tracker that sleeps.
  const now = Date.now();
  await gateway.send(range(0, 5).map((step) => fixAt(BOAT, now - (4 - step) * 1000, 0)).join(""));
  const notice = await hook.gets(({ kind }) => kind === "zone");
  return [
    ...fieldsOf(notice, "webhook lost-contact "),
    `webhook lost-contact event ${notice.event} priority ${notice.priority}`,
  ];
}

async function heartbeatOf(bed, program) {
  const monitor = await startMonitor(bed);
  await startRig(bed, {}, { program, env: { LVTS_HEARTBEAT_URL: monitor.url } });
  const { request } = await monitor.beatsAfter(0);
  return [`heartbeat ${request.replace(new URL(monitor.url).pathname, "LVTS_HEARTBEAT_URL")}`];
}

/** A blackout: its notices are grouped, and one of its alarms is acknowledged. */
async function blackoutOf(bed, program) {
  const hook = await startWebhook(bed);
  const { gateway } = await startRig(bed, {}, { program, env: { LVTS_NOTIFY_URL: hook.url } });
  await gateway.send(range(100, 50).map((boat) => alarm(imeiOf(boat), "DEF")).join(""));
  // Five notices go singly and then comes a pause of 25 s, so this takes half a minute even on an idle machine.
  const grouped = await hook.gets(({ imeis }) => imeis, 180_000);
  await (await fetch(`${gateway.page}/api/alarms/${imeiOf(100)}/acknowledge`, { method: "POST" })).text();
  const acknowledged = (await gateway.json("/api/alarms")).filter(({ acknowledged }) => acknowledged);
  return [...fieldsOf(grouped, "webhook grouped "), ...fieldsOf(acknowledged, "json /api/alarms ")];
}

/** The archive's notice of a marina whose second status names ids that never came. */
async function missingMessagesOf(bed, program) {
  const [broker, hook] = [await startMosquitto(bed), await startWebhook(bed)];
  const flags = { "broker": broker.url, "alert-after": 1 };
  const archive = await runArchive(bed, flags, { program, env: { LVTS_NOTIFY_URL: hook.url } });
  const marina = await startPublisher(bed, broker.url);
  for (const lastId of [1, 9]) await marina.publish(statusAt(Date.now(), lastId), { topic: "lvts/marina/status" });
  const notice = await hook.gets(({ finding }) => finding === "messages-missing");
  const facts = [
    ...fieldsOf(notice, "webhook messages-missing "),
    ...fieldsOf((await archive.status()).findings.find(({ loss }) => loss), "finding messages-missing "),
    ...await answerTo(archive.page, "POST /marinas/marina/losses/1/dismiss"),
  ];
  return facts.map((fact) => `archive ${fact}`);
}
