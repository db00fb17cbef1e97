// The broker of a marina with no server. It listens on loopback, so that programs on this machine can subscribe. Only
// the gateway may publish. Nothing is queued for a subscriber that is away, and one that falls far behind is disconnected.

import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import { Aedes, type Client } from "aedes";
import { listenError } from "../base/errors.ts";
import type { Log } from "../base/log.ts";
import { type Server, serveStreams } from "../base/runtime.ts";
import { isSameSecret } from "../base/secret.ts";
import type { Broker } from "../uplink/mqtt/broker.ts";

const HOST = "127.0.0.1";
const BROKER_PORT = 1883;

const MAX_CONNECTIONS = 16;
const MAX_SUBSCRIPTIONS = 1000;
/** About 2,500 messages, beyond what the kernel holds for the subscriber. */
const MAX_UNSENT_BYTES = 1024 * 1024;
/** A subscriber only sends small packets, and the broker would gather one of any size. */
const MAX_UNPARSED_BYTES = 256 * 1024;

export interface OwnBroker {
  /** How the gateway connects. Its login is made for this run. */
  login: Broker;
  /** Drops a topic's retained message, and tells no subscriber. */
  dropRetained(topic: string): void;
  stop(): Promise<void>;
}

/** With no `port` it takes BROKER_PORT, or a free port. Subscribers must give the `password`, if there is one. */
export async function startOwnBroker(
  { port, password }: { port: number | undefined; password: string | undefined },
  log: Log,
): Promise<OwnBroker> {
  const own = { clientId: `gateway-${randomBytes(6).toString("hex")}`, password: randomBytes(16).toString("hex") };
  const isGateway = (client: Client | null): boolean => client?.id === own.clientId;
  const broker = await Aedes.createBroker({
    preConnect(_client, packet, done): void {
      // A clean session has no queue.
      packet.clean = true;
      done(null, true);
    },
    authenticate(client, _user, given, done): void {
      const wanted = isGateway(client) ? own.password : password;
      const isAllowed = wanted === undefined || isSameSecret(given?.toString() ?? "", wanted);
      if (!isAllowed) log.complain("own-broker", "A subscriber was refused. It must give the page's password.");
      done(null, isAllowed);
    },
    authorizePublish: (client, _packet, done) => done(isGateway(client) ? null : new Error("may not publish")),
    authorizeSubscribe(client, subscription, done): void {
      const { subscriptions } = client as Client & { subscriptions: object };
      done(null, Object.keys(subscriptions).length < MAX_SUBSCRIPTIONS ? subscription : null);
    },
  });
  const noteParsed = (client: Client): void => void ((client.conn as Peer).unparsedBytes = 0);
  broker.on("ack", (_packet, client) => noteParsed(client));
  broker.on("ping", (_packet, client) => noteParsed(client));
  broker.on("publish", (_packet, client) => client && noteParsed(client));

  const sockets = new Set<Socket>();
  const server = await listen(port, (socket) => {
    if (sockets.size >= MAX_CONNECTIONS) return void socket.destroy();
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
    broker.handle(new Peer(socket, log));
  }).catch((error) => {
    broker.close();
    throw error;
  });

  const { persistence } = broker as Aedes & { persistence: { storeRetained(packet: object): Promise<void> } };
  return {
    login: { ...own, url: new URL(`mqtt://${HOST}:${server.port}`), username: "gateway", protocol: "3.1.1" },
    dropRetained: (topic) => void persistence.storeRetained({ topic, payload: Buffer.alloc(0) }),
    async stop(): Promise<void> {
      server.close();
      await new Promise<void>((resolve) => broker.close(resolve));
    },
  };
}

async function listen(port: number | undefined, open: (socket: Socket) => void): Promise<Server> {
  const listenAt = (wanted: number): Promise<Server> => serveStreams(HOST, wanted, () => {}, open);
  if (port === undefined) return await listenAt(BROKER_PORT).catch(() => listenAt(0));
  return await listenAt(port).catch((error) => {
    throw listenError(error, "--broker-port", String(port));
  });
}

/**
 * A connection as the broker sees it. Aedes makes every client wait for one whose socket is full, so this one never
 * says that it is full. It closes instead, once too much is unsent.
 */
class Peer extends Duplex {
  unparsedBytes = 0;

  constructor(private socket: Socket, private log: Log) {
    super({ highWaterMark: Number.MAX_SAFE_INTEGER });
    socket.setNoDelay(true).on("close", () => this.destroy());
    socket.on("data", (chunk: Buffer) => {
      this.unparsedBytes += chunk.length;
      if (this.unparsedBytes > MAX_UNPARSED_BYTES) this.destroy();
      else this.push(chunk);
    });
  }

  override _read(): void {}

  /** The broker writes a packet in many small chunks. */
  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    this.socket.write(Buffer.concat(chunks.map(({ chunk }) => chunk)));
    done();
    if (this.socket.writableLength <= MAX_UNSENT_BYTES) return;
    this.log.complain("own-broker-slow", "A subscriber on this machine fell far behind, and was disconnected.");
    this.destroy();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.socket.destroy();
    done(error);
  }
}
