// The folder of a subscriber with a lasting session, and the client id that is kept in it.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { claimDataDir, clientSuffix } from "../base/data-dir.ts";
import { UserError } from "../base/errors.ts";
import { readNote } from "../base/files.ts";
import type { Log } from "../base/log.ts";
import type { Stops } from "../gateway/stops.ts";
import type { Broker } from "../uplink/mqtt/broker.ts";
import type { SubscriberName, SubscriberOptions } from "./subscriber.ts";

export interface Session {
  name: SubscriberName;
  dir: string;
  /** With the client id under which the broker keeps the session. */
  broker: Broker;
}

/** A folder of its own, so that a gateway on the same machine can have the same --data-dir. */
export async function claimSession(
  name: SubscriberName,
  { broker, dataDir, clientId: givenId }: SubscriberOptions,
  stops: Stops,
  log: Log,
): Promise<Session> {
  const dir = join(dataDir, name);
  const unlock = await claimDataDir(dir, log).catch((error) => {
    if (!(error instanceof UserError && error.mayPass)) throw error;
    throw new UserError(`Another ${name} is using --data-dir "${dataDir}". Stop it, or choose another folder.`, true);
  });
  stops.add(unlock);
  // A new id would leave behind all that the broker has queued under the old one.
  const earlier = new RegExp(`^${name}-([0-9a-f]{8}) at `).exec(readNote(join(dir, "session")))?.[1];
  const clientId = givenId ?? `${name}-${await clientSuffix(dir, earlier)}`;
  if (!givenId && !existsSync(join(dir, "client-suffix"))) {
    throw new UserError(`Cannot keep a client id in "${dir}". Check the disk, or set --client-id.`, true);
  }
  return { name, dir, broker: { ...broker, clientId } };
}
