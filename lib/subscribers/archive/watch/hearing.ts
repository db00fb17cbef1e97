// Measures for how long the archive has been hearing the broker.
//
// A link can be dead for a minute before that is noticed, and every marina would seem silent meanwhile. So time counts only
// when the broker answers a ping. The answer comes behind all the messages that the broker sent before it.

import type { Clock } from "../../../base/clock.ts";
import type { Connection } from "../../../uplink/mqtt/connection.ts";

/** Of a longer time between two answers, the rest may have been an outage. */
const LONGEST_INTERVAL_MS = 3000;
const UNANSWERED_MS = 30_000;

export class Hearing {
  private connection: Connection | undefined;
  private isAnswerOwed = false;
  private answeredAt = 0;

  constructor(private clock: Clock, private onHeard: (milliseconds: number) => void) {}

  /** Whether the link seems dead, though it has not been given up yet. */
  get isUnanswered(): boolean {
    return this.clock.uptime() - this.answeredAt > UNANSWERED_MS;
  }

  use(connection: Connection): void {
    this.connection = connection;
    this.isAnswerOwed = false;
    this.answeredAt = this.clock.uptime();
  }

  /** Call each second while the archive is subscribed and takes messages. */
  tick(): void {
    if (this.isAnswerOwed) return;
    this.isAnswerOwed = true;
    this.connection?.client?.ping(() => {
      const uptime = this.clock.uptime();
      const interval = Math.min(uptime - this.answeredAt, LONGEST_INTERVAL_MS);
      this.isAnswerOwed = false;
      this.answeredAt = uptime;
      this.onHeard(Math.round(interval));
    });
  }
}
