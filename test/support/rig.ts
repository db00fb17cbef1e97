import { startMosquitto } from "./broker.ts";
import { isConnected, startGateway } from "./gateway.ts";
import { startRelay } from "./relay.ts";

/** Gateway, relay, broker and subscriber, all connected. `restart` starts another gateway on the same data. */
export async function startRig(bed, flags = {}, { mosquitto, startBroker = startMosquitto, ...options } = {}) {
  const broker = await startBroker(bed, mosquitto);
  const subscriber = await broker.subscribe();
  const relay = await startRelay(bed, broker.port);
  const restart = (changes) => startGateway(bed, { broker: relay.url, ...flags, ...changes }, options);
  const gateway = await restart();
  await gateway.reaches(isConnected);
  return { broker, subscriber, relay, gateway, restart };
}
