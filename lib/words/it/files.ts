// What can be wrong with the registry and the zones, in Italian.

import type { RegistryFault, RegistryWarning } from "../../registry/faults.ts";
import type { FeatureLabel, ZonesFault } from "../../zones/faults.ts";
import { number, some } from "./numbers.ts";

const RETYPE = "Formatta la colonna come testo, riscrivilo e salva";
const AS_WGS_84 = "Esportalo di nuovo con il sistema EPSG:4326 (WGS 84)";

const UNREADABLE: Record<string, string> = {
  ENOENT: "non esiste. Controlla il percorso",
  EACCES: "permesso negato. Controlla proprietario e permessi",
  EISDIR: "è una cartella. Indica un file",
};
const unreadable = (code: string): string => UNREADABLE[code] ?? `non si può leggere (${code}). Controlla la scheda SD`;

export function registryProblem(file: string, fault: RegistryFault): string {
  return `"${file}"${fault.line ? `, riga ${fault.line}` : ""}: ${registryFault(fault)}.`;
}

export function zonesProblem(file: string, fault: ZonesFault, feature: FeatureLabel | null): string {
  const place = feature ? `, elemento ${feature.number}${feature.name === null ? "" : ` ("${feature.name}")`}` : "";
  return `"${file}"${place}: ${zonesFault(fault)}.`;
}

export function registryWarning(warning: RegistryWarning): string {
  switch (warning.kind) {
    case "empty":
      return "Il registro ha l'intestazione e nessuna barca.";
    case "unused-columns":
      return `Colonne del registro ignorate: ${warning.columns}. Si leggono IMEI, targa, nome e intervallo.`;
    case "owner-name":
      return `La colonna "${warning.cell}" sembra il nome dell'armatore e non viene mostrata. ` +
        'Intitola "Nome barca" quella delle barche.';
    case "rows-without-imei":
      return `Registro: ${
        some(warning.rows, "riga ignorata", "righe ignorate")
      } senza IMEI, dalla riga ${warning.line}.`;
    case "long-imei":
      return `Registro, riga ${warning.line}: l'IMEI "${warning.cell}" ha ${warning.digits} cifre anziché 15. ` +
        `Confrontalo con l'etichetta.${warning.rows > 1 ? ` Le righe così sono ${number(warning.rows)}.` : ""}`;
    case "guessed-encoding":
      return `La codifica del registro è stata dedotta, e dà "${warning.example}". ` +
        'Se è sbagliato, salvalo come "CSV UTF-8" o .xlsx.';
  }
}

function registryFault(fault: RegistryFault): string {
  switch (fault.kind) {
    case "unreadable":
      return unreadable(fault.code);
    case "too-large":
      return "supera 32 MiB. Tieni solo le colonne e le barche necessarie";
    case "other-format":
      return `è un file ${fault.format}. Salvalo come CSV o .xlsx`;
    case "password":
      return "è protetto da password. Salvalo come CSV, o come .xlsx senza password";
    case "bad-workbook":
      return "non è un file .xlsx intero. Salvalo come CSV, o di nuovo come .xlsx";
    case "no-imei-column":
      return 'nessuna colonna è intitolata "IMEI". Inizia con una riga come: imei,targa,nome,intervallo';
    case "no-boats":
      return "ha l'intestazione e nessuna barca. Aggiungile, oppure togli --registry";
    case "too-many-boats":
      return "ha più di 100.000 barche. Elenca solo quelle di questa darsena";
    case "stray-quote":
      return "c'è una virgoletta fuori posto. Correggila o toglila";
    case "extra-cells":
      return "ha più celle dell'intestazione. Metti tra virgolette il testo che contiene il separatore";
    case "repeated-imei":
      return `l'IMEI ${fault.imei} è anche alla riga ${fault.firstLine}. Togli una delle due`;
    case "rounded-imei":
      return `l'IMEI "${fault.cell}" è stato arrotondato dal foglio di calcolo. ${RETYPE}`;
    case "bad-imei":
      return `l'IMEI "${fault.cell}" non ha da 8 a 20 cifre. Copialo dall'etichetta del localizzatore`;
    case "lost-zero":
      return `l'IMEI "${fault.cell}" ha ${fault.digits} cifre: il foglio di calcolo ha tolto lo zero iniziale. ${RETYPE}`;
    case "bad-interval":
      return `l'intervallo "${fault.cell}" non è un tempo. Indica i secondi, come 30, o lascialo vuoto`;
  }
}

function zonesFault(fault: ZonesFault): string {
  switch (fault.kind) {
    case "unreadable":
      return unreadable(fault.code);
    case "too-large":
      return `supera ${fault.mebibytes} MiB. Semplifica le forme e tieni solo le proprietà necessarie`;
    case "too-many-zones":
      return `ha più di ${number(fault.most)} zone. Tieni solo quelle dove vanno le tue barche`;
    case "too-many-vertices":
      return `ha più di ${number(fault.most)} vertici. Semplifica le forme, o tienine meno`;
    case "other-format":
      return `è in un altro formato (${
        fault.format.split(",")[0]
      }). Aprilo in QGIS o geojson.io e salvalo come GeoJSON`;
    case "not-json":
      return "non è JSON, o è troncato. Salvalo di nuovo come GeoJSON; geojson.io indica dov'è l'errore";
    case "not-geojson":
      return "è JSON, ma non GeoJSON. Salvalo come GeoJSON da QGIS o geojson.io";
    case "other-crs":
      return `le coordinate sono in ${fault.value}, un sistema proiettato o con un altro datum. ${AS_WGS_84}`;
    case "projected":
      return `${fault.value} non è una longitudine con latitudine: le coordinate sembrano proiettate. ${AS_WGS_84}`;
    case "no-geometry":
      return "non ha una forma. Disegna un poligono, o eliminalo";
    case "not-an-area":
      return `è di tipo ${fault.value}, e una zona deve avere un'area. Disegna un poligono`;
    case "bad-ring":
      return "un contorno o un buco ha meno di tre vertici. Ridisegna il poligono";
    case "bad-coordinate":
      return `il vertice ${fault.value} non è una coppia di numeri. Scrivilo come [12.34, 45.43]`;
    case "bad-limit":
      return `${fault.property} vale ${fault.value}, e non è un numero maggiore di 0. Scrivilo senza unità, come 7`;
    case "two-limits":
      return "limitKmh e limitKnots non concordano. Tienine uno";
    case "bad-closed":
      return `closed vale ${fault.value}. Scrivi true o false`;
    case "bad-name":
      return 'il nome non è un testo. Scrivilo come "Canale Est"';
    case "long-name":
      return "il nome è troppo lungo e inizia come un altro. Accorcialo";
  }
}
