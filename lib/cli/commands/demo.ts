import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Aedes } from "aedes";
import { type Address, formatAddress, localAddress } from "../../base/address.ts";
import { listenError, UserError } from "../../base/errors.ts";
import { type GatewayOptions, startGateway } from "../../gateway.ts";
import { brokerName } from "../../uplink/mqtt/broker.ts";
import { encode } from "../../protocol/encode.ts";
import { sampleRegistry } from "../../tools/simulator/boats.ts";
import { Simulation } from "../../tools/simulator/simulation.ts";
import { sampleZones } from "../../tools/simulator/zones.ts";
import { gatewayOptions } from "../gateway-options.ts";
import { numberFrom } from "../option.ts";
import type { Command } from "../command.ts";
import {
  askForPasswords,
  type GivenValues,
  overlay,
  parseValues,
  readEnvironment,
  readFlags,
} from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { createLog, print, untilStopped } from "../terminal.ts";

const LOOPBACK = "127.0.0.1";
const TRACKER_PORT = 5005;
const PAGE_PORT = 8080;
const BROKER_PORT = 1883;
const GATEWAY_ID = "demo";
const BOATS = 24;
const INTERVAL_SECONDS = 3;
const OWN_IMEI = "350000009999998";

const OPTIONS = {
  ...SETTINGS,
  brokerPort: {
    kind: numberFrom("PORT", 0, 65_535, { whole: true }),
    defaultHelp: `${BROKER_PORT}, or a free port`,
    help: "Where the demo's own broker listens.",
  },
};

export const command: Command = {
  usage: "[FLAGS]",
  about: "Try the gateway with its own broker and simulated boats.\n" +
    "It listens on loopback, keeps its data in a temporary folder, and takes the flags of run.",
  options: {
    ...OPTIONS,
    listen: { ...SETTINGS.listen, defaultHelp: `${LOOPBACK}:${TRACKER_PORT}, or a free port` },
    http: { ...SETTINGS.http, defaultHelp: `${LOOPBACK}:${PAGE_PORT}, or a free port` },
    broker: { ...SETTINGS.broker, defaultHelp: "one of its own" },
    registry: { ...SETTINGS.registry, defaultHelp: "the simulated boats" },
    zones: { ...SETTINGS.zones, defaultHelp: "a few made-up ones" },
    gatewayId: { ...SETTINGS.gatewayId, defaultHelp: GATEWAY_ID },
    dataDir: { ...SETTINGS.dataDir, defaultHelp: "a temporary folder" },
  },
  async run(args) {
    const flags = await askForPasswords(OPTIONS, readFlags(OPTIONS, args));
    const { brokerPort } = parseValues({ brokerPort: OPTIONS.brokerPort }, flags);
    if (flags.broker && flags.brokerPort) {
      throw new UserError("--broker-port is for the demo's own broker, which --broker replaces. Give one of the two.");
    }
    const log = createLog();
    const stopped = untilStopped();
    const folder = mkdtempSync(join(tmpdir(), "lvts-demo-"));
    try {
      const defaults = await prepare(folder, flags.broker ? undefined : await startBroker(brokerPort));
      // A real gateway's variables must not send made-up boats to its broker, or its spool to ours.
      const variables = Object.entries(readEnvironment(flags)).filter(([key]) =>
        key !== "dataDir" && (flags.broker || !key.startsWith("broker"))
      );
      const given = overlay(Object.fromEntries(variables), flags);
      // An empty value stands for the demo's default, and never for a real gateway's folder or ports.
      for (const key in defaults) if (!given[key]?.text) given[key] = defaults[key];
      const options = gatewayOptions(parseValues(SETTINGS, given));
      const gateway = await startGateway({ ...options, isThrowaway: options.dataDir === folder }, log);
      const trackers = localAddress(gateway.trackers);
      const boats = new Simulation({
        to: trackers,
        boats: BOATS,
        format: "mixed",
        interval: INTERVAL_SECONDS,
        isTrial: false,
        log,
      });
      await boats.start();
      await print(welcome(options, trackers, localAddress(gateway.page)));
      const exitCode = await stopped;
      await boats.stop();
      await gateway.stop();
      return exitCode;
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  },
};

/** Writes the registry and the zones. Returns the settings that lead to them. */
async function prepare(folder: string, brokerPort: number | undefined): Promise<GivenValues> {
  const registry = join(folder, "boats.csv");
  const zones = join(folder, "zones.geojson");
  writeFileSync(registry, sampleRegistry(BOATS));
  writeFileSync(zones, sampleZones());
  const values = {
    broker: brokerPort ? `mqtt://${LOOPBACK}:${brokerPort}` : "",
    listen: `${LOOPBACK}:${await freePort(TRACKER_PORT)}`,
    http: `${LOOPBACK}:${await freePort(PAGE_PORT)}`,
    gatewayId: GATEWAY_ID,
    dataDir: folder,
    registry,
    zones,
  };
  return Object.fromEntries(Object.entries(values).map(([key, text]) => [key, { text, origin: "the demo" }]));
}

async function startBroker(port: number | undefined): Promise<number> {
  const broker = await Aedes.createBroker();
  const server = createServer((socket) => broker.handle(socket));
  if (port === undefined) return await listenNear(server, BROKER_PORT);
  await once(server.listen(port, LOOPBACK), "listening").catch((error) => {
    throw listenError(error, "--broker-port", String(port));
  });
  return (server.address() as AddressInfo).port;
}

async function freePort(preferred: number): Promise<number> {
  const server = createServer();
  const port = await listenNear(server, preferred);
  await once(server.close(), "close");
  return port;
}

/** Listens on the preferred port, or on any free one. */
async function listenNear(server: Server, preferred: number): Promise<number> {
  await once(server.listen(preferred, LOOPBACK), "listening").catch(() =>
    once(server.listen(0, LOOPBACK), "listening")
  );
  return (server.address() as AddressInfo).port;
}

function welcome({ broker: { url }, topicPrefix }: GatewayOptions, trackers: Address, page: Address): string {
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
  Broker    ${brokerName(url)}
  Trackers  ${formatAddress(trackers)}

Send a position of your own:
  echo '${line.trim()}' | bash -c 'cat > /dev/tcp/${trackers.host}/${trackers.port}'

Watch what is forwarded:
  mosquitto_sub -h ${url.hostname} -p ${url.port || 1883} -t '${topicPrefix}/#' -v

`;
}
