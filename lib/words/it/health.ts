// The findings of `health.ts` in Italian.

import type { Delivery } from "../../boats/alarms.ts";
import type { Said } from "../en/health.ts";
import type { Finding, Waiting } from "../../health/health.ts";
import type { DiskCause } from "../../spool/disk-problem.ts";
import { registryProblem, zonesProblem } from "./files.ts";
import { brokerSays, LINK_PROBLEMS, REFUSALS } from "./link.ts";
import { duration, number, some } from "./numbers.ts";

export const DELIVERY: Record<Delivery, string> = {
  "delivered": "Consegnato al broker",
  "waiting": "In attesa: il broker non lo ha ancora",
  "not-forwarded": "Non inoltrato: la barca non è nel registro",
};

const FROM_MEMORY =
  "Intanto le posizioni sono inoltrate dalla memoria: se manca la corrente, quelle in attesa vanno perse.";

const DISK_CAUSES: Record<DiskCause, Said> = {
  "full": ["Il disco è pieno.", `Libera spazio. ${FROM_MEMORY}`],
  "nearly-full": ["Il disco è quasi pieno.", "Libera spazio ora, prima che serva durante un'interruzione."],
  "in-memory": [
    "La coda è in memoria: se manca la corrente, va persa.",
    "Disattiva l'overlay (raspi-config, Performance Options), o metti la cartella dei dati su un disco vero.",
  ],
  "read-only": [
    "Impossibile scrivere sul disco: è in sola lettura.",
    `Controlla la scheda SD e come è montata. ${FROM_MEMORY}`,
  ],
  "no-permission": [
    "Impossibile scrivere la coda: appartiene a un altro utente, o i permessi lo vietano.",
    `Assegna la cartella dei dati e i suoi file all'utente del gateway (chown -R, chmod -R u+rwX). ${FROM_MEMORY}`,
  ],
  "moved": [
    "La cartella dei dati è stata spostata o eliminata.",
    `Rimettila a posto, o togli ciò che ne occupa il posto. ${FROM_MEMORY}`,
  ],
  "failing": ["Impossibile scrivere sul disco.", `Controlla la scheda SD. ${FROM_MEMORY}`],
};

export function inItalian(finding: Finding): Said {
  switch (finding.kind) {
    case "sos":
      return [`SOS da ${finding.boat}, ${duration(finding.seconds)} fa.`, `${DELIVERY[finding.delivery]}.`];
    case "link-down": {
      const [what, remedy] = LINK_PROBLEMS[finding.problem.cause];
      return [
        `Collegamento interrotto da ${duration(finding.seconds)}: ${what}.${waiting(finding.waiting)}`,
        remedy + brokerSays(finding.problem.detail),
      ];
    }
    case "connecting":
      return [`Connessione al broker in corso.${waiting(finding.waiting)}`];
    case "refusing":
      return [
        `Il broker rifiuta alcuni messaggi.${waiting(finding.waiting)}`,
        REFUSALS[finding.refusal.cause](finding.refusal.topic) + brokerSays(finding.refusal.detail),
      ];
    case "stalled":
      return [
        `Il broker ha smesso di rispondere.${waiting(finding.waiting)}`,
        "Se continua, controlla la rete mobile.",
      ];
    case "falling-behind":
      return [
        `Arrivano più posizioni di quante il collegamento ne porti.${waiting(finding.waiting)}`,
        "Se continua, controlla la velocità della rete mobile.",
      ];
    case "disk":
      return DISK_CAUSES[finding.problem.cause];
    case "all-rejected":
      return ["Tutti i messaggi recenti sono stati scartati.", "I motivi sono tra i messaggi scartati, qui sotto."];
    case "all-silent":
      return [
        "Le barche che trasmettevano sono tutte in silenzio.",
        `Controlla l'indirizzo pubblico del router, e che inoltri la porta TCP ${finding.port} a questo gateway.`,
      ];
    case "no-fixes":
      return ["I localizzatori trasmettono, ma nessuno ha il segnale GPS.", "Metti le antenne a cielo aperto."];
    case "clock-behind":
      return [
        `L'orologio del gateway segna ${finding.date}, molto indietro rispetto alle barche: i topic live restano vuoti.`,
        "Consenti al gateway di raggiungere un server orario (NTP). Se la data è giusta, sbagliano i localizzatori.",
      ];
    case "clock-not-set":
      return [
        "L'orologio del gateway non è regolato. Le posizioni conservano la propria ora GPS.",
        "Consenti al gateway di raggiungere un server orario (NTP).",
      ];
    case "dropped":
      return [`${some(finding.count, "posizione persa", "posizioni perse")} per coda piena o danneggiata.`];
    case "damaged":
      return [
        "La coda su disco era danneggiata; il leggibile è stato recuperato.",
        "Se si ripete, sostituisci la scheda SD.",
      ];
    case "registry-stale":
      return [
        "Impossibile leggere il registro. Resta in vigore l'ultimo registro valido.",
        registryProblem(finding.file, finding.fault),
      ];
    case "zones-stale":
      return [
        "Impossibile leggere le zone. Restano in vigore le ultime valide.",
        zonesProblem(finding.file, finding.fault, finding.feature),
      ];
    case "episodes-unsaved":
      return [
        "Impossibile salvare gli episodi in corso: dopo un riavvio potrebbero non chiudersi.",
        "Controlla la scheda SD.",
      ];
    case "forwarding":
      return [`Inoltro attivo. ${some(finding.count, "barca ricevuta", "barche ricevute")} nell'ultimo minuto.`];
    case "catching-up":
      return [`Recupero in corso: ${number(finding.count)} posizioni precedenti ancora da inviare.`];
    case "no-boat-yet":
    case "quiet":
      return [
        `Pronto, ma nessuna barca ricevuta ${finding.kind === "quiet" ? "nell'ultimo minuto" : "finora"}.`,
        `I localizzatori devono trasmettere via TCP alla porta ${finding.port} di questo gateway.`,
      ];
  }
}

function waiting({ count, safety }: Waiting): string {
  const fate = {
    "safe": "al sicuro su disco",
    "unsure": "in attesa",
    "in-memory": "in attesa in memoria: se manca la corrente, la coda va persa",
  }[safety];
  return count === 0 ? "" : ` ${some(count, "posizione è", "posizioni sono")} ${fate}.`;
}
