import type { WebhookFault } from "../health.ts";

const CAUSES: Record<WebhookFault["cause"], [what: string, remedy: string]> = {
  unreachable: ["cannot be reached", "Check the mobile link, and the host and port in LVTS_NOTIFY_URL."],
  certificate: ["has a certificate that cannot be verified", "Check that certificate, and the gateway's clock."],
  silent: ["does not answer", "Check the mobile link and the service."],
  redirect: ["answers with a redirect, which is not followed", "Put its final address in LVTS_NOTIFY_URL."],
  busy: ["asks for fewer messages", "Check the service's limits, or pick fewer kinds with --notify."],
  quota: [
    "has used up its quota for today",
    "It starts again at midnight UTC. At ntfy.sh all who share your IP address share it: use a paid account or your own server.",
  ],
  refused: ["refuses the message", "Check LVTS_NOTIFY_URL: notify-test shows what the service says."],
  failing: ["reports a fault of its own", "Check the service: notify-test shows what it says."],
};

export function webhookProblem({ cause, status }: WebhookFault): [text: string, advice: string] {
  const [what, remedy] = CAUSES[cause];
  return [`The webhook ${what}${status ? ` (HTTP ${status})` : ""}.`, remedy];
}
