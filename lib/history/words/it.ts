import { duration, some } from "../../base/italian-numbers.ts";
import type { HistoryProblem } from "../problem.ts";
import type { WriteFault } from "./en.ts";

const CHECK_CARD = "Controlla la scheda SD.";
const FULL: [string, string] = ["il disco è pieno", "Libera spazio."];

const WRITE_FAULTS: Record<WriteFault, [why: string, remedy: string]> = {
  "full": FULL,
  "nearly-full": FULL,
  "read-only": ["il disco è in sola lettura", CHECK_CARD],
  "no-permission": ["permesso negato", "Assegna i file della cartella dei dati all'utente del gateway."],
  "moved": ["la cartella dei dati è stata spostata o eliminata", "Rimettila a posto."],
  "locked": ["un altro programma ha bloccato history.sqlite", "Chiudi quel programma."],
  "in-memory": ["il disco dà errori", CHECK_CARD],
  "failing": ["il disco dà errori", CHECK_CARD],
};

export function historyProblem(problem: HistoryProblem): [what: string, remedy: string] {
  switch (problem.cause) {
    case "unwritable": {
      const [why, remedy] = WRITE_FAULTS[problem.disk];
      const lost = problem.lost > 0 ? ` Ha perso ${some(problem.lost, "messaggio", "messaggi")}.` : "";
      return [`Impossibile scrivere lo storico: ${why}.`, `${remedy} Inoltro e allarmi continuano.${lost}`];
    }
    case "damaged":
      return [
        "Lo storico era danneggiato: ne è stato iniziato uno nuovo.",
        `Il vecchio è "${problem.keptAs}" nella cartella dei dati, ed export ne legge ciò che può. ${CHECK_CARD}`,
      ];
    case "unreadable":
      return ["Una parte dello storico è danneggiata: le tracce possono avere dei vuoti.", CHECK_CARD];
    case "cut-short":
      return [
        `Per mancanza di spazio, lo storico copre solo ${duration(problem.seconds)}.`,
        "Libera spazio, o usa una scheda SD più grande.",
      ];
  }
}
