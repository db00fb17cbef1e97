// The steps that stop a gateway, gathered as its parts start.

import { messageOf } from "../base/errors.ts";

type Step = () => void | Promise<void>;

export class Stops {
  private steps: Step[] = [];

  add(step: Step): void {
    this.steps.push(step);
  }

  /**
   * Takes each step once, the last added first. A step that fails does not keep the others from saving what they hold.
   * Its error is thrown when all are done.
   */
  async run(): Promise<void> {
    const errors: unknown[] = [];
    for (const step of this.steps.splice(0).reverse()) {
      try {
        await step();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 1) throw new AggregateError(errors, errors.map(messageOf).join(" "));
    if (errors.length === 1) throw errors[0];
  }
}
