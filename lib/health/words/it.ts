// The findings of `health.ts` in Italian.

import type { Delivery, IncidentKind, Story } from "../../alarms/incident.ts";
import type { Said } from "./en.ts";
import type { Finding, Waiting } from "../health.ts";
import { DISK_CAUSES } from "../../uplink/spool/words/it.ts";
import { registryProblem } from "../../registry/words/it.ts";
import { zonesProblem } from "../../zones/words/it.ts";
import { historyProblem } from "../../history/words/it.ts";
import { batchProblem } from "../../uplink/batch/words/it.ts";
import { brokerSays, LINK_PROBLEMS, REFUSALS } from "../../uplink/mqtt/words/it.ts";
import { ITALIAN_ALARMS } from "../../base/csv-words.ts";
import { at, duration, number, some } from "../../base/italian-numbers.ts";
import { clockOf } from "../../base/local-time.ts";
import { webhookProblem } from "../webhook-words/it.ts";
import { say, type Sayings } from "../../base/say.ts";

export const INCIDENTS: Record<IncidentKind, string> = {
  ...ITALIAN_ALARMS,
  "left-zone": "Uscita notturna",
  "lost-contact": "Contatto perso",
  "in-zone": "Allarme di zona",
};

export const NOT_LISTED = "La barca non è in elenco";

export const DELIVERY: Record<Delivery, string> = {
  "delivered": "Consegnato al broker",
  "waiting": "In attesa: il broker non lo ha ancora",
  "not-forwarded": "Non inoltrato: la barca non è nell'elenco",
};

/** Like "le 02:00", or "il 14/06 alle 02:00". */
function the(time: string): string {
  return at(time).replace(/^alle /, "le ");
}

export function departure(boat: string, { zone, time, after, isBack, isSilent }: Story, now?: number): string {
  const clock = (iso: string): string => clockOf(Date.parse(iso), now);
  const when = after ? `tra ${the(clock(after))} e ${the(clock(time))}` : at(clock(time));
  const since = isBack ? " ed è rientrata" : isSilent ? " e non trasmette più" : "";
  return `${boat} ha lasciato ${zone} ${when}${since}`;
}

export function lostContact(boat: string, { zone, time, isBack }: Story, now?: number): string {
  const when = at(clockOf(Date.parse(time), now));
  if (isBack) return `${boat} ha smesso di trasmettere in ${zone} ${when}, e poi ha ripreso`;
  return `${boat} non manda più posizioni valide da ${zone}: l'ultima ${when}`;
}

