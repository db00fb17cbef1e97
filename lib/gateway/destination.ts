// Where the uplink sends: to the marina's server or, with no `--broker`, to a broker of the gateway's own.

import { rm } from "node:fs/promises";
import { join } from "node:path";
import { clientSuffix } from "../base/data-dir.ts";
import type { Log } from "../base/log.ts";
import type { Stops } from "./stops.ts";
import type { Broker } from "../uplink/mqtt/broker.ts";
import { countStored } from "../uplink/spool/read-only.ts";
import type { UplinkOptions } from "../uplink/uplink.ts";

/** With no server the uplink spools in this folder, so that what was spooled for a server still waits for a server. */
const OWN_FOLDER = "own-broker";

export interface DestinationOptions {
  broker?: Omit<Broker, "clientId">;
  brokerPort?: number;
  clientId: string | undefined;
  gatewayId: string;
  batch?: number;
  httpPassword: string | undefined;
  dataDir: string;
}

export interface Destination extends Pick<UplinkOptions, "broker" | "dataDir" | "batch" | "dropRetained"> {
  /** With no server: how many messages the spool still holds for one. */
  noServer: { spooled: number } | undefined;
}

export async function openDestination(options: DestinationOptions, log: Log, stops: Stops): Promise<Destination> {
  const { broker, dataDir, batch } = options;
  if (broker) {
    // What that folder may still hold was meant for this machine, and is in the history.
    await rm(join(dataDir, OWN_FOLDER), { recursive: true, force: true }).catch(() => {});
    const clientId = options.clientId ?? `${options.gatewayId}-${await clientSuffix(dataDir)}`;
    return { broker: { ...broker, clientId }, dataDir, batch, noServer: undefined };
  }

  const { startOwnBroker } = await import("./own-broker.ts");
  const own = await startOwnBroker({ port: options.brokerPort, password: options.httpPassword }, log);
  stops.add(() => own.stop());
  log.state(`No --broker is set. Programs on this machine can subscribe at mqtt://${own.login.url.host}`);
  return {
    broker: own.login,
    dataDir: join(dataDir, OWN_FOLDER),
    // Batches only save mobile data, and nothing here would unpack them.
    batch: undefined,
    dropRetained: own.dropRetained,
    noServer: { spooled: countStored(dataDir) ?? 0 },
  };
}
