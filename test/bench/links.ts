// Rows about the mobile link: what it costs, and how a very slow one behaves.

import { readFileSync } from "node:fs";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf } from "../../lib/tools/simulator/boats.ts";
import { BYTES_PER_MESSAGE } from "../../lib/uplink/spool/spool.ts";
import { withBed } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { createAuthority } from "../support/certificates.ts";
import { range } from "../support/fakes.ts";
import { hasBacklog, isConnected, startGateway } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { runUnpack } from "../support/unpack.ts";
import { alarm, BOAT, imeiOf, line, lines, sos, timeOf } from "../support/wire.ts";
import { medians, printTable, printTarget } from "./measure.ts";
import { GATEWAYS, ONLY_BINARY, paced } from "./stage.ts";

const SECONDS = 60;
const MONTH = 30 * 86_400;

/** The IP lengths of the packets that tcpdump recorded, added up. */
function bytesIn(pcap) {
  let total = 0;
  for (let at = 24; at + 16 <= pcap.length; at += 16 + pcap.readUInt32LE(at + 8)) {
    total += pcap.readUInt32LE(at + 12) - 14;
  }
  return total;
}

/** `send(gateway)` gives the load, and returns how many messages that makes. */
export async function measureData(bed, program, scheme, flags, send, warmUp = () => 0) {
  const { ca, issue } = await createAuthority(bed, "harbour");
  const { cert, key } = await issue("broker");
  const protocol = scheme === "wss" ? "websockets\nsocket_domain ipv4" : "mqtt";
  const settings = `protocol ${protocol}\ncertfile ${cert}\nkeyfile ${key}\nallow_anonymous true`;
  const { port, openUrl } = await startMosquitto(bed, { settings });
  if (flags.batch) await runUnpack(bed, openUrl, { program });
  const all = { "broker": `${scheme}://127.0.0.1:${port}`, "broker-ca": ca, "gateway-id": "san-giorgio", ...flags };
  const gateway = await startGateway(bed, all, { program });
  await gateway.reaches(isConnected);
  const before = await warmUp(gateway);
  await gateway.reaches(({ uplink }) => uplink.delivered >= before);
  const tcpdump = bed.start([
    "tcpdump",
    "-Z",
    "root",
    "--immediate-mode",
    "-s96",
    "-ilo",
    "-w",
    "pcap",
    `tcp port ${port}`,
  ]);
  await tcpdump.says(/listening on/);
  const count = await send(gateway);
  // The page closes a connection that has been idle for a minute, so the first request may meet that very moment.
  await gateway.status().catch(() => {});
  const { uplink } = await gateway.reaches(({ uplink }) => uplink.delivered >= before + count);
  await tcpdump.stop("SIGINT");
  return { count, bytes: bytesIn(readFileSync(bed.path("pcap"))), estimate: uplink.data.monthlyBytes };
}

export async function mobileData() {
  const results = [];
  for (const [subject, program] of Object.entries(GATEWAYS)) {
    const rows = [50, 500].flatMap((boats) => ["mqtts", "wss"].map((scheme) => ({ boats, scheme })));
    results.push(
      ...await Promise.all(rows.map(({ boats, scheme }) =>
        withBed(async (bed) => {
          const { count, bytes, estimate } = await measureData(bed, program, scheme, {}, async (gateway) => {
            const tracker = await gateway.send("");
            const send = (index) => tracker.write(encode("centre", fixOf(index % boats, timeOf(index))));
            return (await paced(boats / 10, SECONDS, send)).length;
          });
          const name = `${subject}: ${boats} boats, ${scheme}`;
          return { name, each: bytes / count, monthly: bytes * MONTH / SECONDS, estimate };
        })
      )),
    );
  }
  printTable("Mobile data with a fix every 10 s: IP packets both ways, by tcpdump", results, {
    "bytes a position": ({ each }) => each,
    "GB a month": ({ monthly }) => monthly / 1e9,
    "the page's estimate": ({ estimate }) => estimate / 1e9,
  });
  printTarget("wss within 15% of mqtts", results.every(({ each }, at) => each <= results[at - at % 2].each * 1.15));
  printTarget(
    "the estimate within 25%",
    results.every(({ monthly, estimate }) => Math.abs(estimate / monthly - 1) <= 0.25),
  );
}

/**
 * Five minutes of fixes, which is one interval. Those that will be forwarded are sent 50 ms apart, so that each is a
 * packet with an acknowledgement of its own, as it would be in real time.
 */
