// Tells why a broker turned a message down.

import { codeOf } from "../../base/errors.ts";
import { REFUSALS } from "./words/en.ts";
import type { Refusal } from "./channel.ts";

/** The list of codes is closed, so each of these causes goes under an older one. */
const FILED_UNDER: Record<string, Refusal["code"]> = {
  "hangs-up": "denied",
  "will": "denied",
  "quota": "refused",
  "unanswered": "refused",
};

/** MQTT 5's reason code. */
export const TOO_LARGE = 149;

export function refusal(cause: Refusal["cause"], topic: string, detail: string | null = null, aside = detail): Refusal {
  const [what, remedy] = REFUSALS[cause](topic);
  const code = FILED_UNDER[cause] ?? cause;
  return { code, cause, topic, detail, message: `${what}${aside ? ` (${aside})` : ""}. ${remedy}` };
}

/** What a publish's error means, or nothing if it only says that the connection ended. */
export function refusalOf(error: Error, topic: string, detail: string | null): Refusal | undefined {
  const code = codeOf(error);
  if (/Maximum Packet Size/.test(error.message) || code === `${TOO_LARGE}`) return refusal("too-large", topic, detail);
  if (code === "135") return refusal("denied", topic, detail);
  if (meansSlowDown(code)) return refusal("quota", topic, detail);
  if (/^\d+$/.test(code)) return refusal("refused", topic, detail, detail ?? error.message);
}

/** MQTT 5's "message rate too high" and "quota exceeded". */
export function meansSlowDown(reasonCode: string): boolean {
  return reasonCode === "150" || reasonCode === "151";
}
