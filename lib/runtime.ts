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

declare const Bun: {
  main: string;
  serve(options: {
    hostname: string;
    port: number;
    development: boolean;
    maxRequestBodySize: number;
    fetch(request: Request, server: BunServer): Response | Promise<Response>;
  }): BunServer;
};

/** Options of Bun's engine, which it reads only from the environment. Deno's are among the flags in deno.json. */
const ENGINE_OPTIONS = {
  // Left alone, it lets garbage grow to several times the live heap.
  BUN_JSC_largeHeapSize: "1000000",
  BUN_JSC_heapGrowthMaxIncrease: "0.9",
  // Its last compiler takes 12 MB, and more CPU than it ever saves us.
  BUN_JSC_useFTLJIT: "0",
};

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
 * No flag of a Bun binary sets those options, so it starts again in the same process with them set. Call it before
 * anything is opened or read. If that fails, as under an emulator, the program only takes more memory.
 */
export function tuneEngine(): void {
  if (!bun || !isCompiled() || Object.keys(ENGINE_OPTIONS).every((name) => name in process.env)) return;
  // The new start closes every descriptor but the first three, such as the one behind <(command).
  if ([...process.argv, ...Object.values(process.env)].some((text) => /\/(dev|proc\/\w+)\/fd\//.test(text!))) return;
  process.removeAllListeners("warning");
  try {
    process.execve!(process.execPath, [process.argv0, ...process.argv.slice(2)], { ...ENGINE_OPTIONS, ...process.env });
  } catch {
    // It goes on as it is.
  }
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
