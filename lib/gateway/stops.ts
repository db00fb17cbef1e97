// What stops the parts of a gateway or a subscriber, gathered as they start.

import { messageOf } from "../base/errors.ts";

type Stop = () => void | Promise<void>;

export class Stops {
  private stops: Stop[] = [];

  add(stop: Stop): void {
    this.stops.push(stop);
  }

  /**
   * Calls each once, the last added first. One that fails does not keep the others from saving what they hold.
   * Its error is thrown when all are done.
   */
  async run(): Promise<void> {
    const errors: unknown[] = [];
    for (const stop of this.stops.splice(0).reverse()) {
      try {
        await stop();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 1) throw new AggregateError(errors, errors.map(messageOf).join(" "));
    if (errors.length === 1) throw errors[0];
  }
}

/** If `start` fails, the parts that it had started are stopped again. */
export async function startWithStops<Started>(start: (stops: Stops) => Promise<Started>): Promise<Started> {
  const stops = new Stops();
  try {
    return await start(stops);
  } catch (error) {
    // The reason why it could not start matters more than any fault in stopping.
    await stops.run().catch(() => {});
    throw error;
  }
}
