import { at, number, some } from "../../../base/italian-numbers.ts";
import type { HistoryWords } from "./en.ts";

const inDays = (days: number): string => some(days, "giorno", "giorni");
const inMessages = (messages: number): string => some(messages, "messaggio", "messaggi");

export const italian: HistoryWords = {
  isEmpty: (days) => `Lo storico è ancora vuoto. Conserva ${inDays(days)}.`,
  goesBack: (start, days) => `Lo storico inizia ${at(start)} e conserva fino a ${inDays(days)}.`,
  reachesBeyond: (start) => `Il periodo comincia prima dello storico, che inizia ${at(start)}.`,
  badPeriod: {
    from: "L'inizio del periodo non è una data. Scrivilo come 2025-06-14.",
    to: "La fine del periodo non è una data. Scrivila come 2025-06-14.",
    reversed: "Il periodo finisce prima di cominciare. Scambia le due date.",
  },

  track: "Traccia",
  trackOf: (boat) => `Traccia di ${boat}`,
  day: "Giorno",
  lastDay: "Ultimo giorno, per un periodo",
  show: "Mostra la traccia",
  hasFixes: (fixes) => `${some(fixes, "posizione", "posizioni")} in questo periodo.`,
  hasNoFix: "Lo storico non ha posizioni di questa barca in questo periodo.",
  saveAs: (format) => `Salva come ${format}`,
  mapFailed: "Impossibile caricare la traccia sulla mappa. Ricarica la pagina.",

  erase: "Cancella il suo storico",
  eraseToo: "Cancella dal disco anche il suo storico. Non sceglierlo se i suoi viaggi possono ancora servire.",
  eraseWhich: (boat) => `Cancellare lo storico di ${boat}?`,
  eraseMeans: "Tutte le sue tracce sono cancellate per sempre dal disco di questo gateway. " +
    "Un server conserva ciò che ha ricevuto.",
  erasure: {
    "kept": "Il suo storico è conservato, e la sua pagina ha ancora le tracce.",
    "erased": "Il suo storico è stato cancellato.",
    "erasing": "Il suo storico non si può più leggere, ed è in corso la cancellazione dal disco.",
    "failed": "Il disco ha rifiutato di cancellare il suo storico. Controlla la scheda SD e cancellalo di nuovo.",
    "in-damaged-file":
      "Il suo storico è stato cancellato, tranne che da un file danneggiato nella cartella dei dati. " +
      "Elimina anche quello.",
  },

  resend: "Invia di nuovo un periodo",
  resendMeans:
    "Se il server ha perso dei messaggi, o è nuovo, il gateway può inviargli quelli arrivati in un periodo. " +
    "Posizioni fresche e allarmi hanno la precedenza, e nessuno viene avvisato di nuovo.",
  from: "Da",
  until: "Fino a, se non ora",
  count: "Conta i messaggi",
  nothingArrived: "Lo storico non ha messaggi arrivati in questo periodo.",
  resendCost: (messages, size) =>
    `${inMessages(messages)}, ${size ? `circa ${size} di dati mobili` : "per i programmi di questa macchina"}.`,
  sendAgain: (messages) => `Invia di nuovo ${inMessages(messages)}`,
  resendRefused: (refusal, messages, room) =>
    ({
      "too-large": `I messaggi del periodo sono ${number(messages)}, e la coda ha posto per ${number(room)}. ` +
        "Scegli un periodo più breve.",
      "busy": "Un altro periodo sta ancora entrando nella coda. Riprova quando ha finito.",
      "unsaved": "Il disco ha rifiutato la richiesta: non viene inviato nulla. Controlla la scheda SD.",
    })[refusal],
  resendStarted: (messages) =>
    `Nuovo invio di ${inMessages(messages)} in corso. La coda in prima pagina mostra quanti ne restano.`,
};
