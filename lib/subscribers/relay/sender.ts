// One connection that sends as the specification asks: whole messages, up to ten a packet, and nothing read.

import type { Socket } from "node:net";
import type { Address } from "../../base/address.ts";
import { setDeadline } from "../../base/clock.ts";
import { openTcp } from "../../uplink/mqtt/tcp.ts";

const MESSAGES_A_PACKET = 10;
const CONNECT_TIMEOUT_MS = 10_000;

/** The other side closed the connection in good order, with no reset. */
export const CLOSED = "closed";

export interface Source {
  /** The next messages, or none. Text is Latin-1. */
  take(most: number): string[];
  /** The kernel has them. That says nothing of the other side. */
  onWritten(count: number): void;
  /** The other side has closed its half. Without this, that ends the connection. */
  onClose?(): void;
}

export class Sender {
  /** Resolves with whether it could connect. */
  readonly opened: Promise<boolean>;
  /** Resolves with the cause: CLOSED or an error. */
  readonly ended: Promise<unknown>;
  isWriting = false;
  private socket: Socket | undefined;
  private ending = new AbortController();

  constructor(to: Address, private source: Source) {
    const { signal } = this.ending;
    this.ended = new Promise((resolve) => signal.addEventListener("abort", () => resolve(signal.reason)));
    const timeOut = (): void => this.end(Object.assign(new Error("no answer"), { code: "ETIMEDOUT" }));
    const cancel = setDeadline(timeOut, CONNECT_TIMEOUT_MS);
    const connected = openTcp(to, signal, source.onClose !== undefined).then(
      (socket) => this.use(socket),
      (error) => this.end(error),
    );
    this.opened = Promise.race([connected, this.ended]).then(() => {
      cancel();
      return this.socket !== undefined;
    });
  }

  /** Sends until the source is empty. One write at a time, as the runtime would join those that wait. */
  flush(): void {
    const { socket, source } = this;
    if (!socket?.writable || this.isWriting || this.ending.signal.aborted) return;
    const packet = source.take(MESSAGES_A_PACKET);
    if (packet.length === 0) return;
    this.isWriting = true;
    socket.write(packet.join(""), "latin1", (error) => {
      if (error) this.end(error);
      if (this.ending.signal.aborted) return;
      this.isWriting = false;
      source.onWritten(packet.length);
      this.flush();
    });
  }

  /** Closes our half. The other side closes its own once it has read everything. */
  finish(): void {
    this.socket?.end();
  }

  /** Only the first cause counts. */
  end(cause: unknown = new Error("the connection ended")): void {
    this.ending.abort(cause);
  }

  private use(socket: Socket): void {
    this.socket = socket;
    const { onClose = () => this.end(CLOSED) } = this.source;
    socket.on("error", (error) => this.end(error)).on("end", onClose).on("close", () => this.end());
    socket.resume();
    this.flush();
  }
}
