// What can be wrong with a registry, in Italian.

import { quotedList } from "../../base/text.ts";
import type { PassedOver, RegistryFault, RegistrySource, RegistryWarning } from "./en.ts";
import { number, some } from "../../base/italian-numbers.ts";
import { say, type Sayings } from "../../base/say.ts";

const RETYPE = "Formatta la colonna come testo, riscrivilo e salva";

const UNREADABLE: Record<string, string> = {
  ENOENT: "non esiste. Controlla il percorso",
  EACCES: "permesso negato. Controlla proprietario e permessi",
  EISDIR: "è una cartella. Indica un file",
  EPIPE: "è una pipe con nome (FIFO). Indica un file",
};
export const unreadable = (code: string): string =>
  UNREADABLE[code] ?? `non si può leggere (${code}). Controlla la scheda SD`;

export function registryProblem(file: string, fault: RegistryFault): string {
  return `"${file}"${fault.line ? `, riga ${fault.line}` : ""}: ${say(FAULTS, fault)}.`;
}

const COLUMNS: Record<string, string> = {
  imei: "IMEI",
  plate: "targa",
  name: "nome",
  berth: "posto barca",
  emergencyContact: "contatto di emergenza",
  mayLeaveAtNight: "uscita notturna",
  interval: "intervallo",
};

export function sourceText({ sheets, columns }: RegistrySource): string {
  const used = Object.entries(columns).map(([column, title]) => `${COLUMNS[column]} da "${title}"`);
  const where = sheets.length === 0 ? "" : `, ${sheets.length > 1 ? "fogli" : "foglio"} ${quotedList(sheets)}`;
  return `Elenco${where}: si leggono ${used.join(", ")}.`;
}

const from = ({ line, sheet }: { line: number; sheet?: string }): string =>
  `riga ${line}${sheet === undefined ? "" : ` del foglio "${sheet}"`}`;

const WHY_PASSED = {
  "hidden": "è nascosto",
  "name": "dal nome, non sembra l'elenco di oggi. Se lo è, rinominalo",
  "no-imei": 'nessuna colonna è intitolata "IMEI"',
  "no-names": "non ha né targa né nome",
};

function whyPassed(passed: PassedOver): string {
  if (passed.why === "fault") {
    return `${passed.fault.line ? `riga ${passed.fault.line}, ` : ""}${say(FAULTS, passed.fault)}`;
  }
  if (passed.why === "repeats") {
    return `l'IMEI ${passed.imei} è anche su un foglio precedente. Per leggere entrambi i fogli, tieni ogni IMEI su un solo foglio`;
  }
  return WHY_PASSED[passed.why];
}

