// The link's problems and the broker's refusals, in Italian.

import type { Refusal } from "../channel.ts";
import { type LinkCause, NEW_CERTIFICATE } from "./en.ts";

export const LINK_PROBLEMS: Record<LinkCause, [what: string, remedy: string]> = {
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
  "client-id": [
    "il broker ha rifiutato questo client id, o un altro client lo sta usando",
    "Dai a ogni gateway il proprio --client-id.",
  ],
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
  "name-in-cn": [
    "il certificato del broker ha questo indirizzo solo nel nome comune (CN), che non basta",
    "Fallo riemettere con l'indirizzo come subjectAltName, o usa un nome che vi compare.",
  ],
  "old-certificate": [
    "il certificato del broker è di versione 1, che questo eseguibile non può verificare",
    `Creane uno nuovo sul server, con il nome del broker al posto di HOST: ${NEW_CERTIFICATE}`,
  ],
  "not-authorised": [
    "il broker ha accettato l'accesso e poi ha chiuso per un permesso mancante",
    "Confronta --gateway-id con l'ACL del broker.",
  ],
  "version": ["il broker rifiuta questa versione di MQTT", "Imposta --broker-protocol su auto."],
  "moved": ["il broker rimanda a un altro server", "Se ti fidi di quell'indirizzo, mettilo in --broker."],
  "busy": ["il broker è occupato, o una quota è esaurita", "Se continua, fai alzare i limiti del broker."],
  "too-large": ["un messaggio è troppo grande per il broker", "Porta il suo limite a 2048 byte."],
  "shared-id": [
    "il broker continua a chiudere la connessione, come quando due gateway hanno lo stesso identificativo",
    "Se una scheda SD è stata clonata, dai a una copia il suo --gateway-id. Altrimenti controlla --client-id e la rete mobile.",
  ],
};

const ALLOW = "Controlla --gateway-id, o consenti a questo gateway di scrivere lì.";

export const REFUSALS: Record<Refusal["cause"], (topic: string) => string> = {
  "denied": (topic) => `L'ACL del broker nega ${topic}. ${ALLOW}`,
  "hangs-up": (topic) =>
    `Il broker chiude la connessione su ${topic}. ${ALLOW} Se il broker vieta i messaggi retained, aggiungi --no-retain.`,
  "will": (topic) =>
    `Il broker rifiuta il messaggio di last will su ${topic}: se il collegamento cade, nessuno lo saprà. ${ALLOW}`,
  "quota": (topic) =>
    `La quota del broker è esaurita, quindi rifiuta ${topic}. Alza la quota, o abbassa --backlog-rate.`,
  "unanswered": (topic) => `Il broker lascia ${topic} senza risposta. Verifica la sua quota e il suo log. ${ALLOW}`,
  "refused": (topic) => `Il broker ha rifiutato ${topic}. Consulta il log del broker.`,
  "too-large": (topic) => `Un messaggio per ${topic} è troppo grande per il broker. Porta il suo limite a 2048 byte.`,
};

/** Its own words are quoted as they are. */
export function brokerSays(detail: string | null): string {
  return detail ? ` Il broker dice: «${detail}»` : "";
}
