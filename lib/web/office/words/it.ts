// The office's pages, in Italian.

import { codeOf } from "../../../base/errors.ts";
import { at, number, some } from "../../../base/italian-numbers.ts";
import { registryProblem } from "../../../registry/words/it.ts";
import { zonesProblem } from "../../../zones/words/it.ts";
import type { OfficeWords } from "./en.ts";

export const italian: OfficeWords = {
  office: "Ufficio",
  link: "Ufficio: elenco delle barche e zone",
  otherJobs: "La traccia e il rapporto di conformità di una barca sono nella sua pagina.",
  registry: {
    title: "Elenco delle barche",
    none: "Non c'è ancora un elenco, quindi le barche sono indicate con l'IMEI.",
    choose: "Carica l'elenco completo",
    hint: "Il tuo foglio Excel (.xlsx) o CSV, con una colonna intitolata IMEI. Conserviamo solo IMEI, targa, nome " +
      "della barca, posto barca, contatto di emergenza, uscita notturna e intervallo. I dati degli armatori non " +
      "vengono salvati.",
    save: "Salva l'elenco in vigore",
    previewOf: (file) => `Controlla l'elenco "${file}"`,
    undoTitle: "Annullare l'ultima modifica dell'elenco?",
    done: "Il nuovo elenco è in vigore.",
    added: "Aggiunte",
    changed: "Modificate",
    removed: "Tolte",
  },
  zones: {
    title: "Zone",
    none: "Non ci sono ancora zone.",
    choose: "Carica tutte le zone",
    hint: "GeoJSON, come lo salvano geojson.io o QGIS. Dai a ogni poligono un nome in name, e poi limitKmh per un " +
      "limite di velocità, closed per un divieto, oppure hours, come 23:00-06:00, per l'allarme quando una barca esce.",
    save: "Salva le zone in vigore",
    previewOf: (file) => `Controlla le zone "${file}"`,
    undoTitle: "Annullare l'ultima modifica delle zone?",
    done: "Le nuove zone sono in vigore.",
    added: "Aggiunte",
    changed: "Modificate, nella regola o nel contorno",
    removed: "Tolte",
    unchanged: "Invariate",
  },
  zoneCount: (zones) => some(zones, "zona", "zone"),

  inForce: (amount) => `In vigore: ${amount}.`,
  uploaded: (file, time, from) => `File "${file}", caricato ${at(time)} da ${from}.`,
  fromFile: (path) => `Dal file "${path}" del gateway.`,
  uploadWins: "Un file caricato qui ne prende il posto, finché quello del gateway non cambia.",
  fileWaits: (path) => `Il file "${path}" del gateway non è in vigore. Lo sarà se il suo contenuto cambia.`,

  showChanges: "Mostra cosa cambierebbe",
  nothingYet: "Non cambia nulla finché non confermi.",
  gist: (amount, added, changed, removed) =>
    added + changed + removed === 0
      ? `${amount}: nessuna differenza`
      : `${amount}: ${some(added, "aggiunta", "aggiunte")}, ${some(changed, "modificata", "modificate")}, ` +
        some(removed, "tolta", "tolte"),
  notShown: (left) => left === 1 ? "E un'altra, non mostrata." : `E altre ${number(left)}, non mostrate.`,
  confirm: "Conferma",
  undo: "Annulla l'ultima modifica",
  backTo: (file) => `Si torna a "${file}".`,
  undone: "L'ultima modifica è stata annullata.",
  outdated: "Nel frattempo è stata fatta un'altra modifica, e la tua no. Controlla di nuovo cosa cambierebbe ora.",
  gone: "Quel file non è più in attesa, e non è entrato in vigore. Sceglilo di nuovo.",

  fields: {
    plate: "Targa",
    name: "Nome",
    berth: "Posto barca",
    emergencyContact: "Contatto di emergenza",
    mayLeaveAtNight: "Uscita notturna",
    interval: "Intervallo",
  },
  yes: "sì",
  no: "no",
  empty: "(vuoto)",
  otherPlate: "Modificate, con un'altra targa",
  whyOtherPlate: (before, after) => `${before} e ${after} sono la stessa barca?`,
  plateChanges: {
    correction: "Sì, è una correzione della targa. La barca conserva i suoi viaggi ed episodi.",
    move: "No, il localizzatore è passato a un'altra barca. I viaggi e gli episodi precedenti restano alla prima.",
  },
  platesNotAsked: (asked) =>
    `La domanda è posta solo per ${asked} targhe. Per le altre, lo stesso nome indica una correzione, e un nome diverso un'altra barca.`,

  does: {
    always: "a qualsiasi ora",
    between: (spans) => spans.map(([from, to]) => `tra le ${from} e le ${to}`).join(" o "),
    speed: (limit, when) => `Limite di ${limit} km/h: registra chi lo supera ${when}.`,
    closed: (when) => `Vietata: registra chi vi si trova ${when}.`,
    watch: "Sorvegliata: registra chi entra e chi esce.",
    ringsOnLeaving: (when) => `Suona se una barca esce ${when}.`,
    neverRingsOnLeaving: "Non ha orari, quindi non suona mai quando una barca esce.",
    ringsOnSilence: (minutes, when) =>
      `Suona se una barca all'interno non invia posizioni per ${minutes} min, ${when}.`,
    tellsOfSpeeding: "Invia ogni volta un avviso.",
    tellsOfEntering: "Invia un avviso ogni volta che una barca entra.",
  },
  noWebhook: "Nessun telefono suonerà: questo gateway non invia avvisi sulle zone, quindi i loro allarmi compaiono " +
    "solo su questa pagina. Chiedi al tecnico di configurare il webhook.",
  mapNeedsScripts: "Per vedere le zone sulla mappa, attiva JavaScript.",
  mapFailed: "Non è stato possibile scaricare le zone. Ricarica la pagina.",

  badRegistry: ({ file, fault }) => `Impossibile leggere ${registryProblem(file, fault)}`,
  badZones: ({ file, fault, feature }) => `Impossibile leggere ${zonesProblem(file, fault, feature)}`,
  notSaved: ({ cause }) =>
    codeOf(cause) === "ENOSPC"
      ? "Impossibile salvare: il disco è pieno. Libera dello spazio."
      : `Impossibile salvare nella cartella dei dati (${codeOf(cause)}). Controlla la scheda SD.`,
  tooLarge: (mebibytes) => `Il file supera i ${mebibytes} MiB. Togli ciò che non serve, come immagini e altri fogli.`,
  busy: "Si stanno caricando altri file grandi. Riprova tra poco.",
  emptyFile: "Il file è vuoto. Salvalo di nuovo.",
  noFile: "Non è arrivato un file intero. Scegline uno e riprova.",
  nothingChanged: "Non è cambiato nulla.",

  report: {
    link: "Rapporto di conformità",
    print: "Stampa",
    boat: "Barca",
    gateway: "Gateway",
    verdict: "Esito",
    columns: ["Requisito", "Misura", "Esito"],
    results: { "pass": "Soddisfatto", "fail": "Non soddisfatto", "not-enough-data": "Non verificato" },
    requirements: {
      "malformed": "Almeno il 99% dei messaggi è ben formato, con checksum corretto",
      "incomplete": "Tutte le posizioni in navigazione hanno velocità e rotta",
      "wrong-speed": "La velocità concorda con la distanza percorsa",
      "wrong-time": "L'ora è UTC",
    },
    onTime: (limit) => `Almeno il 95% degli intervalli tra le posizioni in navigazione rientra in ${limit}`,
    gaps: (median, longest) => `mediana ${median}, massimo ${longest}`,
    legs: (agreeing, all) => `${agreeing} su ${some(all, "tratto", "tratti")} di un minuto`,
    hoursOff: (hours) => `${hours} h dall'orologio del gateway`,
    basis: "Il gateway valuta al massimo le ultime 120 posizioni e gli ultimi 2.000 messaggi di un localizzatore.",
    samples: "Alcuni messaggi del localizzatore",
    masked: "*** sostituisce un numero di telefono, una password o un campo che potrebbe esserlo.",
    noSamples: "Non ne è arrivato nessuno dall'ultimo avvio del gateway.",
    rejected: "Scartato",
    nothingHeard: "Da questo localizzatore non è arrivato nulla, quindi non c'è un rapporto.",
  },
};
