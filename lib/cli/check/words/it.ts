// The conformance report, in Italian.

import { some } from "../../../base/italian-numbers.ts";
import { MAX_GAP_SECONDS, MIN_GAPS } from "../../../boats/conformance.ts";
import { italian as page } from "../../../web/words/it.ts";
import type { Words } from "./en.ts";

export const italian: Words = {
  title: (version) => `Rapporto di conformità LVTS (lvts-gateway ${version})`,
  date: (date) => `Data: ${date}`,
  period: (from, to, zone) => `Periodo: dal ${from} al ${to} ${zone}, secondo l'ora delle posizioni`,
  noPeriod: "Periodo: nessuno, perché non ci sono posizioni",
  columns: [
    "IMEI",
    "Barca",
    "Formato",
    "Esito",
    "Ben formati",
    "Velocità+rotta",
    "Intervalli entro il limite",
    "Limite",
    "Mediana",
    "Massimo",
  ],
  verdicts: { "pass": "CONFORME", "fail": "NON CONFORME", "not-enough-data": "dati insufficienti" },
  percent: (percent) => `${String(percent).replace(".", ",")}%`,
  faults: {
    ...page.faults,
    "wrong-time": "L'ora delle posizioni differisce di ore intere da quella della registrazione. " +
      "Probabilmente invia l'ora locale come UTC. Imposta il suo fuso orario a 0.",
  },
  timeNotChecked: (imeis) =>
    `L'ora non è stata verificata${
      imeis ? ` per ${imeis}` : ""
    }, quindi un'ora locale inviata come UTC passerebbe inosservata.
La verifica richiede almeno sei posizioni appena rilevate, registrate su una macchina con l'orologio giusto,
in un file pcap o in un log i cui orari hanno data e fuso orario.`,
  // The decoder's own example is in English.
  reject: (reason) => `${page.reasons[reason]}. ${page.remedies[reason]}`,
  noDevices: "Nella registrazione non è stato trovato alcun dispositivo.",
  notFound: (imei) => `${imei}: la registrazione non contiene messaggi di questo dispositivo.`,
  unattributed: "Messaggi che non indicano un dispositivo:",
  totals: (devices, having) =>
    `${some(devices, "dispositivo", "dispositivi")}: ${some(having.pass, "conforme", "conformi")}, ` +
    `${some(having.fail, "non conforme", "non conformi")}, ${having["not-enough-data"]} con dati insufficienti.`,
  rules: `Un dispositivo è conforme se il 99% dei suoi messaggi è ben formato e con checksum corretto, se tutte le
posizioni in navigazione (1 nodo o più) hanno velocità e rotta, e se il 95% degli intervalli tra queste
rientra in ${MAX_GAP_SECONDS} s o nell'intervallo autorizzato. Gli intervalli si misurano sull'ora delle posizioni, e ne
servono almeno ${MIN_GAPS}. La velocità deve inoltre concordare con la distanza percorsa, e l'ora deve essere UTC.`,
};
