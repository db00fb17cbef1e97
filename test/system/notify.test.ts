import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { bedTest } from "../support/bed.ts";
import { createAuthority } from "../support/certificates.ts";
import { range } from "../support/fakes.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { startNtfy } from "../support/ntfy.ts";
import { startRig } from "../support/rig.ts";
import { until } from "../support/wait.ts";
import { SECRET, startWebhook } from "../support/webhook.ts";
import { alarm, BOAT, imeiOf, lines, OTHER_BOAT, sos, sosNow } from "../support/wire.ts";

const REGISTRY = `IMEI;Nome barca;Targa;Ormeggio\n${BOAT};Caigo;6V 00001;C12\n${OTHER_BOAT};@all <!here>;;`;
const NO_BROKER = "mqtt://127.0.0.1:1";
const isFailing = ({ findings }) => findings.some(({ kind }) => kind === "notify-failing");

/** Notices leave in order of urgency. So once a lesser one has come, no SOS is still waiting. */
async function assertOneSos(gateway, hook) {
  await gateway.send(alarm(OTHER_BOAT, "LP"));
  await hook.gets(({ kind }) => kind === "alarm");
  assert.deepEqual(hook.told.map(({ kind }) => kind), ["sos", "alarm"]);
}

bedTest(
  "ntfy shows an SOS at priority 5 with a title, in both languages, by the manual's URL and by that of 1.2.0",
  ["ntfy"],
  async (bed) => {
    const place = "45.43187 12.34068 https://www.openstreetmap.org/?mlat=45.43187&mlon=12.34068";
    const expected = {
      en: "SOS from Caigo (6V 00001, berth C12) at",
      it: "SOS da Caigo (6V 00001, posto barca C12) alle",
    };
    for (const [language, start] of Object.entries(expected)) {
      const ntfy = await startNtfy(bed);
      const url = language === "en" ? ntfy.url : `${ntfy.topic}?tpl=yes&m={{.text}}`;
      const config = bed.write("settings.env", `LVTS_NOTIFY_URL='${url}'\nLVTS_LANGUAGE=${language}\n`);
      const flags = { broker: NO_BROKER, config, "registry": bed.write("boats.csv", REGISTRY), "data-dir": language };
      const gateway = await startGateway(bed, flags, { env: { TZ: "Europe/Rome" } });
      const shown = (count) =>
        until(
          () => `${count} messages, and have ${JSON.stringify(ntfy.shown())}`,
          () => ntfy.shown().length === count && ntfy.shown(),
        );
      await gateway.send(sosNow(BOAT));
      const [{ message, title, priority }] = await shown(1);
      assert.deepEqual([title, priority], ["marina: SOS", 5]);
      const [{ receivedAt }] = await gateway.json("/api/alarms");
      const time = new Date(receivedAt).toLocaleTimeString("it", { timeZone: "Europe/Rome", timeStyle: "short" });
      assert.equal(message, `${start} ${time}, ${place}`);

      const said = await bed.must([...PROGRAM, "notify-test", "--config", config]);
      assert.match(said, /^It answered: 200 .*"topic":"\*\*\*".*\nThe webhook took the message/);
      const [, test] = await shown(2);
      assert.match(`${test.priority} ${test.message}`, language === "en" ? /^5 Test from / : /^5 Prova da /);

      await gateway.send(alarm(BOAT, "OVERSPEED"));
      const lesser = (await shown(3))[2];
      const expectedTitle = language === "en" ? "marina: Overspeed" : "marina: Velocità eccessiva";
      assert.deepEqual([lesser.title, lesser.priority], [expectedTitle, 3]);
    }
  },
);

const FAULTS = {
  "is down for 20 s": (hook, gateway) => {
    hook.stop();
    return async () => {
      await gateway.reaches(({ uptimeSeconds }) => uptimeSeconds >= 20, 40_000);
      assert.match((await gateway.status()).health.text, /^SOS/);
      await gateway.reaches(isFailing);
      await hook.resume();
    };
  },
  "hangs": (hook) => {
    hook.answer = () => {};
    return () => until("a request", () => hook.requests.length > 0);
  },
  "answers 500": (hook, gateway) => {
    hook.answer = (response, { url }) => response.writeHead(500).end(`Cannot POST ${url}`);
    return () => gateway.reaches(isFailing);
  },
  "answers 429": (hook) => {
    hook.answer = (response) => response.writeHead(429, { "Retry-After": "4" }).end();
    return async () => {
      await until("a second try", () => hook.requests.length > 1);
      assert.ok(hook.requests[1].at - hook.requests[0].at >= 4000);
    };
  },
  "redirects": (hook, gateway) => {
    hook.answer = (response) => response.writeHead(307, { Location: "/elsewhere" }).end();
    return async () => {
      await gateway.reaches(isFailing);
      assert.ok(hook.requests.every(({ url }) => url.includes(SECRET)));
    };
  },
};

