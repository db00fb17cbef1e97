// The adapter around MQTT.js. No other file imports the library, and the rest of the code sees only the types below.
//
// The library connects, subscribes and parses. It does not publish: it would copy each message for a store that we do
// not use, and make several `debug` calls for it, which cost CPU even when they are turned off.
//
// Each use that goes beyond the library's documentation is marked "Relies on", and has a test in
// test/uplink/mqtt/adapter.test.ts that fails when an upgrade changes it.

import { Buffer } from "node:buffer";
import type { Duplex } from "node:stream";
import { type IConnackPacket, type IPublishPacket, MqttClient, type Packet, ReasonCodes } from "mqtt";
import constants from "mqtt-packet/constants.js";
import type { Payload, Retain } from "../channel.ts";
import type { DataMeter } from "../data-meter.ts";
import { asDetail, BrokerError, LinkError } from "../link-problem.ts";
import {
  acceptedIn,
  encodePuback,
  encodePublish,
  MAX_INCOMING_BYTES,
  PacketCutter,
  sizeOfPublish,
  withoutUserName,
} from "./packets.ts";
import { Wire } from "./wire.ts";

const KEEP_ALIVE_SECONDS = 45;
const LAST_PACKET_ID = 0xffff;
/** The session never expires, and so many messages may be on their way to us. */
const LASTING_SESSION = {
  sessionExpiryInterval: 0xffff_ffff,
  receiveMaximum: 256,
  maximumPacketSize: MAX_INCOMING_BYTES + 4,
};
const NOT_ACKNOWLEDGED_YET = new Error("not acknowledged yet");

// Relies on: the parser's table of the reasons that a PUBACK may carry. It ends the connection at any other, but
// Mosquitto sends "packet too large" there, and other brokers "message rate too high".
for (let code = 0x80; code <= 0xff; code++) constants.MQTT5_PUBACK_PUBREC_CODES[code] ??= "Refused";

export interface Will {
  topic: string;
  payload: string;
  qos: 0 | 1;
  retain: boolean;
}

/** What a CONNECT asks for. Version 4 is MQTT 3.1.1. */
export interface Terms {
  version: 4 | 5;
  will: Will | undefined;
}

/** What the broker says as it accepts a connection. Under MQTT 3.1.1 it can state no limit. */
export interface Connack {
  /** The broker still has our subscription, and what it has queued for us. */
  hasSession: boolean;
  sessionExpirySeconds?: number;
  /** How many publishes may be unanswered at once. */
  receiveMaximum?: number;
  keepAliveSeconds?: number;
  maxPacketBytes?: number;
  qos: 0 | 1;
  canRetain: boolean;
}

/** The broker's answer to a publish. */
export interface Puback {
  /** MQTT 5's reason code, and the standard's name for it. Under MQTT 3.1.1 the code is always 0. */
  code: number;
  name: string;
  /** The broker's own words, if it gave any. */
  detail: string | null;
}

export const ACCEPTED: Puback = { code: 0, name: "", detail: null };

/** A message from a subscription. */
export interface Incoming {
  topic: string;
  payload: Buffer;
  isRetained: boolean;
  /** At QoS 0 there is none, and nothing to acknowledge. */
  packetId: number | undefined;
}

export interface ClientOptions extends Terms {
  clientId: string;
  username: string | undefined;
  password: string | undefined;
  /** The broker keeps the subscription, and queues for it, between connections. */
  keepsSession: boolean;
  meter: DataMeter;
  onAccepted(connack: Connack): void;
  /** Nothing more is read from the broker, not even the answer to a ping, until it calls `readOn`. */
  onMessage(message: Incoming, readOn: () => void): void;
  /** May be called more than once. The first cause is the true one. */
  onEnd(cause: unknown): void;
}

