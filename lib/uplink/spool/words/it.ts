import type { DiskCause } from "./en.ts";

const FROM_MEMORY =
  "Intanto le posizioni sono inoltrate dalla memoria: se manca la corrente, quelle in attesa vanno perse.";

export const DISK_CAUSES: Record<DiskCause, [what: string, remedy: string]> = {
  "full": ["Il disco è pieno.", `Libera spazio. ${FROM_MEMORY}`],
  "nearly-full": ["Il disco è quasi pieno.", "Libera spazio ora, prima che serva durante un'interruzione."],
  "in-memory": [
    "La coda è in memoria: se manca la corrente, va persa.",
    "Disattiva l'overlay (raspi-config, Performance Options), o metti la cartella dei dati su un disco vero.",
  ],
  "read-only": [
    "Impossibile scrivere sul disco: è in sola lettura.",
    `Controlla la scheda SD e come è montata. ${FROM_MEMORY}`,
  ],
  "no-permission": [
    "Impossibile scrivere la coda: appartiene a un altro utente, o i permessi lo vietano.",
    `Assegna la cartella dei dati e i suoi file all'utente del gateway (chown -R, chmod -R u+rwX). ${FROM_MEMORY}`,
  ],
  "moved": [
    "La cartella dei dati è stata spostata o eliminata.",
    `Rimettila a posto, o togli ciò che ne ha preso il nome. ${FROM_MEMORY}`,
  ],
  "failing": ["Impossibile scrivere sul disco.", `Controlla la scheda SD. ${FROM_MEMORY}`],
};