const FINDINGS: Sayings<Finding, Said> = {
  "sos": (
    { boat, seconds, delivery, hasServer = true },
  ) => [`SOS da ${boat}, ${duration(seconds)} fa.`, hasServer ? `${DELIVERY[delivery]}.` : undefined],
  "power-cut": ({ boat, seconds }) => [
    `Il localizzatore di ${boat} è rimasto senza alimentazione, ${duration(seconds)} fa.`,
    "Potrebbe essere un furto. Controlla la barca, poi prendi in carico l'allarme.",
  ],
  "moved": ({ boat, seconds }) => [
    `Il localizzatore di ${boat} segnala uno spostamento, ${duration(seconds)} fa.`,
    "Potrebbe essere un furto. Controlla la barca, poi prendi in carico l'allarme.",
  ],
  "zone-silent": ({ silent, of }) => [
    `${number(silent)} barche sorvegliate su ${number(of)} hanno smesso insieme di trasmettere.`,
    "Controlla la rete mobile, il router e la corrente ai pontili. Se funzionano, forse qualcuno disturba i localizzatori.",
  ],
  "lost-contact": (finding) => [
    `${lostContact(finding.boat, finding)}.`,
    "Un furto può iniziare con un localizzatore staccato o disturbato. Controlla la barca, poi prendi in carico.",
  ],
  "left-zone": (finding) => [
    `${departure(finding.boat, finding)}.`,
    finding.after
      ? "Può essere successo nell'orario sorvegliato. Verifica chi l'ha presa, poi prendi in carico."
      : "È uscita nell'orario sorvegliato. Verifica chi l'ha presa, poi prendi in carico.",
  ],
  "unacknowledged": ({ of, boat, seconds, story }) => [
    `Nessuno ha preso in carico questo allarme di ${boat}, di ${duration(seconds)} fa: ${INCIDENTS[of]}.` +
    (story ? ` ${(of === "left-zone" ? departure : lostContact)(boat, story)}.` : ""),
    "Il telefono non squilla più. Verifica che cosa è successo, poi prendi in carico.",
  ],
  "alarms-unsaved": () => [
    "Allarmi e prese in carico non si possono salvare, e un riavvio li perderebbe.",
    "Libera spazio sulla scheda SD, o sostituiscila.",
  ],
  "notify-limited": ({ count, limit }) => [
    `${some(count, "notifica attende", "notifiche attendono")} la mezzanotte UTC. ` +
    `Ciò che resta dei ${number(limit)} messaggi di oggi è riservato a SOS e furti.`,
    "Scegli meno tipi con --notify. Se il servizio ne consente di più, alza --notify-daily-limit.",
  ],
  "notify-failing": (finding) => {
    const [what, remedy] = webhookProblem(finding);
    return [`${what} ${some(finding.count, "notifica è", "notifiche sono")} in attesa.`, remedy];
  },
  "link-down": ({ problem, seconds, waiting }) => {
    const [what, remedy] = LINK_PROBLEMS[problem.cause];
    return [
      `Collegamento interrotto da ${duration(seconds)}: ${what}.${backlog(waiting)}`,
      remedy + brokerSays(problem.detail),
    ];
  },
  "connecting": ({ waiting }) => [`Connessione al broker in corso.${backlog(waiting)}`],
  "refusing": ({ waiting, refusal }) => [
    `Il broker rifiuta alcuni messaggi.${backlog(waiting)}`,
    REFUSALS[refusal.cause](refusal.topic) + brokerSays(refusal.detail),
  ],
  "stalled": ({ waiting }) => [
    `Il broker ha smesso di rispondere.${backlog(waiting)}`,
    "Se continua, controlla la rete mobile.",
  ],
  "falling-behind": ({ waiting, quota }) =>
    quota
      ? [
        `Le barche inviano più di quanto il broker accetti, cioè circa ${number(quota)} al secondo.${backlog(waiting)}`,
        "Usa --batch, dirada le posizioni delle barche ormeggiate con --moored-interval, o fai alzare la quota del broker.",
      ]
      : [
        `Arrivano più posizioni di quante il collegamento ne porti.${backlog(waiting)}`,
        "Se continua, controlla la velocità della rete mobile, o dirada le posizioni con --moored-interval.",
      ],
  "batches-unused": batchProblem,
  "disk": ({ problem }) => DISK_CAUSES[problem.cause],
  "all-rejected":
    () => ["Tutti i messaggi recenti sono stati scartati.", "I motivi sono tra i messaggi scartati, qui sotto."],
  "all-silent": ({ port }) => [
    "Le barche che trasmettevano sono tutte in silenzio.",
    `Controlla l'indirizzo pubblico del router, e che inoltri la porta TCP ${port} a questo gateway.`,
  ],
  "no-fixes": () => ["I localizzatori trasmettono, ma nessuno ha il segnale GPS.", "Metti le antenne a cielo aperto."],
  "clock-behind": ({ date }) => [
    `L'orologio del gateway segna ${date}, molto indietro rispetto alle barche: i topic live restano vuoti.`,
    "Consenti al gateway di raggiungere un server orario (NTP). Se quella data è giusta, è sbagliata la data dei localizzatori.",
  ],
  "clock-wrong": ({ seconds, isAhead }) => [
    `L'orologio del gateway è ${isAhead ? "avanti" : "indietro"} di ${duration(seconds)} rispetto alle barche.`,
    "Consenti al gateway di raggiungere un server orario (NTP). Se l'ora è giusta, imposta i localizzatori su UTC.",
  ],
  "clock-not-set": () => [
    "L'orologio del gateway non è regolato. Le posizioni conservano la propria ora GPS.",
    "Consenti al gateway di raggiungere un server orario (NTP).",
  ],
  "dropped": (
    { count },
  ) => [
    `${some(count, "posizione persa", "posizioni perse")} per coda piena o danneggiata.`,
    "Il log indica la causa. Se la coda era piena, ripristina il collegamento o alza --spool-limit.",
  ],
  "damaged": () => [
    "La coda su disco era danneggiata; ciò che si poteva leggere è stato recuperato.",
    "Se si ripete, sostituisci la scheda SD.",
  ],
  "salvaging": ({ percent }) => [
    `Recupero di una coda danneggiata in corso: letto finora il ${percent}%. Ciò che si trova viene inviato.`,
    "Se si ripete, sostituisci la scheda SD.",
  ],
  "registry-stale": ({ file, fault }) => [
    "Impossibile leggere l'elenco. Resta in vigore l'ultimo elenco valido.",
    registryProblem(file, fault),
  ],
  "zones-stale": ({ file, fault, feature }) => [
    "Impossibile leggere le zone. Restano in vigore le ultime valide.",
    zonesProblem(file, fault, feature),
  ],
  "episodes-unsaved": () => [
    "Impossibile salvare gli episodi in corso: dopo un riavvio potrebbero non chiudersi.",
    "Controlla la scheda SD.",
  ],
  "trial": ({ count, sender, isBrokerConnected }) => [
    `Prova: ${count === 1 ? "è arrivata" : "sono arrivate"} ${
      some(count, "posizione simulata", "posizioni simulate")
    } ` +
    `da ${sender}${isBrokerConnected ? ", e il broker è collegato" : ""}.`,
    "Le posizioni simulate non vengono né inoltrate né conservate. Per provare il telefono, esegui notify-test.",
  ],
  "history": historyProblem,
  "no-server": ({ hasHistory, spooled }) => [
    hasHistory
      ? "Non c'è un server: le posizioni sono conservate solo qui."
      : "Senza server né storico, le posizioni non sono conservate.",
    (spooled > 0 ? `La coda ha ancora ${some(spooled, "messaggio", "messaggi")} per un server. ` : "") +
    "Per inviarle a un server, imposta --broker.",
  ],
  "forwarding": ({ count, hasServer }) => [
    `${hasServer ? "Inoltro attivo" : "Ricezione attiva"}. ` +
    `${some(count, "barca ricevuta", "barche ricevute")} nell'ultimo minuto.`,
  ],
  "catching-up": ({ count }) => [`Recupero in corso: ${number(count)} posizioni precedenti ancora da inviare.`],
  "no-boat-yet": ({ port }) => [
    `Pronto, ma nessuna barca ricevuta finora.`,
    `I localizzatori devono trasmettere via TCP alla porta ${port} di questo gateway.`,
  ],
  "quiet": ({ port }) => [
    `Pronto, ma nessuna barca ricevuta nell'ultimo minuto.`,
    `I localizzatori devono trasmettere via TCP alla porta ${port} di questo gateway.`,
  ],
};

export function inItalian(finding: Finding): Said {
  const said = say<Finding, Said>(FINDINGS, finding);
  return "isUnlisted" in finding && finding.isUnlisted ? [`${said[0]} ${NOT_LISTED}.`, said[1]] : said;
}

function backlog({ count, safety }: Waiting): string {
  const fate = {
    "safe": "al sicuro su disco",
    "unsure": "in attesa",
    "in-memory": "in attesa in memoria: se manca la corrente, la coda va persa",
  }[safety];
  return count === 0 ? "" : ` ${some(count, "posizione è", "posizioni sono")} ${fate}.`;
}
