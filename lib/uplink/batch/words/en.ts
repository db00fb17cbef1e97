// What can be wrong with batches, with the remedy.

import type { BatchProblem } from "../format.ts";

export const BATCHES_NEED_UNPACK = "Positions leave in batches, which are lost unless unpack runs beside the broker. " +
  "The gateway notices a missing unpack only under MQTT 5, and only if the broker reports that nobody subscribes.";

export function batchProblem({ cause, topic }: BatchProblem): [text: string, advice: string] {
  const cost = "so positions go singly, which uses several times as much mobile data.";
  return cause === "unheard"
    ? [`Nobody unpacks the batches, ${cost}`, "Run lvts-gateway unpack beside the broker, or remove --batch."]
    : [`The broker refuses the batches, ${cost}`, `Allow this gateway to write to ${topic}, or remove --batch.`];
}
