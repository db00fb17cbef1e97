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

  /** Passes the stream on to its decoder once it has shown itself to be a tracker's. */
  sinkFor(key: string, { fromPort, toPort, isSyn, isAck }: Packet): StreamSink {
    const { connections } = this;
    let verdict: "tracker" | "other" | "unknown" | undefined;
    let held = "";
    /** What stands just before `held`, where that is known. */
    let start: "open" | "gap" | undefined;
    const isReply = (): boolean => isSyn ? isAck : this.trackerPorts.has(fromPort) && fromPort !== toPort;
    const judge = (isLastChance: boolean): void => {
      const isToTrackerPort = this.trackerPorts.has(toPort) && !isReply();
      const isService = OTHER_SERVICE.test(held) || SERVICE_PORTS.includes(toPort) || SERVICE_PORTS.includes(fromPort);
      if (isService && !isToTrackerPort) verdict = "other";
      else if (TRACKER_TEXT.test(held) && !this.isEcho(fromPort, toPort)) verdict = "tracker";
      else if (isLastChance && !verdict) {
        verdict = isToTrackerPort || (!isReply() && namesTracker(held)) ? "tracker" : "unknown";
      }
      if (verdict === "tracker") {
        if (!isReply()) this.trackerPorts.add(toPort);
        if (start) connections[start](key);
        connections.data(key, held);
      }
      if (verdict && (verdict !== "unknown" || isLastChance)) [held, start] = ["", undefined];
    };
    return {
      open: () => start = "open",
      data(text) {
        if (verdict === "tracker") return connections.data(key, text);
        if (verdict === "other") return;
        held += text;
        judge(held.length >= JUDGE_WITHIN);
      },
      gap() {
        if (held !== "") judge(true);
        if (verdict === "tracker") connections.gap(key);
        else start = "gap";
      },
      finish: (bySender) => {
        if (held !== "") judge(true);
        connections.finish(key, bySender);
        if (!verdict || verdict === "tracker" || isReply()) return;
        this.others++;
        if (this.otherPorts.size <= MAX_PORTS_NAMED) this.otherPorts.add(isSyn ? toPort : Math.min(fromPort, toPort));
      },
    };
  }

  notes(): string[] {
    if (this.others === 0) return [];
    const ports = [...this.otherPorts].sort((a, b) => a - b).map((port, index) =>
      index < MAX_PORTS_NAMED ? port : "others"
    ).join(", ");
    return [`left out ${count(this.others, "TCP stream")} with nothing from a tracker, on port ${ports}.`];
  }

  /** A server that quotes a message back does not send it a second time. */
  private isEcho(fromPort: number, toPort: number): boolean {
    return this.trackerPorts.has(fromPort) && !this.trackerPorts.has(toPort);
  }
}

/** Whether the decoder knows what this is, as it does of a tracker with another protocol. */
function namesTracker(text: string): boolean {
  const decoder = new Decoder();
  return [...decoder.push(text, Date.now()), ...decoder.end(Date.now())]
    .some((report) => report.type !== "reject" || report.reason === "other-protocol");
}
