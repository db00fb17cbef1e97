// The conformance report of a capture, in Italian.

import { some } from "../../../base/italian-numbers.ts";
import { italian as shared } from "../../../boats/approval/words/it.ts";
import { italian as page } from "../../../web/words/it.ts";
import type { Words } from "./en.ts";

export const italian: Words = {
  ...shared,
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
};
