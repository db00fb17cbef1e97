// The bounds on the page's connections, which the HTTP library lacks. However many clients come, and however slowly
// they read, they hold a bounded number of descriptors and bytes, and a newcomer gets an answer.

import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** Twice the requests that may wait in `pace.ts`, so that some connection is always idle. */
const MAX_CONNECTIONS = 128;
/**
 * The kernel buffers megabytes of an answer that its client does not read. So only a few connections at a time may be
 * sent more than a page's worth of bytes. One that has read nothing for `patienceMs` gives its place to another.
 */
const LARGE = { bytes: 160 * 1024, connections: 8, patienceMs: 1000 };
const IDLE_MS = 60_000;
const RECHECK_MS = 50;

interface Client {
  /** What HTTP is spoken over: the TCP socket itself, or TLS on top of it. */
  socket: Socket;
  tcp: Socket;
  /** While we are `preparing` its answer, a client's silence is not idleness. */
  state: "between-requests" | "preparing" | "sending";
  /** When its state was last set. */
  activeAt: number;
  /** The size of all its answers so far. */
  bytes: number;
}

export class Connections {
  private clients = new Map<Socket, Client>();
  /** Those that may be sent a large answer. */
  private large = new Set<Client>();
  /** Those that wait for a place among the `large`, the newest last. */
  private queue: Client[] = [];

  add(socket: Socket, tcp: Socket): void {
    if (this.clients.size >= MAX_CONNECTIONS) this.drop(idlest(this.clients.values()));
    const client: Client = { socket, tcp, state: "between-requests", activeAt: performance.now(), bytes: 0 };
    this.clients.set(socket, client);
    const drop = (): void => this.drop(client);
    tcp.setNoDelay().once("close", () => this.forget(client));
    socket.setTimeout(IDLE_MS, drop).on("error", drop);
  }

  /** The response that `prepare` makes, with a body that keeps to the bounds. */
  async answer(socket: Socket, prepare: () => Response | Promise<Response>): Promise<Response> {
    const client = this.clients.get(socket);
    // Requests sent ahead of their answers could pile up without bound. No browser sends them.
    if (client?.state !== "between-requests") {
      if (client) this.drop(client);
      return new Response(null, { status: 400 });
    }
    setState(client, "preparing");
    const { body, status, headers } = await prepare();
    if (!body) setState(client, "between-requests");
    const response = new Response(body && ReadableStream.from(this.metered(body, client)), { status, headers });
    // Many small answers that are never read would fill the kernel's buffers too.
    if (client.bytes > LARGE.bytes) response.headers.set("Connection", "close");
    return response;
  }

  closeAll(): void {
    for (const socket of this.clients.keys()) socket.destroy();
  }

  /** The next chunk is asked for only when the socket has taken the last. */
  private async *metered(body: ReadableStream<Uint8Array>, client: Client): AsyncGenerator<Uint8Array> {
    let bytes = 0;
    for await (const chunk of body) {
      bytes += chunk.length;
      client.bytes += chunk.length;
      setState(client, "sending");
      if (bytes > LARGE.bytes && !this.large.has(client)) await this.waitForPlace(client);
      yield chunk;
    }
    setState(client, "between-requests");
  }

  /** Resolves once the client is among the `large`, or is gone. The newest that waits goes first. */
  private async waitForPlace(client: Client): Promise<void> {
    this.queue.push(client);
    while (this.clients.has(client.socket)) {
      if (this.queue.at(-1) === client && this.makePlace()) {
        this.large.add(client);
        setState(client, "sending");
        break;
      }
      await sleep(RECHECK_MS);
    }
    this.queue.splice(this.queue.indexOf(client), 1);
  }

  /** Whether there is room among the `large`, if need be by dropping one that has stopped reading. */
  private makePlace(): boolean {
    if (this.large.size < LARGE.connections) return true;
    const slowest = idlest(this.large.values());
    if (slowest.state === "preparing" || performance.now() - slowest.activeAt < LARGE.patienceMs) return false;
    this.drop(slowest);
    return true;
  }

  /** By a reset, so that the kernel lets go of what was not read. */
  private drop(client: Client): void {
    this.forget(client);
    if (!client.tcp.destroyed) client.tcp.resetAndDestroy();
  }

  private forget(client: Client): void {
    this.large.delete(client);
    this.clients.delete(client.socket);
  }
}

function setState(client: Client, state: Client["state"]): void {
  client.state = state;
  client.activeAt = performance.now();
}

/** The one that has been inactive longest, preferring those that are not waiting for us. */
function idlest(clients: IteratorObject<Client>): Client {
  const waitsForUs = (client: Client): number => Number(client.state === "preparing");
  return clients.reduce((a, b) => (waitsForUs(a) - waitsForUs(b) || a.activeAt - b.activeAt) <= 0 ? a : b);
}
