// The Italian for en.ts.

import type { BatchProblem } from "../format.ts";

export function batchProblem({ cause, topic }: BatchProblem): [text: string, advice: string] {
  const cost = "quindi le posizioni partono una per una e consumano molti più dati.";
  return cause === "unheard"
    ? [`Nessuno apre i lotti, ${cost}`, "Avvia lvts-gateway unpack accanto al broker, oppure togli --batch."]
    : [
      `Il broker rifiuta i lotti, ${cost}`,
      `Consenti a questo gateway di scrivere su ${topic}, oppure togli --batch.`,
    ];
}
