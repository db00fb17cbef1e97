import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatAddress, localAddress } from "../../base/address.ts";
import type { Log } from "../../base/log.ts";
import type { Gateway, GatewayOptions } from "../../gateway.ts";
import { encode } from "../../protocol/encode.ts";
import { sampleRegistry } from "../../tools/simulator/boats.ts";
import { Simulation } from "../../tools/simulator/simulation.ts";
import { sampleZones } from "../../tools/simulator/zones.ts";
import type { Command } from "../command.ts";
import { readFlags } from "../flags.ts";
import type { GivenValues } from "../option.ts";
import { askForPasswords, overlay, readEnvironment } from "../read-options.ts";
import { runGateway } from "../run-gateway.ts";
import { SETTINGS } from "../settings.ts";
import { print } from "../terminal.ts";

const LOOPBACK = "127.0.0.1";
const TRACKER_PORT = 5005;
const PAGE_PORT = 8080;
const GATEWAY_ID = "demo";
const BOATS = 24;
const INTERVAL_SECONDS = 3;
const OWN_IMEI = "350000009999998";

export const command: Command = {
  usage: "[FLAGS]",
  about: "Try the gateway with simulated boats.\n" +
    "It listens on loopback, keeps its data in a temporary folder, and takes the flags of run.",
  options: {
    ...SETTINGS,
    listen: { ...SETTINGS.listen, defaultHelp: `${LOOPBACK}:${TRACKER_PORT}, or a free port` },
    http: { ...SETTINGS.http, defaultHelp: `${LOOPBACK}:${PAGE_PORT}, or a free port` },
    registry: { ...SETTINGS.registry, defaultHelp: "the simulated boats" },
    zones: { ...SETTINGS.zones, defaultHelp: "a few made-up ones" },
    gatewayId: { ...SETTINGS.gatewayId, defaultHelp: GATEWAY_ID },
    dataDir: { ...SETTINGS.dataDir, defaultHelp: "a temporary folder" },
  },
  async run(args) {
    const flags = await askForPasswords(SETTINGS, readFlags(SETTINGS, args));
    // A real gateway's variables must not send made-up boats to its broker or its history, or fool its monitor.
    const isOfRealGateway = (key: string): boolean =>
      key === "dataDir" || key.startsWith("heartbeat") || (!flags.broker && key.startsWith("broker"));
    const variables = Object.entries(readEnvironment(flags)).filter(([key]) => !isOfRealGateway(key));
    const given = overlay(Object.fromEntries(variables), flags);
    const folder = mkdtempSync(join(tmpdir(), "lvts-demo-"));
    try {
      const defaults = await prepare(folder);
      // An empty value stands for the demo's default, and never for a real gateway's folder or ports.
      for (const key in defaults) if (!given[key]?.text) given[key] = defaults[key];
      return await runGateway(given, { isThrowaway: given.dataDir.text === folder, startBeside: startBoats });
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  },
};

async function startBoats(gateway: Gateway, { topicPrefix }: GatewayOptions, log: Log): Promise<Simulation> {
  const to = localAddress(gateway.trackers);
  const boats = new Simulation({ to, boats: BOATS, format: "mixed", interval: INTERVAL_SECONDS, isTrial: false, log });
  await boats.start();
  await print(welcome(gateway, topicPrefix));
  return boats;
}

/** Writes the registry and the zones. Returns the settings that lead to them. */
async function prepare(folder: string): Promise<GivenValues> {
  const registry = join(folder, "boats.csv");
  const zones = join(folder, "zones.geojson");
  writeFileSync(registry, sampleRegistry(BOATS));
  writeFileSync(zones, sampleZones());
  const values = {
    listen: `${LOOPBACK}:${await freePort(TRACKER_PORT)}`,
    http: `${LOOPBACK}:${await freePort(PAGE_PORT)}`,
    gatewayId: GATEWAY_ID,
    dataDir: folder,
    registry,
    zones,
  };
  return Object.fromEntries(Object.entries(values).map(([key, text]) => [key, { text, origin: "the demo" }]));
}

/** The preferred port if it is free, or else any free one. */
async function freePort(preferred: number): Promise<number> {
  const server = createServer();
  const listenAt = (port: number): Promise<unknown> => once(server.listen(port, LOOPBACK), "listening");
  await listenAt(preferred).catch(() => listenAt(0));
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

function welcome(gateway: Gateway, topicPrefix: string): string {
  const [trackers, page] = [gateway.trackers, gateway.page].map(localAddress);
  const { broker } = gateway.status().uplink;
  const url = new URL(broker);
  const line = encode("centre", {
    imei: OWN_IMEI,
    time: Date.now(),
    lat: 45.4305,
    lon: 12.3435,
    speedKnots: 4,
    course: 95,
  });
  return `
The gateway is running with ${BOATS} simulated boats. Ctrl-C stops it.

  Page      http://${formatAddress(page)}/
  Broker    ${broker}
  Trackers  ${formatAddress(trackers)}

Send a position of your own:
  echo '${line.trim()}' | bash -c 'cat > /dev/tcp/${trackers.host}/${trackers.port}'

Watch what is forwarded:
  mosquitto_sub -h ${url.hostname} -p ${url.port || 1883} -t '${topicPrefix}/#' -v

`;
}
