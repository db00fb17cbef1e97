// Keeps a connection alive, and notices when it is dead. The library's keep-alive will not do: it takes a stall of this
// process for silence, and an answer to a ping for a broker that works. Time is counted in calls of `tick`.

import type { MqttClient } from "mqtt";

const QUIET_SECONDS = 18;
const SILENT_SECONDS = 36;

export class Pulse {
  /** For each ping on its way, what its answer confirms. */
  private pings: (() => void)[][] = [];
  private next: (() => void)[] = [];
  private pingEvery: number;
  private quietFor = 0;
  /** Since the last answer, while one is owed. */
  private owedFor: number | undefined;
  private owesPublish = false;

  constructor(private client: MqttClient, serverKeepAlive: number | undefined, private onSilence: () => void) {
    this.pingEvery = Math.min(QUIET_SECONDS, (serverKeepAlive || Infinity) / 2);
    client.keepaliveManager?.destroy();
    client.keepaliveManager = null as never;
    client.on("packetreceive", ({ cmd }) => {
      if (cmd !== "pingresp") return;
      const confirmed = this.pings.shift();
      if (!this.owesPublish) this.noteAnswer(false);
      confirmed?.forEach((done) => done());
    });
  }

  notePublish(): void {
    this.quietFor = 0;
    this.owedFor ??= 0;
    this.owesPublish = true;
  }

  noteAnswer(owesPublish: boolean): void {
    this.owesPublish = owesPublish;
    this.owedFor = owesPublish || this.pings.length > 0 ? 0 : undefined;
  }

  /** `done` is called once the broker has read all that was sent before. */
  ping(done: () => void = () => {}): void {
    if (this.next.push(done) > 1) return;
    queueMicrotask(() => {
      this.pings.push(this.next.splice(0));
      this.quietFor = 0;
      this.owedFor ??= 0;
      if (this.client.connected) this.client.sendPing();
    });
  }

  /** Call every second. */
  tick(): void {
    if (this.owedFor !== undefined && ++this.owedFor >= SILENT_SECONDS) this.onSilence();
    else if (++this.quietFor >= this.pingEvery) this.ping();
  }
}
