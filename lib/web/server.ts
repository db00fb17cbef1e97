// The page's connections. However many clients come, and however slowly they read, they hold a bounded number of
// descriptors and bytes, and a newcomer gets an answer. The runtimes' own servers bound neither.

import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { type Server, serveStreams } from "../base/runtime.ts";

/** Twice the requests that may wait their turn, so that some connection is always idle. */
const MAX_CONNECTIONS = 128;
/**
 * The kernel buffers megabytes of an answer that its client does not read. So only a few connections at a time may be
 * sent more than a page's worth of bytes. One that has read nothing for `patienceMs` gives its place to another.
 */
const LARGE = { bytes: 160 * 1024, connections: 8, patienceMs: 1000 };
const IDLE_MS = 60_000;
const RECHECK_MS = 50;

type Handler = (request: Request, peer: string) => Response | Promise<Response>;

interface Client {
  socket: Socket;
  /** When it last connected, made a request or read a part of an answer. */
  activeAt: number;
  /** It is waiting for our answer, so its silence is not idleness. */
  isWaiting: boolean;
  isAnswering: boolean;
  /** The size of all its answers so far. */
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
  if (!address) {
    outgoing.writeHead(400).end();
    return;
  }
  const closed = new AbortController();
  const { signal } = closed;
  outgoing.once("close", () => closed.abort());
  Object.assign(client, { isAnswering: true, isWaiting: true, activeAt: performance.now() });
  const headers = Object.entries(incoming.headers).map(([name, value]) => [name, String(value)]);
  const response = await handler(new Request(address, { method, headers, signal }), socket.remoteAddress ?? "");
  // Under Bun a text response has no content type, as Bun's own server would add that.
  const type = response.body && !response.headers.has("content-type")
    ? ["content-type", "text/plain; charset=UTF-8"]
    : [];
  // Many small answers that are never read would fill the kernel's buffers too, so the connection is then closed.
  const ending = client.bytes > LARGE.bytes ? ["connection", "close"] : [];
  outgoing.writeHead(response.status, [...response.headers, type, ending].flat());
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    signal.throwIfAborted();
    client.bytes += chunk.length;
    bytes += chunk.length;
    if (bytes > LARGE.bytes) await clients.admit(client, signal);
    Object.assign(client, { isWaiting: false, activeAt: performance.now() });
    if (!outgoing.write(chunk)) await once(outgoing, "drain", { signal });
  }
  Object.assign(client, { isAnswering: false, isWaiting: false, activeAt: performance.now() });
  outgoing.end();
}

class Clients {
  readonly all = new Map<Socket, Client>();
  /** Those that may be sent a large answer. */
  private large = new Set<Client>();
  /** Those that wait for a place among the `large`, the newest last. */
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
        large.add(client);
        return;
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

/** The one that has been inactive longest, preferring those that are not waiting for us. */
function idlest(clients: IteratorObject<Client>): Client {
  return clients.reduce((a, b) => (Number(a.isWaiting) - Number(b.isWaiting) || a.activeAt - b.activeAt) <= 0 ? a : b);
}
