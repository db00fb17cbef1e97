import { at, number, some } from "../../../base/italian-numbers.ts";
import { LINK_PROBLEMS } from "../../../uplink/mqtt/words/it.ts";
import type { ArchiveWords } from "./en.ts";

const messages = (count: number): string => some(count, "messaggio", "messaggi");

export const italian: ArchiveWords = {
  offline: {
    "goodbye": (gateway, time) => `Il gateway di ${gateway} è stato fermato ${at(time)}. Avvialo di nuovo.`,
    "last-will": (gateway, time) =>
      `Il gateway di ${gateway} non è in linea: ultimo contatto ${at(time)}. Controlla alimentazione e rete mobile.`,
    "silence": (gateway, time) =>
      `Il gateway di ${gateway} non invia più nulla: ultimo contatto ${
        at(time)
      }. Controlla alimentazione e rete mobile.`,
  },
  period: (from, to) => `dal ${from} al ${to}`,
  missing: (gateway, count, period) =>
    `Il server non ha ricevuto ${messages(count)} di ${gateway}, ${period}. ` +
    "Controlla che unpack sia attivo e che la coda del broker (max_queued_messages) non sia piena. " +
    'Poi usa "Invia di nuovo un periodo" sulla pagina della darsena.',
  dismissed: (gateway) => `Una persona ha rinunciato ai messaggi mancanti di ${gateway}. Non sono mai arrivati.`,
  nothingHeard: "L'archivio non sente nessun gateway. Se uno sta inviando, controlla --topic-prefix e l'ACL.",
  marinaIs: {
    alarm: (gateway) => `${gateway} ha un allarme`,
    attention: (gateway) => `${gateway} è da controllare`,
  },
  reasons: {
    "sos": "SOS",
    "power-cut": "un tracker è senza corrente",
    "moved": "una barca si è mossa",
    "left-zone": "una barca è uscita di notte",
    "lost-contact": "perso il contatto con una barca",
    "unacknowledged": "un allarme meno recente è senza conferma",
    "alarms-unsaved": "non riesce a salvare gli allarmi",
    "episodes-unsaved": "non riesce a salvare gli episodi delle zone",
    "link-down": "il collegamento al broker era interrotto",
    "refusing": "il broker rifiuta i suoi messaggi",
    "stalled": "il broker non risponde",
    "falling-behind": "il suo arretrato cresce",
    "batches-unused": "i suoi lotti non sono in uso",
    "disk": "il suo disco è pieno o guasto",
    "dropped": "ha perso dei messaggi",
    "damaged": "la sua coda su disco era danneggiata",
    "history": "il suo storico ha un problema",
    "all-rejected": "scarta tutto ciò che i tracker inviano",
    "all-silent": "tutte le barche tacciono",
    "zone-silent": "le barche di una zona tacciono",
    "no-fixes": "nessun tracker ha la posizione",
    "clock-not-set": "il suo orologio non è impostato",
    "clock-behind": "il suo orologio è indietro",
    "clock-wrong": "il suo orologio è sbagliato",
    "registry-stale": "il suo elenco delle barche è illeggibile",
    "zones-stale": "le sue zone sono illeggibili",
    "notify-failing": "il suo webhook non funziona",
    "notify-limited": "il suo webhook ha raggiunto il limite giornaliero",
  },
  dropped: (gateway, count) =>
    `Il gateway di ${gateway} ha perso almeno ${messages(count)}: la sua coda su disco era piena o danneggiata. ` +
    "Guarda la sua pagina.",
  linkDown: ({ cause }) => `L'archivio non è collegato al broker: ${LINK_PROBLEMS[cause][0]}. Guarda il suo log.`,
  notSubscribed: "L'archivio non è ancora iscritto al broker. Se dura, controlla --topic-prefix e l'ACL.",
  diskFull: "Il disco dell'archivio è pieno. Libera spazio, oppure imposta --keep.",
  diskFailing: () => "L'archivio non riesce a scrivere il suo file. Controlla il disco e --dir: il log dice la causa.",
  brokerQueues: "Intanto il broker tiene in coda i messaggi, fino al suo limite, e nessuna darsena è sorvegliata.",
  allWell: (marinas) => `L'archivio riceve da ${some(marinas, "darsena", "darsene")}.`,
  noMarinaYet: "Nessuna darsena si è ancora fatta sentire. Se una sta inviando, controlla i permessi dell'archivio.",

  title: "Archivio",
  marinas: "Darsene",
  columns: { marina: "Darsena", state: "Stato", heard: "Ultimo contatto" },
  states: {
    offline: "Non in linea",
    unknown: "Sconosciuto",
    alarm: "Ha un allarme",
    attention: "Da controllare",
    ok: "In linea",
  },
  losses: "Messaggi mancanti",
  dismiss: "Rinuncia",
  release: (version) => `versione ${version}`,
  countMissing: (count) => some(count, "mancante", "mancanti"),
  countWaiting: (count) => `${number(count)} in attesa`,
  countDropped: (count) => some(count, "perso", "persi"),
  moreFindings: (count) => `Più sotto: ${some(count, "altro problema", "altri problemi")}.`,
  totals: (archived, skipped) => `Messaggi dall'avvio: archiviati ${number(archived)}, scartati ${number(skipped)}.`,
  forged: (count) => `Rifiutati perché contraffatti: ${number(count)}. Il log indica il topic.`,
  unwatched: (limit) => `Le darsene oltre le prime ${number(limit)} sono archiviate, ma non sorvegliate.`,
  lost: (time) => `L'archivio non risponde. Ultimo aggiornamento ${at(time)}. Nuovo tentativo in corso…`,
};
