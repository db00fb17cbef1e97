// Hands a subscription's messages to their owner, and acknowledges each only when the owner says that it is synced.
//
// Until then the broker keeps the message, and gives it again on the next connection. So a kill loses nothing, and the
// owner must expect repeats. An owner that syncs in the background does this:
//
//   const mark = inbox.mark();
//   await file.sync();
//   inbox.acknowledgeUpTo(mark);

import type { Incoming } from "../uplink/mqtt/adapter/client.ts";
import type { Connection } from "../uplink/mqtt/connection.ts";

/** Mosquitto may send far beyond its window. After so many, reading waits for the owner to acknowledge. */
const MAX_UNACKNOWLEDGED = 500;

export interface Owner {
  /** While it is false nothing is read from the broker. Call `Inbox.resume` when it may have changed. */
  hasRoom(): boolean;
  /** `mayBeQueued`: the broker had kept our session, so the message may have waited there while we were away. */
  take(message: Incoming, mayBeQueued: boolean): void;
}

export class Inbox {
  /** In the order of arrival, which is the order in which MQTT wants them acknowledged. */
  private unacknowledged: { connection: Connection; packetId: number | undefined }[] = [];
  private acknowledged = 0;
  /** Takes the message at which reading has paused. */
  private paused: (() => void) | undefined;
  private isClosed = false;

  constructor(private owner: Owner, private maxUnacknowledged = MAX_UNACKNOWLEDGED) {}

  /** Messages that the owner has taken, and the broker still holds for us. */
  get waiting(): number {
    return this.unacknowledged.length;
  }

  /** For the subscription. Nothing more is read from the connection until this has called `readOn`. */
  receive(connection: Connection, message: Incoming, readOn: () => void): void {
    if (this.isClosed) return readOn();
    if (this.waiting >= this.maxUnacknowledged || !this.owner.hasRoom()) {
      this.paused = () => {
        if (!connection.hasEnded) this.receive(connection, message, readOn);
      };
      return;
    }
    this.unacknowledged.push({ connection, packetId: message.packetId });
    this.owner.take(message, connection.connack!.hasSession);
    readOn();
  }

  /** Stands for all the messages that the owner has been given so far, the one that it is taking included. */
  mark(): number {
    return this.acknowledged + this.waiting;
  }

  /** Call it once all the messages up to that mark are synced or were skipped on purpose. Then call `resume`. */
  acknowledgeUpTo(mark: number): void {
    const synced = this.unacknowledged.splice(0, mark - this.acknowledged);
    this.acknowledged += synced.length;
    for (const { connection, packetId } of synced) {
      if (packetId) connection.client!.acknowledge(packetId);
    }
  }

  /** Reads on, if reading had paused and there is room now. The owner may be given a message before this returns. */
  resume(): void {
    const { paused } = this;
    this.paused = undefined;
    paused?.();
  }

  /** Before a stop. What comes from now on is left unacknowledged, for the next start. */
  close(): void {
    this.isClosed = true;
  }
}
