// The only file that knows Deno from Bun.

import type { Buffer } from "node:buffer";
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import process from "node:process";
import { getCACertificates } from "node:tls";
import { everySecond } from "./clock.ts";

export interface Server {
  port: number;
  close(): void;
}

export interface TcpSocket {
  readonly remoteAddress?: string;
  pause(): void;
  resume(): void;
  /** All that has been read is handed over first. */
  close(): void;
}

/** `Peer` is what the caller keeps of a socket. One for which `open` gives nothing is closed. */
export interface TcpHandlers<Peer> {
  open(socket: TcpSocket): Peer | undefined;
  data(peer: Peer, chunk: Buffer): void;
  close(peer: Peer): void;
  cannotAccept(error: Error): void;
}

type BunSocket<Peer> = TcpSocket & { data: Peer | undefined };

declare const Bun: {
  main: string;
  listen<Peer>(options: {
    hostname: string;
    port: number;
    exclusive: boolean;
    socket: {
      open(socket: BunSocket<Peer>): void;
      data(socket: BunSocket<Peer>, chunk: Buffer): void;
      close(socket: BunSocket<Peer>): void;
      error(socket: BunSocket<Peer>, error: Error): void;
    };
  }): { port: number; stop(): void };
};

/** After an outage of its own, a whole marina connects at once. Bun's is 512, whatever it is told. */
const ACCEPT_BACKLOG = 4096;

/** Options of Bun's engine, which it reads only from the environment. Deno's are among the flags in deno.json. */
const ENGINE_OPTIONS = {
  // Left alone, it lets garbage grow to several times the live heap.
  BUN_JSC_gcMaxHeapSize: "5500000",
  BUN_JSC_useConcurrentGC: "0",
  BUN_JSC_numberOfGCMarkers: "1",
  BUN_JSC_largeHeapSize: "1000000",
  BUN_JSC_heapGrowthMaxIncrease: "0.9",
  // Just under the share that this growth leaves, or every other collection would be a full one.
  BUN_JSC_minEdenToOldGenerationRatio: "0.45",
  // Otherwise those hold only on a machine with 16 GiB, and not on a Pi.
  BUN_JSC_heapGrowthFunctionThresholdInMB: "0",
  // Its last compiler takes 12 MB, and more CPU than it ever saves us.
  BUN_JSC_useFTLJIT: "0",
};

/** A command that works hard and then ends is a tenth faster with these, for 15 MB more. */
const FOR_SPEED = { BUN_JSC_gcMaxHeapSize: "16000000", BUN_JSC_useConcurrentGC: "1", BUN_JSC_useFTLJIT: "1" };

const { bun, deno } = process.versions;

export const RUNTIME = bun ? `Bun ${bun}` : `Deno ${deno}`;

/** Deno's `node:tls` takes a version 1 certificate on its word: see denoland/deno pull 36248. */
export const TLS_CHECK_HAS_HOLES = !bun;

/** Bun puts its own WebSocket in the place of the `ws` package. It verifies the server by itself. */
export const WEBSOCKET_OPENS_ITS_OWN_SOCKET = Boolean(bun);

/** None on a machine that has no store of them, where Deno throws. */
export function systemAuthorities(): string[] {
  try {
    return getCACertificates("system");
  } catch {
    return [];
  }
}

let denoClient: Deno.HttpClient | undefined;

/** A `fetch` that always checks the server's certificate, against the runtime's authorities and the system's. */
export async function fetchVerified(url: string, request: RequestInit): Promise<Response> {
  // Without this option, NODE_TLS_REJECT_UNAUTHORIZED=0 turns off Bun's check.
  if (bun) return await fetch(url, { ...request, tls: { rejectUnauthorized: true } } as RequestInit);
  // Left alone, Deno trusts only the authorities that it was built with.
  denoClient ??= Deno.createHttpClient({ caCerts: systemAuthorities() });
  return await fetch(url, { ...request, client: denoClient });
}

/** Whether this is a compiled binary rather than source run by a runtime. */
export function isCompiled(): boolean {
  return bun ? Bun.main.startsWith("/$bunfs/") : Deno.build.standalone;
}

/**
 * No flag of a Bun binary sets those options, so it starts again in the same process with them set. Call it before
 * anything is opened or read. If that fails, as under an emulator, the program only takes more memory.
 */
export function tuneEngine(aim: "memory" | "speed"): void {
  if (!bun || !isCompiled() || Object.keys(ENGINE_OPTIONS).every((name) => name in process.env)) return;
  // The new start closes every descriptor but the first three, such as the one behind <(command).
  if ([...process.argv, ...Object.values(process.env)].some((text) => /\/(dev|proc\/\w+)\/fd\//.test(text!))) return;
  process.removeAllListeners("warning");
  const environment = { ...ENGINE_OPTIONS, ...aim === "speed" && FOR_SPEED, ...process.env };
  try {
    process.execve!(process.execPath, [process.argv0, ...process.argv.slice(2)], environment);
  } catch {
    // It goes on as it is.
  }
}

/** Bun's own sockets take half the memory of its `node:net`'s, which are streams on top of them. */
export async function serveTcp<Peer>(hostname: string, port: number, handlers: TcpHandlers<Peer>): Promise<Server> {
  if (!bun) return await serveTcpWithDeno(hostname, port, handlers);
  const server = Bun.listen<Peer>({
    hostname,
    port,
    exclusive: true,
    socket: {
      open: (socket) => (socket.data = handlers.open(socket)) ?? socket.close(),
      data: ({ data }, chunk) => data && handlers.data(data, chunk),
      close: ({ data }) => data && handlers.close(data),
      // It is what a handler threw, which must end the process as it does anywhere else.
      error: (_socket, error) => reportError(error),
    },
  });
  return { port: server.port, close: () => server.stop() };
}

function serveTcpWithDeno<Peer>(host: string, port: number, handlers: TcpHandlers<Peer>): Promise<Server> {
  return serveStreams(host, port, handlers.cannotAccept, (socket) => {
    const peer = handlers.open(new StreamSocket(socket));
    if (!peer) return void socket.destroy();
    socket.on("data", (chunk: Buffer) => handlers.data(peer, chunk)).on("close", () => handlers.close(peer));
  });
}

export async function serveStreams(
  host: string,
  port: number,
  cannotAccept: (error: Error) => void,
  open: (socket: Socket) => void,
): Promise<Server> {
  // A reset is how mobile links end; "close" follows it.
  const server = createServer((socket) => open(socket.on("error", ignore)));
  await once(server.listen({ host, port, backlog: ACCEPT_BACKLOG }), "listening");
  server.on("error", cannotAccept);
  // Under Deno it stops accepting, without a word, once it has run out of descriptors.
  const { _handle: handle } = server as { _handle?: { listen(backlog: number): void } };
  const stopWaking = bun ? ignore : everySecond(() => handle?.listen(ACCEPT_BACKLOG));
  return { port: (server.address() as AddressInfo).port, close: () => (stopWaking(), server.close()) };
}

class StreamSocket implements TcpSocket {
  constructor(private socket: Socket) {}

  get remoteAddress(): string | undefined {
    return this.socket.remoteAddress;
  }

  pause(): void {
    this.socket.pause();
  }

  resume(): void {
    this.socket.resume();
  }

  close(): void {
    // A paused socket may hold bytes that it has not handed over; reading them emits them as "data".
    while (this.socket.readableLength > 0 && this.socket.read());
    this.socket.destroy();
  }
}

function ignore(): void {}
