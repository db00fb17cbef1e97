import type { Field, RejectReason } from "../../protocol/report.ts";
import type { Words } from "./en.ts";
import { say } from "../../base/say.ts";
import { sourceText, WARNINGS } from "../../registry/words/it.ts";
import { zonesWarning } from "../../zones/words/it.ts";
import { DELIVERY, INCIDENTS, inItalian, NOT_LISTED } from "../../health/words/it.ts";
import { at, duration, number, some } from "../../base/italian-numbers.ts";

const REJECT_ADVICE: Record<RejectReason, string> = {
  "bad-checksum": "Se accade sempre, aggiorna il firmware del localizzatore o usa --accept-bad-checksum.",
  "missing-checksum": "Imposta il mittente in modo che chiuda la sentenza con il checksum.",
  "missing-imei":
    "Una centrale privata deve inviare <imei>,$GPRMC,…; un localizzatore deve scrivere l'IMEI dopo «imei:», o usare il formato TLT.",
  "bad-field": "Controlla l'uscita NMEA e il firmware del mittente.",
  "other-sentence": "Imposta il mittente in modo che invii GPRMC.",
  "other-protocol": "Imposta il localizzatore sul formato TK o TLT, via TCP in chiaro. Se non li ha, sostituiscilo.",
  "truncated": "Se accade spesso, controlla il segnale della rete mobile.",
  "too-long": "Controlla il protocollo e i fine riga del mittente.",
  "unregistered": "Aggiungi l'IMEI all'elenco, oppure togli --registered-only.",
  "unrecognised": "Controlla il protocollo impostato nel mittente.",
};
const FIELDS: Record<Field, string> = {
  Latitude: "latitudine",
  Longitude: "longitudine",
  Hemisphere: "emisfero",
  Time: "ora",
  Date: "data",
  Speed: "velocità",
  Course: "rotta",
  Mode: "modo",
};

