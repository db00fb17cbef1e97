// How many publishes may be on their way: as many as were answered in the last second and round trip.
// That fills any link, and what is sent next never waits in the modem for much longer than that.

const MIN_IN_FLIGHT = 8;
const MAX_IN_FLIGHT = 128;
const QUEUE_MS = 1000;
const MAX_HORIZON_MS = 4000;

export class Window {
  private limit: number;
  /** A ring of the uptimes of the last answers. */
  private answeredAt: number[] = new Array(MAX_IN_FLIGHT).fill(-Infinity);
  private answers = 0;
  private horizon = QUEUE_MS;

  constructor(receiveMaximum: number | undefined) {
    this.limit = Math.min(receiveMaximum || MAX_IN_FLIGHT, MAX_IN_FLIGHT);
  }

  hasRoom(inFlight: number, uptime: number): boolean {
    if (inFlight >= this.limit) return false;
    if (inFlight < MIN_IN_FLIGHT) return true;
    return uptime - this.answeredAt[(this.answers + MAX_IN_FLIGHT - inFlight) % MAX_IN_FLIGHT] <= this.horizon;
  }

  /** `ahead` publishes were in flight when this one left. Behind many, its round trip is our own queue. */
  answer(ahead: number, sentAt: number, uptime: number): void {
    this.answeredAt[this.answers++ % MAX_IN_FLIGHT] = uptime;
    if (ahead < MIN_IN_FLIGHT) this.horizon = Math.min(QUEUE_MS + uptime - sentAt, MAX_HORIZON_MS);
  }
}
