// From the frames of a pcap to each tracker's bytes.

import type { Buffer } from "node:buffer";
import { count } from "../../base/text.ts";
import { type Connections, MAX_CONNECTIONS } from "./connections.ts";
import { knowsLink, type Packet, readPacket } from "./packet.ts";
import { TcpStream } from "./tcp-stream.ts";
import { Traffic } from "./traffic.ts";

/** Each connection has two directions. */
const MAX_STREAMS = 2 * MAX_CONNECTIONS;
const MAX_WAITING_BYTES = 16 * 1024 * 1024;

interface Entry {
  stream: TcpStream;
  /** The sender and its first sequence number, which stay the same when Docker or a router rewrites the receiver. */
  origin: string;
  to: string;
}

export class Network {
  /** A link type that is not read, if no frame has had any other. */
  get onlyUnknownLink(): number | undefined {
    return this.hasKnownLink ? undefined : this.unknownLink;
  }

  private streams = new Map<string, Entry>();
  private byOrigin = new Map<string, Entry>();
  private traffic: Traffic;
  private opened = 0;
  private waitingBytes = 0;
  private clipped = 0;
  private hasKnownLink = false;
  private unknownLink: number | undefined;

  constructor(connections: Connections) {
    this.traffic = new Traffic(connections);
  }

  frame(linkType: number, frame: Buffer, time: number | undefined): void {
    if (!knowsLink(linkType)) {
      this.unknownLink = linkType;
      return;
    }
    this.hasKnownLink = true;
    const packet = readPacket(linkType, frame);
    if (!packet) return;
    if (packet.isClipped) this.clipped++;
    if (packet.transport === "udp") return this.traffic.datagram(packet);
    if (packet.data === "" && !packet.isSyn && !packet.isFin) return;
    const { stream } = this.entryOf(packet);
    this.waitingBytes -= stream.waitingBytes;
    stream.add(packet, time);
    this.waitingBytes += stream.waitingBytes;
    if (this.waitingBytes <= MAX_WAITING_BYTES) return;
    for (const { stream } of this.streams.values()) stream.flush();
    this.waitingBytes = 0;
  }

  /** Returns what the user should know. */
  end(): string[] {
    // The trackers go first, so that their ports are known when the rest is judged.
    for (const { stream } of this.streams.values()) stream.flush();
    for (const { stream } of this.streams.values()) stream.finish();
    return [
      ...this.traffic.notes(),
      this.clipped > 0 && `only the start of ${count(this.clipped, "packet")} was kept. Record with tcpdump -s 0.`,
      this.unknownLink !== undefined && `left out the packets of link type ${this.unknownLink}, which is not read.`,
    ].filter((note) => note !== false);
  }

  private entryOf(packet: Packet): Entry {
    const { from, fromPort, to, toPort, sequence } = packet;
    const key = `${from} ${fromPort} ${to} ${toPort}`;
    let entry = this.streams.get(key);
    if (!entry?.stream.owns(packet)) {
      this.drop(key);
      if (this.streams.size === MAX_STREAMS) this.drop(this.streams.keys().next().value!);
      const origin = `${from} ${fromPort} ${sequence}`;
      // With `-i any`, a forwarded packet is captured twice: the same origin, but another receiver. It is one stream.
      entry = this.byOrigin.get(origin);
      if (!entry || entry.to === to) {
        this.opened++;
        entry = { stream: new TcpStream(this.traffic.sinkFor(String(this.opened), packet)), origin, to };
        this.byOrigin.set(origin, entry);
      }
    }
    // The map is kept in order of the latest packet, so that its first stream is the one silent for longest.
    this.streams.delete(key);
    this.streams.set(key, entry);
    return entry;
  }

  private drop(key: string): void {
    const entry = this.streams.get(key);
    if (!entry) return;
    this.waitingBytes -= entry.stream.waitingBytes;
    entry.stream.finish();
    this.streams.delete(key);
    this.byOrigin.delete(entry.origin);
  }
}