export const italian: Words = {
  language: "it",
  number,
  duration,
  ago: (duration) => `${duration} fa`,
  beforeRestart: "prima dell'ultimo riavvio",
  share: (part, whole) => `${number(part)} su ${number(whole)}`,
  none: "nulla",
  warnings: "Avvisi",
  lost: (time) => `Il gateway non risponde. I dati sono delle ${time}, l'ultimo contatto. Nuovo tentativo in corso…`,
  lostTitle: "Nessuna risposta",
  locked:
    "La password della pagina è cambiata, e questi dati non sono aggiornati. Ricarica la pagina e inserisci quella nuova.",
  lockedTitle: "Serve la password",
  boatsCsv: "Barche in CSV",
  runningFor: (duration) => `attivo da ${duration}`,
  metrics: "metriche",
  timesIn: (zone) => `orari nel fuso ${zone}`,
  more: (count) => `Mostra ancora ${number(count)}`,
  notices: {
    needsPassword: "Questa pagina richiede la sua password (LVTS_HTTP_PASSWORD), con un nome utente qualsiasi.",
    tooManyGuesses: "Troppe password errate. Attendi un poco.",
    unknownHost: "Apri questa pagina con l'indirizzo IP o il nome del gateway, oppure imposta LVTS_HTTP_PASSWORD.",
    proxyNeedsPassword: "Questa pagina non ha una password, quindi non risponde attraverso un proxy. " +
      "Imposta LVTS_HTTP_PASSWORD, oppure aggiungi --http-public.",
    officeNeedsPassword: "Serve la password della pagina, ma il gateway non ne ha una. Imposta LVTS_HTTP_PASSWORD.",
    otherSite: "La modifica è stata chiesta da un altro sito, e non è stata fatta. Usa la pagina del gateway.",
    busy: "La pagina è occupata. Riprova.",
    notFound: "Questa pagina non esiste.",
    failed: "Errore nella pagina. Consulta il log del gateway.",
  },

  time: "Ora",
  noPlace: "Sconosciuta: il localizzatore non ne ha inviate",
  fixOf: (ago) => `posizione di ${ago}`,
  heardAgo: (ago) => `contatto ${ago}`,
  delivery: DELIVERY,
  moreSos: (count) => `Ancora ${number(count)} SOS`,
  counted: {
    "sos": (count) => `${number(count)} SOS`,
    "moved": (count) => some(count, "barca spostata", "barche spostate"),
    "left-zone": (count) => some(count, "barca uscita", "barche uscite"),
    "lost-contact": (count) => some(count, "contatto perso", "contatti persi"),
    "power-cut": (count) => `${some(count, "interruzione", "interruzioni")} di corrente`,
    "unacknowledged": (count) => some(count, "vecchio allarme in sospeso", "vecchi allarmi in sospeso"),
  },
  acknowledgedDepartures: (count) => some(count, "uscita presa in carico", "uscite prese in carico"),
  until: (time) => `fino alle ${time}`,
  sentFrom: (address) => `inviato da ${address}`,
  notListed: NOT_LISTED,
  acknowledge: "Prendi in carico",
  acknowledged: "Preso in carico",
  undo: "Annulla",
  acknowledgePowerCuts: (count) => `Prendi in carico ${number(count)} interruzioni`,
  acknowledgementUnsaved:
    "Non è stato possibile salvarlo: un riavvio del gateway lo annullerebbe. Controlla la scheda SD.",
  notTaken: "Il gateway non risponde: forse il tuo tocco non ha cambiato nulla. Riprova.",
  unlistedAlarms: (count) =>
    `Ancora ${some(count, "allarme", "allarmi")} in attesa: prendi in carico questi per vederli.`,
  emergencyContact: "Contatto di emergenza",

  berth: (berth) => `posto barca ${berth}`,
  forget: "Dimentica questa barca",
  forgetWhich: (boat) => `Dimenticare ${boat}?`,
  forgetMeans:
    "Ultima posizione, allarmi, episodi e messaggi scartati vengono eliminati da questo gateway, e la barca sparisce dalle mappe collegate. " +
    "Non si può annullare. Se il localizzatore trasmette di nuovo, la barca ricompare.",
  cancel: "Annulla",
  forgotten: (boat) => `Barca dimenticata: ${boat}.`,
  forgetEarlierMeans: "I suoi episodi vengono eliminati da questo gateway, e non si può annullare. " +
    "La barca che ora ha il suo localizzatore non viene toccata.",
  keepsOtherBoats: (boats) => `Questo localizzatore era su un'altra barca. Gli episodi e i viaggi di ${boats} restano.`,
  forgetsTrackers: (imeis) => `Vengono dimenticati anche gli altri localizzatori della barca: IMEI ${imeis}.`,
  forgetOnlyTracker: "Dimentica solo questo IMEI",
  forgetTrackerOf: (boat) => `Dimenticare questo localizzatore di ${boat}?`,
  forgetTrackerMeans:
    "Ultima posizione, allarmi, episodi e messaggi scartati di questo localizzatore vengono eliminati " +
    "da questo gateway e dalle mappe collegate. Non si può annullare. I suoi viaggi restano nella traccia della barca.",
  keepsTrackers: (imeis) => `La barca resta, con IMEI ${imeis}.`,
  trackerForgotten: (boat) => `Un localizzatore di ${boat} è stato dimenticato.`,
  otherTrackers: "Altri localizzatori di questa barca",
  earlierBoats: "Barche su cui era questo localizzatore",
  itsTrack: "Traccia",
  forgottenUnsaved: (boat) => `${boat} è sparita dalla pagina, ma non dal disco.`,
  forgottenUnsavedMeans: "Il disco ha rifiutato la modifica, e dopo un riavvio la barca può ricomparire. " +
    "Libera spazio sulla scheda SD o sostituiscila, riavvia il gateway e, se la barca ricompare, dimenticala di nuovo.",
  stillRegistered: "Resta nella pagina finché non viene tolta dall'elenco delle barche.",
  staysRetained: "La sua ultima posizione resta conservata nel broker, perché il gateway non può farla scadere. " +
    "Per toglierla, esegui questo comando con indirizzo e credenziali del broker:",

  setUp: "Collega il primo localizzatore",
  firstRejected: (reason) => `È arrivato un messaggio, ma è stato scartato: ${reason}. Vedi che cosa fare.`,
  sendTo: (port) => `I localizzatori devono trasmettere via TCP, non UDP, alla porta ${port}:`,
  onlyPrivate: (port) =>
    `È un indirizzo privato, che la rete mobile non raggiunge. Nel router inoltra qui la porta TCP ${port}, e dai ` +
    "ai localizzatori l'indirizzo pubblico del router. Quasi nessuna SIM 4G ha un indirizzo pubblico: chiedilo all'operatore.",
  onlyLoopback:
    "Solo il gateway stesso raggiunge quell'indirizzo. Controlla la sua connessione di rete e l'indirizzo in --listen.",
  setUpSteps: [
    "Disattiva il PIN della SIM e controlla il credito dati.",
    "Imposta nel localizzatore l'APN dell'operatore.",
    "Imposta l'indirizzo pubblico e la porta, via TCP.",
    "Imposta un intervallo da 10 a 20 s e attiva la modalità GPRS.",
    "Metti l'antenna a cielo aperto e aggiungi l'IMEI all'elenco.",
  ],
  whyMissing: "Perché manca la mia barca?",
  whyMissingAnswer: "Cerca il suo IMEI. Se è tra i messaggi scartati, lì trovi il motivo. " +
    "Se non c'è, i suoi messaggi non arrivano al gateway.",

  recentEpisodes: "Episodi nelle zone",
  noEpisodes: "Finora nessuno.",
  noEpisodesChosen: "Nessuno in questa selezione.",
  allEpisodes: (count) => `Tutti gli episodi (${number(count)})`,
  fileNames: { episodes: "episodi", devices: "barche", from: "dal", to: "al" },
  rulesInFileName: { speed: "velocita", closed: "zone-vietate", watch: "zone-sorvegliate" },
  saveCsv: "Salva questi in CSV",
  period: "Periodo",
  periods: { "today": "Oggi", "week": "7 giorni", "last-month": "Mese scorso", "all": "Tutti" },
  rule: "Regola",
  ruleNames: { all: "Ogni regola", speed: "Velocità", closed: "Zone vietate", watch: "Zone sorvegliate" },
  remembers: (most, oldest) =>
    `Il gateway ricorda le ultime ${number(most)} infrazioni e ${number(most)} soste nelle zone sorvegliate.` +
    (oldest ? ` La più vecchia qui è iniziata ${at(oldest)}.` : ""),
  forgot: (kind, time) =>
    `Le ${kind === "visits" ? "soste" : "infrazioni"} più vecchie, fino a quella finita ${
      at(time)
    }, possono non essere più qui. ` +
    "Se il server tiene un archivio, puoi leggerle da lì con lvts-gateway export.",
  visits: { left: "Uscita", entered: "Entrata", cut: "Era in zona sorvegliata" },
  visitTimes: { left: "uscita", entered: "entrata", found: "presente da", cut: "vista l'ultima volta" },
  rules: { speed: "Troppo veloce", closed: "In zona vietata", watch: "In zona sorvegliata" },
  leftBetween: (from, to) => `uscita tra ${from} e ${to}`,
  ongoing: (duration) => `in corso da ${duration}`,
  lasted: (duration) => `per ${duration}`,
  peakSpeed: (peak, limit) =>
    `picco ${number(peak, 1)} km/h${limit === null ? "" : `, limite ${number(limit, limit % 1 ? 1 : 0)}`}`,

  finding: inItalian,

  lastHour: "Posizioni nell'ultima ora",
  peak: (count) => `fino a ${number(count)} al minuto`,
  now: "ora",
  backlog: "In coda",
  drainsIn: (duration) => `inviate in circa ${duration}`,
  fillsIn: (duration) => `spazio ancora per circa ${duration}`,
  delivered: "Consegnate",
  broker: "Broker",
  trackerPort: "Porta GPS",
  connections: (count) => some(count, "connessione", "connessioni"),
  refusedTopics: "Topic rifiutati",
  mobileData: "Dati mobili",
  dataUse: (used, monthly) => `${monthly ? `circa ${monthly} al mese · ` : ""}${used} dall'avvio`,
  zones: "Zone",
  registry: "Elenco",
  registrySource: sourceText,
  registryWarning: (warning) => say(WARNINGS, warning),
  zonesWarning,
  hoursIn: (zone) => `Gli orari delle zone sono nel fuso del gateway, ${zone}.`,
  boatCount: (count) => some(count, "barca", "barche"),

  map: "Mappa delle barche",
  showAll: "Mostra tutte",
  mapLegend: "▲ in navigazione · ● all'ormeggio · ◆ problema · ■ allarme",
  zoneLegend: "zone: ─ velocità, ╍ vietata, ┈ sorvegliata",
  zoneKinds: { speed: "Limite {limit} km/h", closed: "Vietata", watch: "Sorvegliata" },
  onMap: {
    far: "Lontane: {count}, mostra",
    calledHere: "SOS da qui",
    alarmHere: "allarme da qui",
    hereNow: "ora è qui",
    note: "· Mostrate {shown} su {total}; ingrandisci per le altre.",
    cluster: "{count} barche",
    zoomIn: "Ingrandisci",
    zoomOut: "Riduci",
    close: "Chiudi",
    credit: "contributori di OpenStreetMap",
  },
  filter: "Filtro",
  filters: { "all": "Tutte", "under-way": "In moto", "problems": "Problemi", "alarms": "Allarmi" },
  aPage: (rows) => `${rows} per pagina`,
  boats: "Barche",
  search: "Cerca",
  searchHint: "IMEI, targa, nome o posto",
  noBoats: "Ancora nessuna barca. Ognuna compare qui con il suo primo messaggio.",
  noMatch: "Nessuna barca corrisponde.",
  boat: "Barca",
  state: "Stato",
  heard: "Ultimo contatto",
  speed: "Velocità",
  conformance: "Conformità",
  previous: "Precedenti",
  next: "Successive",
  range: (first, last, total) => `${number(first)}–${number(last)} di ${number(total)}`,
  states: {
    "rejected": ["Messaggio scartato", "L'ultimo messaggio è stato scartato."],
    "no-fix": [
      "Connesso, senza GPS",
      "Raggiunge il gateway ma non vede satelliti. Metti l'antenna a cielo aperto.",
    ],
    "repeating": [
      "Ripete la stessa posizione",
      "Invia sempre la stessa vecchia posizione. Controlla l'antenna, poi riavvialo.",
    ],
    "silent": [
      "In silenzio",
      "Può essere spento all'ormeggio. Altrimenti controlla alimentazione, credito SIM e segnale.",
    ],
    "never-heard": ["Mai ricevuta", "Controlla IMEI, SIM e APN, e l'indirizzo e la porta impostati nel localizzatore."],
    "old-fix": [
      "Posizione vecchia",
      "I messaggi arrivano, ma la posizione più recente è vecchia. Controlla l'antenna, la data del localizzatore e quella del gateway.",
    ],
    "under-way": ["In navigazione", ""],
    "moored": ["All'ormeggio", ""],
  },

  allBoats: "Tutte le barche",
  unknownImei: "Questo IMEI non è mai stato ricevuto e non è nell'elenco.",
  notRegistered: "non nell'elenco",
  unknownWord: (word, ago) =>
    `Parola di stato sconosciuta "${word}", ${ago}. Può essere un allarme: vedi il manuale del localizzatore.`,
  lastFix: "Ultima posizione",
  received: "Ricevuta",
  fixTime: "Ora GPS",
  position: "Posizione",
  knots: "nodi",
  course: "Rotta",
  battery: "Batteria",
  satellites: "Satelliti",
  ignition: "Motore",
  on: "acceso",
  off: "spento",
  notes: "Note",
  format: "Formato",
  formats: { centre: "Centrale privata", tk: "TK", tlt: "TLT" },
  positions: "Posizioni",
  rejects: "Scartati",
  flags: {
    "no-speed": "senza velocità",
    "no-course": "senza rotta",
    "odd-imei": "IMEI non di 15 cifre",
    "low-signal": "segnale GPS debole",
    "bad-checksum": "checksum errato",
    "week-rollover": "data corretta per l'azzeramento della settimana GPS",
    "future-time": "data nel futuro",
  },

  verdicts: { "pass": "Conforme", "fail": "Non conforme", "not-enough-data": "Dati insufficienti" },
  failsConformance: "Non conforme",
  faults: {
    "malformed": "Meno del 99% dei messaggi è ben formato e con checksum corretto.",
    "incomplete": "Alcune posizioni in navigazione non hanno velocità o rotta.",
    "too-slow": "Meno del 95% degli intervalli in navigazione rientra nel limite. Imposta un invio ogni 10–20 s.",
    "wrong-speed": "La velocità è costantemente in disaccordo con la distanza percorsa. " +
      "Probabilmente invia km/h come nodi, o una velocità sempre a 0. Controlla l'unità di velocità e il firmware.",
    "wrong-time": "L'ora delle posizioni differisce di ore intere dall'orologio del gateway. " +
      "Probabilmente invia l'ora locale come UTC. Imposta il suo fuso orario a 0.",
  },
  needsTrip: "Per un esito servono cinque intervalli tra posizioni in navigazione. Basta un giro di due minuti.",
  wellFormed: "Messaggi ben formati",
  complete: "Posizioni in navigazione con velocità e rotta",
  onTime: (seconds) => `Intervalli in navigazione entro ${seconds} s`,
  intervals: "Intervalli in navigazione",
  medianAndLongest: (median, longest) => `mediana ${duration(median)} · massimo ${duration(longest)}`,

  recentAlarms: "Allarmi recenti",
  alarms: INCIDENTS,
  recentRejects: "Messaggi scartati di recente",
  noRejects: "Nessuno.",
  otherRejects: (count) => `${some(count, "messaggio scartato", "messaggi scartati")} fuori da questa ricerca`,
  reasons: {
    "bad-checksum": "Checksum errato",
    "missing-checksum": "Checksum assente",
    "missing-imei": "IMEI assente",
    "bad-field": "Campo non valido",
    "other-sentence": "Sentenza diversa da RMC",
    "other-protocol": "Altro protocollo",
    "truncated": "Troncato",
    "too-long": "Troppo lungo",
    "unregistered": "Non nell'elenco",
    "unrecognised": "Non riconosciuto",
  },
  remedies: REJECT_ADVICE,
  rejectAdvice: ({ reason, protocol, field }) =>
    (protocol ? `Il mittente parla ${protocol}. ` : field ? `Il campo è: ${FIELDS[field]}. ` : "") +
    REJECT_ADVICE[reason],
};
