// The page's connections. However many clients come, and however slowly they read, they hold a bounded number of
// descriptors and bytes, and a newcomer gets an answer. The runtimes' own servers bound neither.

import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { type Server, serveStreams } from "../base/runtime.ts";

/** Twice the requests that may wait their turn, so that some connection is always idle. */
const MAX_CONNECTIONS = 128;
/** The kernel holds megabytes of an answer that is not read. So few connections get more than a page's worth. */
const LARGE = { bytes: 160 * 1024, connections: 8, patienceMs: 1000 };
const IDLE_MS = 60_000;
const RECHECK_MS = 50;

type Handler = (request: Request, peer: string) => Response | Promise<Response>;

interface Client {
  socket: Socket;
  /** When it last came, asked or took something. */
  activeAt: number;
  /** Its request waits for us. */
  isWaiting: boolean;
  isAnswering: boolean;
  /** Of all its answers. */
  bytes: number;
}

export async function serveHttp(host: string, port: number, handler: Handler): Promise<Server> {
  const clients = new Clients();
  const http = createServer((incoming, outgoing) => {
    const client = clients.all.get(incoming.socket);
    // Requests sent ahead of their answers could pile up without bound. No browser sends them.
    if (!client || client.isAnswering) return clients.drop(incoming.socket);
    answer(incoming, outgoing, handler, client, clients).catch(() => clients.drop(client.socket));
  });
  const server = await serveStreams(host, port, () => {}, (socket) => {
    clients.add(socket);
    http.emit("connection", socket);
  });
  return {
    port: server.port,
    close() {
      server.close();
      for (const socket of clients.all.keys()) socket.destroy();
    },
  };
}

/** No route reads a request's body. */
async function answer(
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  handler: Handler,
  client: Client,
  clients: Clients,
): Promise<void> {
  const { method, url = "/", socket } = incoming.resume();
  const address = URL.parse(url.startsWith("/") ? `http://${incoming.headers.host ?? "localhost"}${url}` : url);
  if (!address) return void outgoing.writeHead(400).end();
  const closed = new AbortController();
  const { signal } = closed;
  outgoing.once("close", () => closed.abort());
  Object.assign(client, { isAnswering: true, isWaiting: true, activeAt: performance.now() });
  const headers = Object.entries(incoming.headers).map(([name, value]) => [name, String(value)]);
  const response = await handler(new Request(address, { method, headers, signal }), socket.remoteAddress ?? "");
  // Bun leaves it to its own server to say that a text is one.
  const type = response.body && !response.headers.has("content-type")
    ? ["content-type", "text/plain; charset=UTF-8"]
    : [];
  // Small answers that are never read must not add up either.
  const ending = client.bytes > LARGE.bytes ? ["connection", "close"] : [];
  outgoing.writeHead(response.status, [...response.headers, type, ending].flat());
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    signal.throwIfAborted();
    client.bytes += chunk.length;
    if ((bytes += chunk.length) > LARGE.bytes) await clients.admit(client, signal);
    Object.assign(client, { isWaiting: false, activeAt: performance.now() });
    if (!outgoing.write(chunk)) await once(outgoing, "drain", { signal });
  }
  Object.assign(client, { isAnswering: false, isWaiting: false, activeAt: performance.now() });
  outgoing.end();
}

class Clients {
  readonly all = new Map<Socket, Client>();
  private large = new Set<Client>();
  /** For a place among those, the newest last. */
  private queue: Client[] = [];

  add(socket: Socket): void {
    if (this.all.size >= MAX_CONNECTIONS) this.drop(idlest(this.all.values()).socket);
    this.all.set(socket, { socket, activeAt: performance.now(), isWaiting: false, isAnswering: false, bytes: 0 });
    socket.setNoDelay().setTimeout(IDLE_MS, () => this.drop(socket)).once("close", () => this.forget(socket));
  }

  /** By a reset, so that the kernel lets go of what was not read. */
  drop(socket: Socket): void {
    this.forget(socket);
    if (!socket.destroyed) socket.resetAndDestroy();
  }

  /** Resolves once the client may be sent more. One that has stopped reading gives way to the newest that waits. */
  async admit(client: Client, signal: AbortSignal): Promise<void> {
    const { large, queue } = this;
    if (large.has(client)) return;
    client.isWaiting = false;
    queue.push(client);
    try {
      for (;; await sleep(RECHECK_MS, undefined, { signal })) {
        if (queue.at(-1) !== client) continue;
        const stalled = large.size >= LARGE.connections ? idlest(large.values()) : undefined;
        if (stalled && (stalled.isWaiting || performance.now() - stalled.activeAt < LARGE.patienceMs)) continue;
        if (stalled) this.drop(stalled.socket);
        return void large.add(client);
      }
    } finally {
      queue.splice(queue.indexOf(client), 1);
    }
  }

  private forget(socket: Socket): void {
    this.large.delete(this.all.get(socket)!);
    this.all.delete(socket);
  }
}

function idlest(clients: IteratorObject<Client>): Client {
  return clients.reduce((a, b) => (Number(a.isWaiting) - Number(b.isWaiting) || a.activeAt - b.activeAt) <= 0 ? a : b);
}