export function thinning() {
  return withBed(async (bed) => {
    const flags = { "moored-interval": 300 };
    const steps = 30;
    const round = (step) =>
      range(0, 500).map((boat) => fixOf(boat < 50 ? 5 * boat : 5 * boat + 4, timeOf(step * 10))).map((fix) =>
        encode("centre", fix)
      );
    let stored;
    const { bytes } = await measureData(bed, GATEWAYS["Bun binary"], "mqtts", flags, async (gateway) => {
      const tracker = await gateway.send("");
      for (const step of range(0, steps)) {
        const fixes = round(step);
        const moored = step % 30 === 0 ? [] : fixes.splice(50);
        tracker.write(moored.join(""));
        await paced(20, fixes.length / 20, (index) => tracker.write(fixes[index]));
      }
      const { track } = await gateway.reaches(({ reports }) => reports.positions === steps * 500);
      return stored = steps * 500 - track.thinned;
    });
    const result = {
      name: "Bun binary",
      share: stored / steps / 5,
      monthly: bytes * MONTH / (steps * 10) / 1e9,
      days: 2 ** 31 / BYTES_PER_MESSAGE / (stored / steps / 10) / 86_400,
    };
    printTable("--moored-interval 300, with 500 boats of which 50 are under way, over mqtts", [result], {
      "% forwarded": ({ share }) => share,
      "GB a month": ({ monthly }) => monthly,
      "days until 2 GiB": ({ days }) => days,
    });
    printTarget("14% and 12 GB a month at most", result.share <= 14 && result.monthly <= 12);
  });
}

async function crawl(bed, program) {
  const mosquitto = { general: "max_inflight_messages 1000" };
  const { gateway, relay, subscriber } = await startRig(bed, {}, { mosquitto, program });
  relay.cut();
  const tracker = await gateway.send(lines(5000));
  await gateway.reaches(hasBacklog(5000));
  relay.mend(50, 24);
  const before = (await gateway.reaches(isConnected)).uplink.connections;
  const [bytes, delays] = [relay.bytesUp, []];
  await paced(1, 120, (second) => {
    tracker.write(line(imeiOf(200 + second % 10), timeOf(10_000 + second)));
    if (second % 10 !== 3) return;
    const [sentAt, imei] = [performance.now(), String(Number(BOAT) + 1000 + second)];
    tracker.write(sos(imei));
    const arrival = subscriber.gets((message) => message.imei === imei && message.alarm);
    delays.push(arrival.then(() => (performance.now() - sentAt) / 1000));
  });
  const used = (relay.bytesUp - bytes) / 120 / 3000 * 100;
  const reconnections = (await gateway.status()).uplink.connections - before;
  return { used, reconnections, sos: Math.max(...await Promise.all(delays)) };
}

/** From the gateway's start. */
async function sosBehindAlarms(bed, program) {
  const { gateway, subscriber, relay, restart } = await startRig(bed, {}, { program });
  relay.cut();
  await gateway.send(range(100, 400).map((boat) => alarm(imeiOf(boat), "shake")).join("") + sos(BOAT));
  await gateway.reaches(hasBacklog(802));
  await gateway.stop();
  relay.mend(0, 24);
  const started = performance.now();
  await restart();
  await subscriber.gets(({ alarm }) => alarm === "sos", 120_000);
  return (performance.now() - started) / 1000;
}

export async function spooledSos() {
  const results = await medians(
    ONLY_BINARY,
    (program) => withBed(async (bed) => ({ sos: await sosBehindAlarms(bed, program) })),
  );
  printTable("An SOS spooled behind 400 alarms, at 24 kbit/s", results, { "s from the start": ({ sos }) => sos });
  printTarget("within 5 s", results.every(({ sos }) => sos <= 5));
}

export async function narrowLink() {
  const run = ([name, program]) => withBed(async (bed) => ({ name, ...await crawl(bed, program) }));
  const results = await Promise.all(Object.entries(GATEWAYS).map(run));
  printTable("Two minutes at 24 kbit/s, with 5,000 in the backlog, 10 boats, and 1,000 allowed in flight", results, {
    "reconnections": ({ reconnections }) => reconnections,
    "slowest of 12 SOS, s": ({ sos }) => sos,
    "% of the link used": ({ used }) => used,
  });
  printTarget(
    "no reconnection, an SOS within 5 s, 80% used",
    results.every((r) => !r.reconnections && r.sos <= 5 && r.used >= 80),
  );
}
