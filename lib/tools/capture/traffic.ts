// Tells the trackers in a pcap from the rest: replies, SSH, the status page, the gateway's own MQTT.

import { Decoder } from "../../protocol/decoder.ts";
import { count } from "../../base/text.ts";
import { IMEI } from "../../base/imei.ts";
import type { Connections } from "./connections.ts";
import type { Packet } from "./packet.ts";
import type { StreamSink } from "./tcp-stream.ts";

const DEFAULT_TRACKER_PORT = 5005;
/** A stream that shows nothing of a tracker within this is left out, until it does. */
const JUDGE_WITHIN = 2048;
const MAX_PORTS_NAMED = 8;

const TRACKER_TEXT = new RegExp(String.raw`[A-Z]{2}RMC,[\d.]*,[A-Z],|#${IMEI}#`);
/** These can quote a sentence without being a tracker: SSH, TLS, HTTP, MQTT, and JSON or HTML in mid-stream. */
const OTHER_SERVICE = /^(?:SSH-|\x16\x03|HTTP\/|[A-Z]{3,7} \/|\x10[^]{1,3}\0[\x04\x06]MQ)|"\w+":|\*\w\w"|<\/\w+>/;
const SERVICE_PORTS = [22, 1883, 8883];

export class Traffic {
  /** Whatever is sent to these is shown, since the gateway would have to read it. */
  private trackerPorts = new Set([DEFAULT_TRACKER_PORT]);
  private otherPorts = new Set<number>();
  private others = 0;

  constructor(private connections: Connections) {}

  datagram({ from, fromPort, toPort, data }: Packet): void {
    if (data === "" || (this.trackerPorts.has(fromPort) && fromPort !== toPort)) return;
    if (this.trackerPorts.has(toPort) || (TRACKER_TEXT.test(data) && !OTHER_SERVICE.test(data))) {
      this.connections.udp(from);
    }
  }

  /** Where the bytes of a TCP stream go. `first` is the first packet that was seen of it. */
  sinkFor(key: string, first: Packet): StreamSink {
    const noteLeftOut = (port: number): void => {
      this.others++;
      if (this.otherPorts.size <= MAX_PORTS_NAMED) this.otherPorts.add(port);
    };
    return new StreamFilter(key, first, this.connections, this.trackerPorts, noteLeftOut);
  }

  notes(): string[] {
    if (this.others === 0) return [];
    const sorted = [...this.otherPorts].sort((a, b) => a - b);
    const ports = sorted.map((port, index) => index < MAX_PORTS_NAMED ? port : "others").join(", ");
    return [`left out ${count(this.others, "TCP stream")} with nothing from a tracker, on port ${ports}.`];
  }
}

/** Holds a stream's bytes back until they show whether it is a tracker's, and passes them on only if it is. */
class StreamFilter implements StreamSink {
  /** An `unknown` stream has shown nothing within JUDGE_WITHIN. It may still turn out to be a tracker's. */
  private verdict: "tracker" | "other" | "unknown" | undefined;
  private held = "";
  /** When the last of the held bytes were recorded. */
  private heldTime: number | undefined;
  /** What stands just before `held`, where that is known: the stream's first byte, or a loss in the capture. */
  private heldAfter: "open" | "loss" | undefined;
  private first: Pick<Packet, "fromPort" | "toPort" | "isSyn" | "isAck">;

  constructor(
    private key: string,
    { fromPort, toPort, isSyn, isAck }: Packet,
    private connections: Connections,
    private trackerPorts: Set<number>,
    private noteLeftOut: (port: number) => void,
  ) {
    this.first = { fromPort, toPort, isSyn, isAck };
  }

  open(): void {
    this.heldAfter = "open";
  }

  data(text: string, time: number | undefined): void {
    if (this.verdict === "tracker") return this.connections.data(this.key, text, time);
    if (this.verdict === "other") return;
    this.held += text;
    this.heldTime = time;
    this.judge(this.held.length >= JUDGE_WITHIN);
  }

  loss(): void {
    if (this.held !== "") this.judge(true);
    if (this.verdict === "tracker") this.connections.loss(this.key);
    else this.heldAfter = "loss";
  }

  finish(bySender: boolean): void {
    if (this.held !== "") this.judge(true);
    this.connections.finish(this.key, bySender);
    if (!this.verdict || this.verdict === "tracker" || this.isReply) return;
    // Without the opening packet, the lower port is taken for the server's.
    const { fromPort, toPort, isSyn } = this.first;
    this.noteLeftOut(isSyn ? toPort : Math.min(fromPort, toPort));
  }

  /** Whether this is the direction from the server to its client. */
  private get isReply(): boolean {
    const { fromPort, toPort, isSyn, isAck } = this.first;
    return isSyn ? isAck : this.trackerPorts.has(fromPort) && fromPort !== toPort;
  }

  /** `isLastChance` says that the held bytes can be kept no longer. */
  private judge(isLastChance: boolean): void {
    this.verdict = this.verdictOfHeld(isLastChance);
    if (this.verdict === "tracker") this.passHeldOn();
    const isStillOpen = this.verdict === undefined || (this.verdict === "unknown" && !isLastChance);
    if (isStillOpen) return;
    this.held = "";
    this.heldAfter = undefined;
  }

  private verdictOfHeld(isLastChance: boolean): StreamFilter["verdict"] {
    const { held, trackerPorts, first: { fromPort, toPort } } = this;
    const isToTrackerPort = trackerPorts.has(toPort) && !this.isReply;
    const isService = OTHER_SERVICE.test(held) || SERVICE_PORTS.includes(toPort) || SERVICE_PORTS.includes(fromPort);
    if (isService && !isToTrackerPort) return "other";
    // A server that quotes a message back does not send it a second time.
    const isEcho = trackerPorts.has(fromPort) && !trackerPorts.has(toPort);
    if (TRACKER_TEXT.test(held) && !isEcho) return "tracker";
    if (!isLastChance || this.verdict) return this.verdict;
    return isToTrackerPort || (!this.isReply && namesTracker(held)) ? "tracker" : "unknown";
  }

  private passHeldOn(): void {
    const { connections, key } = this;
    if (!this.isReply) this.trackerPorts.add(this.first.toPort);
    if (this.heldAfter === "open") connections.open(key);
    if (this.heldAfter === "loss") connections.loss(key);
    connections.data(key, this.held, this.heldTime);
  }
}

/** Whether the decoder knows what this is, as it does of a tracker with another protocol. */
function namesTracker(text: string): boolean {
  const decoder = new Decoder();
  return [...decoder.push(text, Date.now()), ...decoder.end(Date.now())]
    .some((report) => report.type !== "reject" || report.reason === "other-protocol");
}