for (const [name, begin] of Object.entries(FAULTS)) {
  bedTest(`with a webhook that ${name}, five SOS give one notice, and positions flow`, ["mosquitto"], async (bed) => {
    const hook = await startWebhook(bed);
    const { answer } = hook;
    const { gateway, subscriber } = await startRig(bed, { "notify-url-file": bed.write("url.txt", `${hook.url}\r\n`) });
    const last = await begin(hook, gateway);
    for (const round of range(0, 5)) {
      await gateway.send(sos(BOAT) + lines(20, { first: 20 * round, boats: 5 }));
      await until("the positions", () => subscriber.positions.length === 21 * (round + 1));
    }
    await last();
    const shown = await Promise.all(["/", "/?lang=it", "/api/status", "/metrics"].map(gateway.text));
    hook.answer = answer;
    await hook.gets(({ kind }) => kind === "sos", 40_000);
    await assertOneSos(gateway, hook);
    await gateway.reaches((status) => !isFailing(status));
    shown.push(gateway.output, readFileSync(`/proc/${gateway.process.pid}/cmdline`, "utf8"));
    shown.push(readFileSync(bed.path("data/incidents.jsonl"), "utf8"), ...subscriber.messages.map(({ text }) => text));
    assert.deepEqual(shown.filter((text) => text.includes(SECRET)), []);
  });
}

for (const signal of ["SIGTERM", "SIGKILL"]) {
  bedTest(`a restart by ${signal} neither loses an untold SOS nor repeats a told one`, [], async (bed) => {
    const hook = await startWebhook(bed);
    const { answer } = hook;
    const start = () => startGateway(bed, { broker: NO_BROKER }, { env: { LVTS_NOTIFY_URL: hook.url } });
    hook.answer = (response) => response.writeHead(503).end();
    let gateway = await start();
    await gateway.send(sos(BOAT));
    await until("a second try", () => hook.requests.length > 1);
    await gateway.stop(signal);
    hook.answer = answer;
    gateway = await start();
    await hook.gets(({ imei }) => imei === BOAT);
    await until("it to be noted", () => readFileSync(bed.path("data/incidents.jsonl"), "utf8").includes('"toldAt"'));
    await gateway.stop(signal);
    gateway = await start();
    await gateway.send(sos(BOAT));
    await gateway.reaches(({ uptimeSeconds }) => uptimeSeconds >= 2);
    await assertOneSos(gateway, hook);
  });
}

bedTest(
  "a flood of made-up SOS is one notice beside a registered boat's, and a login in the URL is used",
  [],
  async (bed) => {
    const hook = await startWebhook(bed);
    const env = { LVTS_NOTIFY_URL: hook.url.replace("//", "//pi:p%40ss@") };
    const gateway = await startGateway(bed, { broker: NO_BROKER, registry: bed.write("boats.csv", REGISTRY) }, { env });
    const flood = (from) => range(from, 1000).map((boat) => sos(imeiOf(boat))).join("");
    await gateway.send(flood(1000) + sos(OTHER_BOAT) + flood(2000));
    const summary = await hook.gets(({ count }) => count);
    assert.deepEqual([hook.told.length, summary.count, summary.kind], [7, 1995, "sos"]);
    const { text, message, id, ...fields } = hook.told.find(({ imei }) => imei === OTHER_BOAT);
    assert.match(`${id} ${text}`, /^\w+-2002 SOS from all !here at /);
    assert.equal(message, text);
    const place = { time: "2025-06-14T10:15:00.000Z", lat: 45.4318667, lon: 12.3406833 };
    const urgency = { title: "marina: SOS", priority: 5, reminder: false };
    assert.deepEqual(fields, { ...urgency, kind: "sos", gateway: "marina", imei: OTHER_BOAT, ...place, alarm: "sos" });
    assert.equal(hook.requests[0].headers.authorization, `Basic ${btoa("pi:p@ss")}`);
    assert.equal((await gateway.status()).findings[0].imei, OTHER_BOAT);
  },
);

