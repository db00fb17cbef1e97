// The only file that knows Deno from Bun.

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

const { bun, deno } = process.versions;

export const RUNTIME = bun ? `Bun ${bun}` : `Deno ${deno}`;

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
  const server = Deno.serve(
    { hostname, port, onListen: () => {} },
    (request, { remoteAddr }) => handler(request, remoteAddr.hostname),
  );
  return { port: server.addr.port, close: () => void server.shutdown() };
}
