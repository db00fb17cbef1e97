import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Address } from "../../base/address.ts";
import { codeOf } from "../../base/errors.ts";

const STAGGER_MS = 300;
const MAX_ADDRESSES_A_FAMILY = 2;

/**
 * Tries a name's addresses side by side, each a little after the last. The runtimes' own way gives up on
 * each after half a second, which a handshake over a busy 4G link can need several times over.
 * `signal` destroys the socket, also once it is open.
 */
export async function openTcp({ host, port }: Address, signal: AbortSignal, allowHalfOpen = false): Promise<Socket> {
  const found = await lookup(host, { all: true });
  const addresses = [4, 6].flatMap((wanted) =>
    found.filter(({ family }) => family === wanted).slice(0, MAX_ADDRESSES_A_FAMILY)
  );
  const sockets: Socket[] = [];
  let winner: Socket | undefined;
  const attempts = addresses.map(async ({ address }, index) => {
    if (index > 0) await sleep(index * STAGGER_MS);
    signal.throwIfAborted();
    if (winner) return winner;
    const socket = connect({ host: address, port, allowHalfOpen }).on("error", () => {});
    sockets.push(socket);
    signal.addEventListener("abort", () => socket.destroy());
    await once(socket, "connect", { signal });
    return winner ??= socket;
  });
  try {
    return (await Promise.any(attempts)).setNoDelay(true);
  } catch (error) {
    // That one family has no route says less than what happened to the other.
    const { errors } = error as AggregateError;
    throw errors.find((each) => codeOf(each) === "ECONNREFUSED") ?? errors[0];
  } finally {
    for (const socket of sockets) if (socket !== winner) socket.destroy();
  }
}