bedTest("a title or a priority in the URL is not overruled by a header", [], async (bed) => {
  const hook = await startWebhook(bed);
  for (const query of ["", "?p=2", "?title=x"]) {
    await bed.must([...PROGRAM, "notify-test", "--gateway-id=marina"], { env: { LVTS_NOTIFY_URL: hook.url + query } });
  }
  const headers = hook.requests.map(({ headers }) => [headers["x-title"], headers["x-priority"]]);
  assert.deepEqual(headers, [["marina: test", "5"], ["marina: test", undefined], [undefined, "5"]]);
});

bedTest(
  "NODE_TLS_REJECT_UNAUTHORIZED=0 does not turn off the check of the webhook's certificate",
  ["openssl"],
  async (bed) => {
    const { cert, key } = await (await createAuthority(bed, "unknown")).issue("localhost");
    let requests = 0;
    const server = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (_, response) => {
      requests++;
      response.end("ok");
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    bed.defer(() => server.close().closeAllConnections());
    const env = { LVTS_NOTIFY_URL: `https://127.0.0.1:${server.address().port}/`, NODE_TLS_REJECT_UNAUTHORIZED: "0" };
    const { code, stdout } = await bed.run([...PROGRAM, "notify-test"], { env });
    assert.match(stdout, /certificate that cannot be verified/);
    assert.deepEqual([code, requests], [1, 0]);
  },
);

bedTest(
  "neither a refused notice nor an hour's Retry-After holds back an SOS, and the page says so",
  [],
  async (bed) => {
    const hook = await startWebhook(bed);
    hook.answer = (response) => {
      const { alarm } = hook.requests.at(-1).body;
      if (alarm === "vibration") response.writeHead(400);
      if (alarm === "low-battery") response.writeHead(429, { "Retry-After": "3600" });
      response.end();
    };
    const gateway = await startGateway(bed, { broker: NO_BROKER }, { env: { LVTS_NOTIFY_URL: hook.url } });
    await gateway.send(alarm(BOAT, "shake") + alarm(OTHER_BOAT, "OVERSPEED"));
    await hook.gets(({ alarm }) => alarm === "overspeed");
    await gateway.send(alarm(BOAT, "LP"));
    await until("the low battery", () => hook.requests.some(({ body }) => body.alarm === "low-battery"));
    await gateway.send(sos(BOAT));
    await hook.gets(({ kind }) => kind === "sos", 30_000);
    await gateway.reaches(isFailing);
  },
);

bedTest("the day's count of lesser notices outlasts a restart", [], async (bed) => {
  const hook = await startWebhook(bed);
  const flags = { "broker": NO_BROKER, "notify-daily-limit": 4 };
  const start = () => startGateway(bed, flags, { env: { LVTS_NOTIFY_URL: hook.url } });
  const first = await start();
  await first.send(alarm(BOAT, "LP") + alarm(BOAT, "DEF"));
  await until("two notices", () => hook.told.length === 2);
  await first.stop();
  const second = await start();
  await second.send(alarm(OTHER_BOAT, "DEF") + sos(OTHER_BOAT));
  await hook.gets(({ kind }) => kind === "sos");
  await second.reaches(({ findings }) => findings.some(({ kind, count }) => kind === "notify-limited" && count === 1));
  assert.equal(hook.told.length, 3);
});

bedTest("notify-test says what is wrong, and never the URL", [], async (bed) => {
  const hook = await startWebhook(bed);
  hook.answer = (response, { url }) => response.writeHead(404).end(`Cannot POST ${url}`);
  const cases = [
    [hook.url, 1, /^It answered: 404 Cannot POST \/\*\*\*\/\*\*\*\nThe webhook refuses the message \(HTTP 404\)/],
    [`http://127.0.0.1:1/${SECRET}`, 1, /^The webhook cannot be reached\./],
    [`ntfy.example/${SECRET}`, 2, /Cannot use LVTS_NOTIFY_URL\. Give an address that begins with https/],
    ["", 2, /No webhook is set/],
  ];
  for (const [url, expected, pattern] of cases) {
    const { code, stdout, stderr } = await bed.run([...PROGRAM, "notify-test"], { env: { LVTS_NOTIFY_URL: url } });
    assert.match(stdout + stderr, pattern);
    assert.deepEqual([code, (stdout + stderr).includes(SECRET)], [expected, false]);
  }
  assert.match((await bed.run([...PROGRAM, "run", "--notify-url", hook.url])).stderr, /There is no --notify-url, /);
});
