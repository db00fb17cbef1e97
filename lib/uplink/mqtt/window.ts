// How many publishes may be on their way: as many as the link carries in a round trip and a second.
// That fills any link, and what is sent next never waits in the modem for much longer than that.

const MIN_IN_FLIGHT = 8;
const MAX_IN_FLIGHT = 128;
const QUEUE_MS = 1000;
const MAX_HORIZON_MS = 4000;
/** More than one pause can hold up, so that the quickest of them is the link's own. */
const ROUND_TRIPS_KEPT = 3 * MIN_IN_FLIGHT;

export class Window {
  private limit: number;
  private size = MIN_IN_FLIGHT;
  /** A ring of the last round trips that had little of our own queue in them. */
  private roundTrips: number[] = [];
  private samples = 0;
  private horizon = QUEUE_MS;

  constructor(receiveMaximum: number | undefined) {
    this.limit = Math.min(receiveMaximum || MAX_IN_FLIGHT, MAX_IN_FLIGHT);
  }

  hasRoom(inFlight: number): boolean {
    return inFlight < this.size && inFlight < this.limit;
  }

  /**
   * `ahead` publishes were in flight when this one left, and the link carried them all within its round trip.
   * Counting answers would not do: after a slow sync or a radio's pause they come in a bunch, like a fast link's.
   */
  answer(ahead: number, roundTrip: number): void {
    if (ahead < MIN_IN_FLIGHT) {
      this.roundTrips[this.samples++ % ROUND_TRIPS_KEPT] = roundTrip;
      this.horizon = Math.min(QUEUE_MS + Math.min(...this.roundTrips), MAX_HORIZON_MS);
    }
    const carried = Math.floor((ahead + 1) * this.horizon / roundTrip);
    this.size = Math.max(MIN_IN_FLIGHT, Math.min(carried, this.size + 1, this.limit));
  }
}
