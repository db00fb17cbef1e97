import type { WebhookFault } from "../health.ts";

const CAUSES: Record<WebhookFault["cause"], [what: string, remedy: string]> = {
  unreachable: ["non è raggiungibile", "Controlla la rete mobile, e host e porta in LVTS_NOTIFY_URL."],
  certificate: ["ha un certificato non verificabile", "Controlla quel certificato e l'orologio del gateway."],
  silent: ["non risponde", "Controlla la rete mobile e il servizio."],
  redirect: ["rimanda a un altro indirizzo, che non viene seguito", "Metti l'indirizzo finale in LVTS_NOTIFY_URL."],
  busy: ["chiede meno messaggi", "Controlla i limiti del servizio, o scegli meno tipi con --notify."],
  quota: [
    "ha esaurito la quota di oggi",
    "Riparte a mezzanotte UTC. Su ntfy.sh è comune a chi ha lo stesso indirizzo IP: usa un piano a pagamento o un server tuo.",
  ],
  refused: ["rifiuta il messaggio", "Controlla LVTS_NOTIFY_URL: notify-test mostra la risposta del servizio."],
  failing: ["segnala un proprio guasto", "Controlla il servizio: notify-test ne mostra la risposta."],
};

export function webhookProblem({ cause, status }: WebhookFault): [text: string, advice: string] {
  const [what, remedy] = CAUSES[cause];
  return [`Il webhook ${what}${status ? ` (HTTP ${status})` : ""}.`, remedy];
}
