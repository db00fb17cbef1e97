// What the approval report says both in `check` and on the page, in Italian.

import { MAX_GAP_SECONDS, MIN_GAPS } from "../../conformance.ts";
import type { ApprovalWords } from "./en.ts";

export const italian: ApprovalWords = {
  title: (version) => `Rapporto di conformità LVTS (lvts-gateway ${version})`,
  date: (date) => `Data: ${date}`,
  period: (from, to, zone) => `Periodo: dal ${from} al ${to} ${zone}, secondo l'ora delle posizioni`,
  noPeriod: "Periodo: nessuno, perché non ci sono posizioni",
  verdicts: { "pass": "CONFORME", "fail": "NON CONFORME", "not-enough-data": "dati insufficienti" },
  percent: (percent) => `${String(percent).replace(".", ",")}%`,
  rules: `Un dispositivo è conforme se il 99% dei suoi messaggi è ben formato e con checksum corretto, se tutte le
posizioni in navigazione (1 nodo o più) hanno velocità e rotta, e se il 95% degli intervalli tra queste
rientra in ${MAX_GAP_SECONDS} s o nell'intervallo autorizzato. Gli intervalli si misurano sull'ora delle posizioni, e ne
servono almeno ${MIN_GAPS}. La velocità deve inoltre concordare con la distanza percorsa, e l'ora deve essere UTC.`,
};