/** MQTT over one open stream. It never reconnects, and never sends anything again. */
export class Client {
  readonly version: Terms["version"];
  private library: MqttClient;
  private wire: Wire;
  private cutter = new PacketCutter();
  /** By packet id. */
  private awaitingPuback = new Map<number, (puback: Puback) => void>();
  /** Oldest first. */
  private awaitingPingresp: (() => void)[] = [];
  private lastPacketId = 0;
  /** From the CONNACK until we end the connection or say goodbye. */
  private isOpen = false;

  constructor(transport: Duplex, private options: ClientOptions) {
    const { version, username, password, meter, onMessage, onEnd } = options;
    this.version = version;
    this.wire = new Wire(transport, meter, {
      connect: password && !username ? (packet) => withoutUserName(packet, password) : undefined,
      incoming: (chunk) => this.readAhead(chunk),
    });
    this.wire.on("error", onEnd);
    this.library = this.startLibrary();
    // Relies on: given an error, the library reads on and sends no PUBACK. Its own way would hold up the next message
    // until this one is acknowledged, so that messages could not share a sync.
    this.library.handleMessage = (packet, done) => onMessage(incomingOf(packet), () => done(NOT_ACKNOWLEDGED_YET));
    this.library.on("error", onEnd);
    this.library.on("close", () => onEnd(new LinkError("closed")));
    this.library.on("packetreceive", (packet) => this.read(packet));
    this.library.once("connect", (packet) => this.open(packet));
  }

  /** The bytes of the packet that `publish` would write. */
  sizeOf(topic: string, payload: Payload, retain: Retain, qos: 0 | 1): number {
    return sizeOfPublish(this.version, topic, payload, retain, qos);
  }

  /** Publishes at QoS 1, and returns the packet's id. `onPuback` is never called if the connection ends first. */
  publish(topic: string, payload: Payload, retain: Retain, onPuback: (puback: Puback) => void): number {
    const packetId = this.nextPacketId();
    this.awaitingPuback.set(packetId, onPuback);
    if (this.isOpen) this.wire.write(encodePublish(this.version, topic, payload, retain, packetId));
    return packetId;
  }

  publishAtQos0(topic: string, payload: Payload, retain: Retain): void {
    if (this.isOpen) this.wire.write(encodePublish(this.version, topic, payload, retain, undefined));
  }

  /** Stops listening for a publish's answer. */
  forget(packetId: number): void {
    this.awaitingPuback.delete(packetId);
  }

  /** Acknowledges an incoming message. MQTT wants that done in the order of arrival. */
  acknowledge(packetId: number): void {
    if (this.isOpen) this.wire.write(encodePuback(packetId));
  }

  ping(onAnswer: () => void): void {
    this.awaitingPingresp.push(onAnswer);
    if (this.isOpen) this.library.sendPing();
  }

  /** Asks for QoS 1. The answer's code is the QoS that was granted or, from 128, a reason for refusing. */
  subscribe(filter: string, onAnswer: (code: number, detail: string | null) => void): void {
    // `rh: 2` asks an MQTT 5 broker for no retained messages.
    this.library.subscribe(filter, { qos: 1, rh: 2 }, (_error, _granted, suback) => {
      if (suback) onAnswer(suback.granted[0] as number, detailOf(suback));
    });
  }

  unsubscribe(filter: string): void {
    this.library.unsubscribe(filter, () => {});
  }

  /** Sends a DISCONNECT, which withdraws the last will, and then closes. It waits for no answer that is owed. */
  sayGoodbye(): void {
    this.isOpen = false;
    // Relies on: the library waits until its table of unanswered requests, such as a SUBSCRIBE, is empty.
    this.library.outgoing = {};
    this.library.end();
  }

  /** Closes at once, with no DISCONNECT. */
  end(): void {
    this.isOpen = false;
    this.library.end(true);
  }

