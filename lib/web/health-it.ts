// The findings of `health.ts` in Italian.

import { formatDuration } from "../duration.ts";
import type { Said } from "../gateway/health-words.ts";
import type { Finding, Waiting } from "../gateway/health.ts";
import type { LinkProblemCode } from "../mqtt/link-problem.ts";
import type { DiskCause } from "../spool/disk-problem.ts";
import { formatNumber } from "../text.ts";

export const number = (value: number, decimals = 0): string => formatNumber(value, decimals, ".", ",");
export const some = (amount: number, one: string, many: string): string =>
  `${number(amount)} ${amount === 1 ? one : many}`;
const duration = (seconds: number): string => formatDuration(seconds, "giorni");

const LINK_PROBLEMS: Record<LinkProblemCode, Said> = {
  "dns": [
    "il nome del broker non è stato trovato (DNS)",
    "Controlla il nome in --broker e la connessione a Internet.",
  ],
  "refused": ["la connessione è stata rifiutata", "Controlla la porta in --broker e che il broker sia attivo."],
  "unreachable": ["il broker non è raggiungibile", "Controlla la rete mobile e l'indirizzo in --broker."],
  "silent": ["il broker non risponde", "Controlla la rete mobile ed eventuali firewall."],
  "password": [
    "il broker ha rifiutato la password",
    "Controlla --broker-username e LVTS_BROKER_PASSWORD, e che il broker ammetta questo utente.",
  ],
  "client-id": ["il broker ha rifiutato o ceduto questo client id", "Dai a ogni gateway il proprio --client-id."],
  "untrusted": [
    "il certificato del broker non è attendibile",
    "Indica il certificato della sua autorità con --broker-ca.",
  ],
  "wrong-host": [
    "il certificato del broker è per un altro nome",
    "Usa in --broker il nome riportato nel certificato.",
  ],
  "expired": ["il certificato del broker è scaduto", "Fallo rinnovare e controlla la data del gateway."],
  "clock": [
    "l'orologio non è regolato, quindi il certificato del broker non è ancora valido",
    "Consenti al gateway di raggiungere un server orario (NTP).",
  ],
  "client-certificate": [
    "il broker ha rifiutato il certificato del gateway, o ne richiede uno",
    "Controlla --broker-cert e --broker-key.",
  ],
  "handshake": ["la negoziazione TLS o WebSocket è fallita", "Controlla schema, porta e percorso in --broker."],
  "closed": [
    "la connessione è stata chiusa",
    "Se continua, controlla schema e porta in --broker, il certificato del gateway e il log del broker.",
  ],
  "broker": ["il broker ha respinto il gateway", "Consulta il log del broker."],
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
    `Rimettila a posto, o riavvia il gateway. ${FROM_MEMORY}`,
  ],
  "failing": ["Impossibile scrivere sul disco.", `Controlla la scheda SD. ${FROM_MEMORY}`],
};

export function inItalian(finding: Finding): Said {
  switch (finding.kind) {
    case "sos":
      return [`SOS da ${finding.boat}, ${duration(finding.seconds)} fa.`];
    case "link-down": {
      const [what, remedy] = LINK_PROBLEMS[finding.problem.code];
      return [`Collegamento interrotto da ${duration(finding.seconds)}: ${what}.${waiting(finding.waiting)}`, remedy];
    }
    case "connecting":
      return [`Connessione al broker in corso.${waiting(finding.waiting)}`];
    case "refusing":
      return [
        `Il broker rifiuta alcuni messaggi.${waiting(finding.waiting)}`,
        `Controlla permessi (ACL) e limiti del broker. (${finding.refusal.message})`,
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
      return ["Impossibile leggere il registro. Resta in vigore l'ultimo registro valido.", finding.problem];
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
