// The only file that knows Deno from Bun.

import type { Server } from "node:net";
import process from "node:process";

export type HttpHandler = (request: Request, peer: string) => Response | Promise<Response>;

export interface HttpServer {
  port: number;
  close(): void;
}

interface BunServer {
  port: number;
  requestIP(request: Request): { address: string } | null;
  stop(force: boolean): void;
}

interface BunEngine {
  /** Collects young objects only, which is cheap. */
  edenGC(): void;
}

declare const Bun: {
  main: string;
  gc(wait: boolean): void;
  serve(options: {
    hostname: string;
    port: number;
    development: boolean;
    maxRequestBodySize: number;
    fetch(request: Request, server: BunServer): Response | Promise<Response>;
  }): BunServer;
};

const GARBAGE_CHECK_MS = 40;
const CPU_BETWEEN_COLLECTIONS_MS = 30;
const GROWTH_BETWEEN_FULL_COLLECTIONS = 8_000_000;

const { bun, deno } = process.versions;

export const RUNTIME = bun ? `Bun ${bun}` : `Deno ${deno}`;

/** Deno's `node:tls` takes a version 1 certificate on its word: see denoland/deno pull 36248. */
export const TLS_CHECK_HAS_HOLES = !bun;

/** Bun puts its own WebSocket in the place of the `ws` package. It verifies the server by itself. */
export const WEBSOCKET_OPENS_ITS_OWN_SOCKET = Boolean(bun);

/** Whether this is a compiled binary rather than source run by a runtime. */
export function isCompiled(): boolean {
  return bun ? Bun.main.startsWith("/$bunfs/") : Deno.build.standalone;
}

export function serveHttp(hostname: string, port: number, handler: HttpHandler): HttpServer {
  if (bun) {
    const server = Bun.serve({
      hostname,
      port,
      development: false,
      maxRequestBodySize: 1024,
      fetch: (request, server) => handler(request, server.requestIP(request)?.address ?? ""),
    });
    return { port: server.port, close: () => server.stop(true) };
  }
  return serveWithDeno(hostname, port, handler);
}

/**
 * Left alone, Bun lets garbage grow to several times the live heap, and no flag of a binary changes that.
 * Deno's heap is sized by the flags in deno.json. Returns what stops it.
 */
export function keepMemoryDown(): () => void {
  if (!bun) return () => {};
  const { edenGC } = process.getBuiltinModule("bun:jsc") as BunEngine;
  let cpu = process.cpuUsage();
  let floor = process.memoryUsage.rss();
  const timer = setInterval(() => {
    const { user, system } = process.cpuUsage(cpu);
    if (user + system < CPU_BETWEEN_COLLECTIONS_MS * 1000) return;
    if (process.memoryUsage.rss() > floor + GROWTH_BETWEEN_FULL_COLLECTIONS) {
      Bun.gc(true);
      floor = process.memoryUsage.rss();
    } else {
      edenGC();
      floor = Math.min(floor, process.memoryUsage.rss());
    }
    cpu = process.cpuUsage();
  }, GARBAGE_CHECK_MS);
  return () => clearInterval(timer);
}

/** Deno's listener stops accepting, without a word, once it has run out of descriptors. This wakes it. */
export function keepAccepting(server: Server, backlog: number): void {
  if (!bun) (server as { _handle?: { listen(backlog: number): void } })._handle?.listen(backlog);
}

/** Deno's HTTP server ends when it runs out of descriptors, so it is started again. */
function serveWithDeno(hostname: string, wantedPort: number, handler: HttpHandler): HttpServer {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const serve = (port: number): Deno.HttpServer<Deno.NetAddr> => {
    const started = Deno.serve(
      { hostname, port, onListen: () => {} },
      (request, { remoteAddr }) => handler(request, remoteAddr.hostname),
    );
    started.finished.catch(serveAgainSoon);
    return started;
  };
  const serveAgainSoon = (): void => {
    timer = setTimeout(() => {
      try {
        server = serve(server.addr.port);
      } catch {
        serveAgainSoon();
      }
    }, 1000);
  };
  let server = serve(wantedPort);
  return {
    port: server.addr.port,
    close() {
      clearTimeout(timer);
      server.shutdown().catch(() => {});
    },
  };
}
