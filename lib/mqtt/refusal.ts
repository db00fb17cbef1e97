// Puts each way in which a broker turns a message down into words, with its remedy.

import { codeOf } from "../errors.ts";
import type { Refusal } from "./channel.ts";

const ALLOW = "Check --gateway-id, or allow this gateway to write there";

const REFUSALS: Record<Refusal["cause"], (topic: string) => [what: string, remedy: string]> = {
  "denied": (topic) => [`The broker's ACL denied ${topic}`, `${ALLOW}.`],
  "hangs-up": (topic) => [`The broker hangs up on ${topic}`, `${ALLOW}. If it forbids retaining, add --no-retain.`],
  "will": (topic) => [`The broker refuses a last will on ${topic}, so nobody is told if the link dies`, `${ALLOW}.`],
  "quota": (topic) => [`The broker's quota keeps out ${topic}`, "Raise the quota, or lower --backlog-rate."],
  "refused": (topic) => [`The broker refused ${topic}`, "See the broker's log."],
  "too-large": (topic) => [
    `A message for ${topic} is larger than the broker allows`,
    "Raise the broker's packet size to 1024.",
  ],
};

const CODES: Record<Refusal["cause"], Refusal["code"]> = {
  "denied": "denied",
  "hangs-up": "denied",
  "will": "denied",
  "quota": "refused",
  "refused": "refused",
  "too-large": "too-large",
};

export function refusal(cause: Refusal["cause"], topic: string, detail: string | null = null, aside = detail): Refusal {
  const [what, remedy] = REFUSALS[cause](topic);
  return { code: CODES[cause], cause, topic, detail, message: `${what}${aside ? ` (${aside})` : ""}. ${remedy}` };
}

/** What a publish's error means, or nothing if it only says that the connection ended. */
export function refusalOf(error: Error, topic: string, detail: string | null): Refusal | undefined {
  const code = codeOf(error);
  if (/Maximum Packet Size/.test(error.message)) return refusal("too-large", topic);
  if (code === "135") return refusal("denied", topic, detail);
  if (meansSlowDown(code)) return refusal("quota", topic, detail);
  if (/^\d+$/.test(code)) return refusal("refused", topic, detail, detail ?? error.message);
}

/** MQTT 5's "message rate too high" and "quota exceeded". */
export function meansSlowDown(reasonCode: string): boolean {
  return reasonCode === "150" || reasonCode === "151";
}
