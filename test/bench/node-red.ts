// The peer: a Node-RED flow that takes centre lines over TCP, checks and parses them, and publishes at QoS 1.

import { freePort } from "../support/bed.ts";

const PARSE = String.raw`
const [, imei, body, given] = /^(\d+),\$(.*)\*(\w\w)\s*$/.exec(msg.payload) ?? [];
if (!body) return null;
let sum = 0;
for (let at = 0; at < body.length; at++) sum ^= body.charCodeAt(at);
const f = body.split(",");
if (sum !== parseInt(given, 16) || f[2] !== "A") return null;
const degrees = (text, side) => (Math.floor(text / 100) + text % 100 / 60) * ("SW".includes(side) ? -1 : 1);
const time = new Date(Date.UTC(2000 + +f[9].slice(4), f[9].slice(2, 4) - 1, +f[9].slice(0, 2),
  +f[1].slice(0, 2), +f[1].slice(2, 4), 0, f[1].slice(4) * 1000));
return { topic: "lvts/marina/position/" + imei + "/live", payload: JSON.stringify({
  type: "position", id: msg._msgid, gateway: "marina", receivedAt: new Date(), imei, time,
  lat: degrees(f[3], f[4]), lon: degrees(f[5], f[6]), speedKnots: +f[7], speedKmh: f[7] * 1.852, course: +f[8],
  mode: "autonomous", format: "centre", flags: [], nmea: "$" + body + "*" + given,
}) };`;

/** Installs it in the bed's folder, and returns how to start it. */
export async function installNodeRed(home) {
  await home.must(["npm", "install", "--prefix", home.dir, "--no-audit", "--no-fund", "node-red@4"]);
  return async (bed, broker) => {
    const port = await freePort();
    const nodes = [
      { id: "tab", type: "tab" },
      { id: "broker", type: "mqtt-broker", broker: "127.0.0.1", port: broker.port, cleansession: true },
      { id: "in", type: "tcp in", server: "server", port, datamode: "stream", datatype: "utf8", newline: "\\n" },
      { id: "parse", type: "function", func: PARSE, outputs: 1 },
      { id: "out", type: "mqtt out", qos: "1", retain: "true", broker: "broker" },
    ];
    nodes.slice(2).forEach((node, at) => Object.assign(node, { z: "tab", wires: at < 2 ? [[nodes[at + 3].id]] : [] }));
    const flows = bed.write("flows.json", JSON.stringify(nodes));
    const settings = bed.write("settings.js", "module.exports = { httpAdminRoot: false, httpNodeRoot: false };");
    const red = home.path("node_modules/node-red/red.js");
    const child = bed.start(["node", red, "--userDir", bed.dir, "--settings", settings, "--no-telemetry", flows]);
    await child.says(/Connected to broker/);
    return Object.assign(child, { port });
  };
}
