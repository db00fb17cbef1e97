// What can be wrong with a registry, in Italian.

import type { RegistryFault, RegistryWarning } from "../en/registry.ts";
import { number, some } from "./numbers.ts";

const RETYPE = "Formatta la colonna come testo, riscrivilo e salva";

const UNREADABLE: Record<string, string> = {
  ENOENT: "non esiste. Controlla il percorso",
  EACCES: "permesso negato. Controlla proprietario e permessi",
  EISDIR: "è una cartella. Indica un file",
};
export const unreadable = (code: string): string =>
  UNREADABLE[code] ?? `non si può leggere (${code}). Controlla la scheda SD`;

export function registryProblem(file: string, fault: RegistryFault): string {
  return `"${file}"${fault.line ? `, riga ${fault.line}` : ""}: ${registryFault(fault)}.`;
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
