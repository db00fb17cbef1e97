// Puts a broker's refusal into words.

import { REFUSALS } from "./words/en.ts";
import type { Refusal } from "./channel.ts";

/** The list of codes is closed, so each of these causes goes under an older one. */
const FILED_UNDER: Record<string, Refusal["code"]> = {
  "hangs-up": "denied",
  "will": "denied",
  "quota": "refused",
  "unanswered": "refused",
};

/** `aside` is shown in brackets in the message. */
export function refusal(cause: Refusal["cause"], topic: string, detail: string | null = null, aside = detail): Refusal {
  const [what, remedy] = REFUSALS[cause](topic);
  const code = FILED_UNDER[cause] ?? cause;
  return { code, cause, topic, detail, message: `${what}${aside ? ` (${aside})` : ""}. ${remedy}` };
}
