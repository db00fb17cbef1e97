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
  missing: (gateway, count) =>
    `Il server non ha ricevuto ${messages(count)} di ${gateway}. ` +
    "Controlla che unpack sia attivo e che la coda del broker (max_queued_messages) non sia piena.",
  givenUp: (gateway, count) =>
    `Il server non ha mai ricevuto ${messages(count)} di ${gateway} e ha smesso di attendere. I nuovi arrivano.`,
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
  release: (version) => `versione ${version}`,
  countMissing: (count) => some(count, "mancante", "mancanti"),
  countWaiting: (count) => `${number(count)} in attesa`,
  countDropped: (count) => some(count, "perso", "persi"),
  moreFindings: (count) => `La tabella mostra ${some(count, "altro problema", "altri problemi")}.`,
  totals: (archived, skipped) => `Messaggi dall'avvio: archiviati ${number(archived)}, scartati ${number(skipped)}.`,
  unwatched: (limit) => `Le darsene oltre le prime ${number(limit)} sono archiviate, ma non sorvegliate.`,
  lost: (time) => `L'archivio non risponde. Ultimo aggiornamento ${at(time)}. Nuovo tentativo in corso…`,
};
