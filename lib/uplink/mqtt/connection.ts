// One attempt at a connection. Each is a new MQTT.js client, so that nothing of the library's own queues or
// reconnecting outlives it.

import { Buffer } from "node:buffer";
import { Readable } from "node:stream";
import { type IConnackPacket, type IPublishPacket, type IStore, MqttClient } from "mqtt";
import { type Clock, setDeadline } from "../../base/clock.ts";
import type { Broker } from "./broker.ts";
import type { DataMeter } from "./data-meter.ts";
import { BrokerError, LinkError, linkProblem, wordsOf } from "./link-problem.ts";
import { acceptedIn, MAX_INCOMING_BYTES, PacketCutter, withoutUserName } from "./adapter/packets.ts";
import { openTransport } from "./transport.ts";
import { type Filters, Wire } from "./adapter/wire.ts";

const CONNECT_TIMEOUT_MS = 20_000;
const LEAVE_TIMEOUT_MS = 1000;
const KEEP_ALIVE_SECONDS = 45;
/** The session never expires, and so many messages may be on their way to us. */
const LASTING_SESSION = {
  sessionExpiryInterval: 0xffff_ffff,
  receiveMaximum: 256,
  maximumPacketSize: MAX_INCOMING_BYTES + 4,
};
/** Given an error, the library reads on without acknowledging. */
const NOT_YET = new Error("not acknowledged yet");
/** Reasons for a DISCONNECT: unspecified, not authorised, or a topic, size, payload or flag that is not allowed. */
const ABOUT_A_PUBLISH = [128, 131, 135, 144, 149, 153, 154, 155];

/** The library would keep a copy of each publish to send again, which is the outbox's job. */
const NO_STORE: IStore = {
  put: (_packet, done) => (done(), NO_STORE),
  del: (_packet, done) => (done(), NO_STORE),
  get: (_packet, done) => (done(), NO_STORE),
  createStream: () => Readable.from([]) as never,
  close: (done) => done(),
};

export interface Will {
  topic: string;
  payload: string;
  qos: 0 | 1;
  retain: boolean;
}

/** What a CONNECT asks for. */
export interface Terms {
  version: 4 | 5;
  will: Will | undefined;
}

/** Nothing more is read from the broker, not even the answer to a ping, until it calls `readOn`. */
export type Receiver = (packet: IPublishPacket, readOn: () => void) => void;

export class Connection {
  client: MqttClient | undefined;
  /** Set once the broker has accepted it. */
  connack: IConnackPacket | undefined;
  /** Resolves with the cause. */
  readonly ended: Promise<unknown>;
  /** Resolves when the broker has accepted it, or it has ended. */
  readonly settled: Promise<unknown>;
  private ending = new AbortController();
  /** A kept session's messages follow the CONNACK at once, also on a connection that is only a trial. */
  private early: Parameters<Receiver> | undefined;
  private receiver: Receiver = (...early) => this.early = early;

  /** `keepsSession`: the broker keeps the subscription, and queues for it, between connections. */
  constructor(broker: Broker, readonly terms: Terms, meter: DataMeter, clock: Clock, private keepsSession: boolean) {
    const { signal } = this.ending;
    this.ended = new Promise((resolve) => signal.addEventListener("abort", () => resolve(signal.reason)));
    const cancel = setDeadline(() => this.end(new LinkError("silent")), CONNECT_TIMEOUT_MS);
    const accepted = openTransport(broker, clock.now(), signal).then((transport) => {
      signal.throwIfAborted();
      meter.countConnection();
      return this.greet(new Wire(transport, meter, this.filtersFor(broker)), broker);
    }).catch((error) => this.end(error));
    this.settled = Promise.race([accepted, this.ended]).finally(cancel);
  }

  get hasEnded(): boolean {
    return this.ending.signal.aborted;
  }

  /** Whether it ended as a broker ends one that sent what it does not like. A bad link can look the same. */
  async wasHungUpOn(): Promise<boolean> {
    const cause = await this.ended;
    if (cause instanceof BrokerError) return ABOUT_A_PUBLISH.includes(cause.code);
    return this.client !== undefined && linkProblem(cause, 0).cause === "closed";
  }

  /** Until this is called, messages wait unread and unacknowledged. */
  receive(receiver: Receiver): void {
    this.receiver = receiver;
    if (this.early) receiver(...this.early);
  }

  /** In the order of arrival. The library's own way holds up the next message until this one is acknowledged. */
  acknowledge(messageId: number): void {
    if (this.hasEnded || this.client!.disconnecting) return;
    this.client!.stream.write(Uint8Array.of(0x40, 2, messageId >> 8, messageId & 0xff));
  }

  /** Only the first cause counts. */
  end(cause: unknown = new LinkError("closed")): void {
    if (this.hasEnded) return;
    this.ending.abort(cause);
    this.client?.end(true);
  }

  /** Says goodbye, which withdraws the last will. */
  async leave(): Promise<void> {
    const { client } = this;
    if (!client || !this.connack || this.hasEnded) return this.end();
    // The library would wait for unanswered publishes, which are safe in the spool.
    client.outgoing = {};
    client.end();
    const cancel = setDeadline(() => this.end(), LEAVE_TIMEOUT_MS);
    await this.ended;
    cancel();
  }

  private filtersFor({ username, password }: Broker): Filters {
    const cutter = new PacketCutter();
    return {
      connect: password && !username ? (packet) => withoutUserName(packet, password) : undefined,
      incoming: (chunk) => {
        const ids = cutter.isBetweenPackets && this.connack && acceptedIn(chunk);
        if (!ids) return cutter.cut(chunk);
        for (const id of ids) this.accept(id);
      },
    };
  }

  private accept(messageId: number): void {
    const { outgoing } = this.client!;
    const publish = outgoing[messageId];
    delete outgoing[messageId];
    publish?.cb(undefined as never);
  }

  private greet(wire: Wire, { clientId, username, password }: Broker): Promise<void> {
    const { keepsSession, terms: { version, will } } = this;
    wire.on("error", (error) => this.end(error));
    const client = this.client = new MqttClient(() => wire, {
      clientId,
      username: username ?? (password && ""),
      password,
      protocolVersion: version,
      will: will && { ...will, payload: Buffer.from(will.payload) },
      clean: !keepsSession,
      properties: keepsSession && version === 5 ? LASTING_SESSION : undefined,
      keepalive: KEEP_ALIVE_SECONDS,
      // Our own deadline comes first, and allows for a stall.
      connectTimeout: 86_400_000,
      reconnectPeriod: 0,
      outgoingStore: NO_STORE,
      log: () => {},
      // The cache is 65,536 small buffers.
      writeCache: false,
    });
    client.handleMessage = (packet, done) => this.receiver(packet, () => done(NOT_YET));
    client.on("error", (error) => this.end(error)).on("close", () => this.end());
    client.on("disconnect", (packet) => this.end(new BrokerError(packet.reasonCode ?? 0, true, wordsOf(packet))));
    client.once("packetreceive", (packet) => {
      const code = packet.cmd === "connack" && (packet.reasonCode ?? packet.returnCode);
      if (code) this.end(new BrokerError(code, false, wordsOf(packet)));
    });
    return new Promise((resolve) =>
      client.once("connect", (connack) => {
        this.connack = connack;
        resolve();
      })
    );
  }
}
