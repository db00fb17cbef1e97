// Serves an app at `--http` and, if it is given, at `--https`. `@hono/node-server` speaks HTTP.

import { X509Certificate } from "node:crypto";
import { createServer } from "node:http";
import type { Socket } from "node:net";
import { createSecureContext, type SecureContext, TLSSocket } from "node:tls";
import { getRequestListener } from "@hono/node-server";
import type { Hono } from "hono";
import { type Address, bindHost, formatAddress, isLoopback, localAddress, plainIp } from "../base/address.ts";
import { listenError, messageOf } from "../base/errors.ts";
import type { Log } from "../base/log.ts";
import { type Server, serveStreams } from "../base/runtime.ts";
import type { HttpsStatus } from "../health/gateway-status.ts";
import type { AppEnv, Peer } from "./caller.ts";
import { keptCertificate, type KeyPair } from "./certificate.ts";
import { Connections } from "./connections.ts";

export interface ServerOptions {
  http: Address;
  https?: Address;
  /** From `--https-cert` and `--https-key`. */
  httpsKeyPair?: KeyPair;
  dataDir: string;
}

/** `port` is that of `--http`. */
export interface PageServer extends Server {
  https: HttpsStatus | null;
}

type Handler = (request: Request, peer: Peer) => Response | Promise<Response>;

export async function serveApp(app: Hono<AppEnv>, options: ServerOptions, log: Log): Promise<PageServer> {
  const listeners = new Listeners();
  const serve: Handler = (request, peer) => app.fetch(request, { peer });
  try {
    const https = options.https ? await serveHttps(listeners, options.https, serve, options, log) : null;
    const port = await listeners.add(options.http, (request, peer) => {
      const mayBePlain = !https || peer.isThisMachine || new URL(request.url).pathname === "/healthz";
      return mayBePlain ? serve(request, peer) : redirect(request, https);
    });
    return { port, https, close: () => listeners.close() };
  } catch (error) {
    listeners.close();
    throw error;
  }
}

/** With no certificate it only says why, since a fault in the data folder must not stop the forwarding. */
async function serveHttps(
  listeners: Listeners,
  address: Address,
  handler: Handler,
  options: ServerOptions,
  log: Log,
): Promise<HttpsStatus> {
  let keyPair: KeyPair;
  try {
    keyPair = options.httpsKeyPair ?? await keptCertificate(options.dataDir, log);
  } catch (error) {
    const problem = `The page is closed to other machines. ${messageOf(error)}`;
    log.state(problem);
    return { port: address.port, fingerprint: null, problem };
  }
  const port = await listeners.add(address, handler, createSecureContext(keyPair));
  const fingerprint = new X509Certificate(keyPair.cert).fingerprint256;
  const where = formatAddress(localAddress({ ...address, port }));
  log.state(`HTTPS: https://${where}/ Its certificate's SHA-256 fingerprint: ${fingerprint}`);
  return { port, fingerprint, problem: null };
}

/** The listeners of `--http` and `--https`. They share one table of connections, and so its bounds. */
class Listeners {
  private servers: Server[] = [];
  private connections = new Connections();

  /** Returns the port in use. */
  async add(address: Address, handler: Handler, secureContext?: SecureContext): Promise<number> {
    const http = createServer(getRequestListener((request, { incoming }) => {
      const socket = incoming.socket as Socket;
      return this.connections.answer(socket, () => handler(request, peerOf(socket)));
    }, { hostname: "localhost", overrideGlobalObjects: false }));
    // It is handed its sockets. Deno would take it for a server that is closing, and hang up after each answer.
    Object.defineProperty(http, "listening", { value: true });
    const open = (tcp: Socket): void => {
      const socket = secureContext ? new TLSSocket(tcp, { isServer: true, secureContext }) : tcp;
      this.connections.add(socket, tcp);
      http.emit("connection", socket);
    };
    try {
      const server = await bindHost(address.host, (host) => serveStreams(host, address.port, () => {}, open));
      this.servers.push(server);
      return server.port;
    } catch (error) {
      throw listenError(error, secureContext ? "--https" : "--http", formatAddress(address));
    }
  }

  close(): void {
    for (const server of this.servers) server.close();
    this.connections.closeAll();
  }
}

function peerOf({ remoteAddress = "", localAddress }: Socket): Peer {
  const address = plainIp(remoteAddress);
  return { address, isThisMachine: isLoopback(address) || remoteAddress === localAddress };
}

/** The redirect is a temporary one, as `--https=` may turn HTTPS off again. */
function redirect(request: Request, { port, problem }: HttpsStatus): Response {
  if (problem) return new Response(`${problem}\n`, { status: 503 });
  const { hostname, pathname, search } = new URL(request.url);
  const location = `https://${hostname}:${port}${pathname}${search}`;
  return new Response(`${location}\n`, { status: 307, headers: { location } });
}
