// Finds the best terms that a broker takes. What it refuses by name is given up at once. But some brokers
// only hang up on MQTT 5, on a retained last will, or on a will that their ACL denies, and so does a bad link. Then
// lesser terms are a guess, which stands only if they work every time and the better ones never do.
// Azure Event Grid is reported to hang up on a retained will. It was not tried.

import type { Terms } from "./adapter/client.ts";
import type { Connection } from "./connection.ts";
import { BrokerError } from "./link-problem.ts";

/** How often the better terms are tried between one success of a guess and the next. Uneven, as no fault is. */
const CROSS_CHECKS = [1, 2, 3];

/** Not authorised, in both versions, and topic name invalid. */
const MAY_MEAN_THE_WILL = [5, 135, 144];

export interface Outcome {
  /** The accepted one, or else the one whose failure says most. */
  connection: Connection;
  isGuess: boolean;
}

export class Negotiator {
  /** A guess that has stood its cross-checks, so that it need not again while the better terms fail. */
  private proven: string | undefined;

  /** `open` resolves once the connection is accepted or has ended. */
  constructor(private best: Terms, private mayUse311: boolean, private open: (terms: Terms) => Promise<Connection>) {}

  /** The terms of `last` are tried first: each try costs a second. */
  async connect(last?: Outcome): Promise<Outcome> {
    const again = last && await this.open(last.connection.terms);
    if (again?.connack) return { connection: again, isGuess: last!.isGuess };
    let failure = await this.ask(this.best);
    const { terms } = failure;
    const guesses = failure.connack ? [] : await this.guessesAfter(failure);
    for (const guess of guesses) {
      const trial = await this.ask(guess);
      // A broker that says that it cannot retain has explained why it hung up on a retained will.
      const isExplained = trial.connack?.canRetain === false && guess.will?.retain === false;
      if (isExplained) return { connection: trial, isGuess: false };
      if (trial.connack) return await this.crossCheck(trial, terms);
      if (await codeOf(trial) !== undefined && await codeOf(failure) === undefined) failure = trial;
    }
    if (failure.connack) this.proven = undefined;
    return { connection: failure, isGuess: false };
  }

  private async ask(terms: Terms): Promise<Connection> {
    const connection = await this.open(terms);
    const code = connection.connack ? undefined : await codeOf(connection);
    const { version, will } = terms;
    if (version === 5 && this.mayUse311 && (code === 1 || code === 132)) return this.ask({ version: 4, will });
    if (will?.retain && code === 154) return this.ask({ version, will: { ...will, retain: false } });
    if (will?.qos === 1 && code === 155) return this.ask({ version, will: { ...will, qos: 0 } });
    return connection;
  }

  /** The most harmless first. */
  private async guessesAfter(failure: Connection): Promise<Terms[]> {
    const { version, will } = failure.terms;
    const code = await codeOf(failure);
    const lesserWills = lesserThan(will).map((lesser) => ({ version, will: lesser }));
    if (code !== undefined) return MAY_MEAN_THE_WILL.includes(code) ? lesserWills : [];
    if (!await failure.wasHungUpOn()) return [];
    if (version === 4 || !this.mayUse311) return lesserWills;
    const older = [will, ...lesserThan(will)].map((each): Terms => ({ version: 4, will: each }));
    return [...lesserWills, ...older];
  }

  private async crossCheck(trial: Connection, better: Terms): Promise<Outcome> {
    const guess = JSON.stringify(trial.terms);
    for (const tries of guess === this.proven ? [] : CROSS_CHECKS) {
      await trial.leave();
      for (let tried = 0; tried < tries; tried++) {
        const connection = await this.ask(better);
        if (connection.connack) return { connection, isGuess: false };
      }
      trial = await this.open(trial.terms);
      if (!trial.connack) return { connection: trial, isGuess: false };
    }
    this.proven = guess;
    return { connection: trial, isGuess: true };
  }
}

/** The same will without retaining, and then none. */
function lesserThan(will: Terms["will"]): Terms["will"][] {
  if (!will) return [];
  return will.retain ? [{ ...will, retain: false }, undefined] : [undefined];
}

/** The reason code with which the broker refused it, if it did. */
async function codeOf(failure: Connection): Promise<number | undefined> {
  const cause = await failure.ended;
  return cause instanceof BrokerError ? cause.code : undefined;
}
