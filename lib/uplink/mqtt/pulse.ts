// Keeps a connection alive with pings, and notices when it is dead.
//
// The library's keep-alive will not do. It takes a stall of this process for the broker's silence, so here time is
// counted in calls of `tick`. It also takes an answered ping for a broker that works, so here such an answer does not
// count while a publish is unanswered.

import type { Client } from "./adapter/client.ts";

const QUIET_SECONDS = 18;
const SILENT_SECONDS = 36;

export class Pulse {
  private pingEvery: number;
  private secondsSinceSending = 0;
  /** Since the broker's last answer, while it owes another. */
  private secondsWaiting: number | undefined;
  private isPubackOwed = false;
  private pingsOwed = 0;
  /** All who ask for a ping in one turn of the event loop share it. */
  private sharingNextPing: (() => void)[] = [];

  constructor(private client: Client, keepAliveSeconds: number | undefined, private onSilence: () => void) {
    this.pingEvery = Math.min(QUIET_SECONDS, (keepAliveSeconds || Infinity) / 2);
  }

  notePublish(): void {
    this.secondsSinceSending = 0;
    this.secondsWaiting ??= 0;
    this.isPubackOwed = true;
  }

  noteAnswer(isPubackOwed: boolean): void {
    this.isPubackOwed = isPubackOwed;
    this.secondsWaiting = isPubackOwed || this.pingsOwed > 0 ? 0 : undefined;
  }

  /** `onAnswer` is called once the broker has read all that was sent before. */
  ping(onAnswer: () => void = () => {}): void {
    if (this.sharingNextPing.length === 0) queueMicrotask(() => this.sendPing());
    this.sharingNextPing.push(onAnswer);
  }

  /** Call every second. */
  tick(): void {
    if (this.secondsWaiting !== undefined && ++this.secondsWaiting >= SILENT_SECONDS) this.onSilence();
    else if (++this.secondsSinceSending >= this.pingEvery) this.ping();
  }

  private sendPing(): void {
    const sharing = this.sharingNextPing.splice(0);
    this.pingsOwed++;
    this.secondsSinceSending = 0;
    this.secondsWaiting ??= 0;
    this.client.ping(() => {
      this.pingsOwed--;
      if (!this.isPubackOwed) this.noteAnswer(false);
      for (const onAnswer of sharing) onAnswer();
    });
  }
}