export const WARNINGS: Sayings<RegistryWarning> = {
  "empty": () => "L'elenco ha l'intestazione e nessuna barca.",
  "more": ({ count }) => `Elenco: ${some(count, "altra nota omessa", "altre note omesse")}.`,
  "sheets-passed-over": (passed) => `Elenco: foglio ${quotedList(passed.sheets)} ignorato: ${whyPassed(passed)}.`,
  "unused-columns": ({ columns }) =>
    `Colonne dell'elenco ignorate: ${columns}. Si leggono IMEI, targa, nome, posto barca, contatto di emergenza, uscita notturna e intervallo.`,
  "two-columns": ({ used, other }) =>
    `Elenco: si legge la colonna "${used}", e non "${other}". Se è quella sbagliata, rinominala.`,
  "error-cells": (found) =>
    `Elenco: ${some(found.rows, "cella", "celle")} con una formula in errore ("${found.cell}"), dalla ${from(found)}.`,
  "date-for-plate": (found) =>
    `Elenco: ${some(found.rows, "data ignorata", "date ignorate")} nella colonna delle targhe, dalla ${from(found)}. ` +
    'Intitola "Targa" la colonna che contiene le targhe.',
  "doubtful-format": ({ rows, cell, column, ...found }) =>
    `Elenco, ${from(found)}: nella colonna "${column}" si legge "${cell}", ma il suo formato potrebbe mostrare ` +
    `altro. ${RETYPE}.${rows > 1 ? ` Altre celle così: ${number(rows - 1)}.` : ""}`,
  "unclear-answer": (found) =>
    `Elenco: in ${some(found.rows, "riga", "righe")} l'uscita notturna non è né sì né no ("${found.cell}"), ` +
    `dalla ${from(found)}. Vale come no. Scrivi sì oppure no.`,
  "imei-in-note": (found) =>
    `Elenco, ${from(found)}: una nota contiene l'IMEI ${found.cell}. Se è una barca, togli le virgolette.`,
  "owner-name": ({ cell }) =>
    `La colonna "${cell}" sembra il nome dell'armatore e non viene mostrata. ` +
    'Intitola "Nome barca" la colonna con i nomi delle barche.',
  "rows-without-imei": (found) =>
    `Elenco: ${some(found.rows, "riga ignorata", "righe ignorate")} senza IMEI, dalla ${from(found)}` +
    `${found.cell && ` ("${found.cell}")`}. Una barca senza IMEI non entra nell'elenco.`,
  "long-imei": ({ cell, digits, rows, ...found }) =>
    `Elenco, ${from(found)}: l'IMEI "${cell}" ha ${digits} cifre anziché 15. ` +
    `Confrontalo con l'etichetta.${rows > 1 ? ` Le righe così sono ${number(rows)}.` : ""}`,
  "guessed-encoding": ({ encoding, example }) =>
    `L'elenco è stato letto con la codifica ${encoding}${example === null ? "" : `, che dà "${example}"`}. ` +
    'Se è sbagliato, salvalo come "CSV UTF-8" o .xlsx.',
};

const FAULTS: Sayings<RegistryFault> = {
  "unreadable": ({ code }) => unreadable(code),
  "too-large": () => "supera 32 MiB. Tieni solo le colonne e le barche necessarie",
  "other-format": ({ format }) => `è un file ${format}. Salvalo come CSV o .xlsx`,
  "password": () => "è protetto da password. Salvalo come CSV, o come .xlsx senza password",
  "bad-workbook": () => "non è un file .xlsx intero. Salvalo come CSV, o di nuovo come .xlsx",
  "no-imei-column": () => 'nessuna colonna è intitolata "IMEI". Inizia con una riga come: imei,targa,nome,intervallo',
  "no-boats": () => "ha l'intestazione e nessuna barca. Aggiungine almeno una",
  "too-many-boats": () => "ha più di 100.000 barche. Elenca solo quelle di questa darsena",
  "too-many-to-upload": ({ most }) =>
    `si possono caricare al massimo ${
      number(most)
    } barche. Elenca solo quelle di questa darsena, oppure usa --registry`,
  "stray-quote": () => "c'è una virgoletta fuori posto. Correggila o toglila",
  "extra-cells": () => "ha più celle dell'intestazione. Metti tra virgolette il testo che contiene il separatore",
  "repeated-imei": ({ imei, firstLine }) => `l'IMEI ${imei} è anche alla riga ${firstLine}. Togli una delle due`,
  "rounded-imei": ({ cell }) => `l'IMEI "${cell}" è stato arrotondato dal foglio di calcolo. ${RETYPE}`,
  "bad-imei": ({ cell }) => `l'IMEI "${cell}" non ha da 8 a 20 cifre. Copialo dall'etichetta del localizzatore`,
  "lost-zero": ({ cell, digits }) =>
    `l'IMEI "${cell}" ha ${digits} cifre: il foglio di calcolo ha tolto lo zero iniziale. ${RETYPE}`,
  "bad-interval": ({ cell }) => `l'intervallo "${cell}" non è un tempo. Indica i secondi, come 30, o lascialo vuoto`,
};