  private startLibrary(): MqttClient {
    const { clientId, username, password, version, will, keepsSession } = this.options;
    return new MqttClient(() => this.wire, {
      clientId,
      // MQTT 5 allows a password alone, but the library does not. `withoutUserName` takes this empty name out again.
      username: username ?? (password && ""),
      password,
      protocolVersion: version,
      will: will && { ...will, payload: Buffer.from(will.payload) },
      clean: !keepsSession,
      properties: keepsSession && version === 5 ? LASTING_SESSION : undefined,
      keepalive: KEEP_ALIVE_SECONDS,
      // Our own deadline comes first, and allows for a stall of the process.
      connectTimeout: 86_400_000,
      reconnectPeriod: 0,
      // Its SUBSCRIBEs and our publishes must not share an id.
      messageIdProvider: {
        allocate: () => this.nextPacketId(),
        getLastAllocated: () => this.lastPacketId,
        register: () => true,
        deallocate: () => {},
        clear: () => {},
      },
      log: () => {},
      // The cache is 65,536 small buffers.
      writeCache: false,
    });
  }

  private open({ sessionPresent, properties = {} }: IConnackPacket): void {
    // Relies on: the library's keep-alive is this one object, and it works on without it. pulse.ts says why it must go.
    this.library.keepaliveManager?.destroy();
    this.library.keepaliveManager = null as never;
    this.isOpen = true;
    this.options.onAccepted({
      hasSession: sessionPresent,
      sessionExpirySeconds: properties.sessionExpiryInterval,
      receiveMaximum: properties.receiveMaximum,
      keepAliveSeconds: properties.serverKeepAlive,
      maxPacketBytes: properties.maximumPacketSize,
      qos: properties.maximumQoS === 0 ? 0 : 1,
      canRetain: properties.retainAvailable !== false,
    });
  }

  /** Takes a chunk of plain PUBACKs without the library's parser. Returns what the library is to read instead. */
  private readAhead(chunk: Buffer): Buffer | undefined {
    const packetIds = this.isOpen && this.cutter.isBetweenPackets ? acceptedIn(chunk) : undefined;
    if (!packetIds) return this.cutter.cut(chunk);
    for (const packetId of packetIds) this.answer(packetId, ACCEPTED);
  }

  /** Relies on: the library shows each packet here before it acts on it, and ignores a PUBACK that it does not expect. */
  private read(packet: Packet): void {
    const { onEnd } = this.options;
    if (packet.cmd === "puback") {
      const code = packet.reasonCode ?? 0;
      const name = ReasonCodes[code as keyof typeof ReasonCodes] ?? `reason code ${code}`;
      this.answer(packet.messageId!, { code, name, detail: detailOf(packet) });
    } else if (packet.cmd === "pingresp") {
      this.awaitingPingresp.shift()?.();
    } else if (packet.cmd === "disconnect") {
      onEnd(new BrokerError(packet.reasonCode ?? 0, true, detailOf(packet)));
    } else if (packet.cmd === "connack") {
      const code = packet.reasonCode ?? packet.returnCode;
      if (code) onEnd(new BrokerError(code, false, detailOf(packet)));
    }
  }

  private answer(packetId: number, puback: Puback): void {
    const onPuback = this.awaitingPuback.get(packetId);
    this.awaitingPuback.delete(packetId);
    onPuback?.(puback);
  }

  private nextPacketId(): number {
    do {
      this.lastPacketId = this.lastPacketId % LAST_PACKET_ID + 1;
    } while (this.awaitingPuback.has(this.lastPacketId));
    return this.lastPacketId;
  }
}

function incomingOf({ topic, payload, retain, messageId }: IPublishPacket): Incoming {
  return { topic, payload: payload as Buffer, isRetained: retain, packetId: messageId };
}

/** A packet's Reason String and Server Reference, fit to show. */
function detailOf(packet: object): string | null {
  const { reasonString, serverReference } = (packet as { properties?: Record<string, unknown> }).properties ?? {};
  return [reasonString, serverReference].filter(Boolean).map((text) => asDetail(String(text))).join("; ") || null;
}
