// What particular services need to be sent, and what their answers mean. Any other receiver gets the body as it is.

import { Buffer } from "node:buffer";
import type { Priority } from "../alarms/incident.ts";
import { oneLine } from "../base/log.ts";
import type { WebhookFault } from "../health/health.ts";
import type { Body } from "./body.ts";

const MAX_RETRY_AFTER_MS = 3_600_000;
/** Gotify counts up to 10. Its app sounds from 4, and also vibrates from 8. */
const GOTIFY_PRIORITIES: Record<Priority, number> = { 3: 4, 4: 6, 5: 10 };

/** Two services read one of our fields as another type, and answer 400. Each runs on any host, so its path tells it. */
export function bodyFor({ pathname, searchParams }: URL, body: Body): object {
  const isMattermost = /\/hooks\/[a-z0-9]{26}\/?$/.test(pathname);
  // Its `priority` is an object.
  if (isMattermost) return { ...body, priority: undefined };
  const isGotify = /\/message\/?$/.test(pathname) && searchParams.has("token");
  // Its `id` is a number.
  if (isGotify) return { ...body, id: undefined, priority: GOTIFY_PRIORITIES[body.priority] };
  return body;
}

/**
 * ntfy reads these, and other services pass over them. A header would beat the same setting in the URL, where ntfy reads
 * only keys that are in lower case and have a value.
 */
export function ntfyHeaders({ searchParams }: URL, { title, priority }: Body): Record<string, string> {
  const isInUrl = (keys: string[]): boolean => keys.some((key) => searchParams.get(key));
  const headers: Record<string, string> = {};
  if (!isInUrl(["x-title", "title", "t"])) headers["X-Title"] = asHeaderText(title);
  if (!isInUrl(["x-priority", "priority", "prio", "p"])) headers["X-Priority"] = String(priority);
  return headers;
}

/** A header can hold only ASCII, so other text is encoded as in RFC 2047. ntfy would take braces for a template. */
function asHeaderText(text: string): string {
  const plain = oneLine(text).replace(/[{}]/g, " ");
  return /^[ -~]*$/.test(plain) ? plain : `=?UTF-8?B?${Buffer.from(plain).toString("base64")}?=`;
}

/** Why the service did not take a request, given the status and the start of its answer. Nothing if it took it. */
export function causeOf(status: number, answer: string): WebhookFault["cause"] | undefined {
  // Hosted Healthchecks gives 200 even to a heartbeat that it drops.
  if (answer.startsWith("OK (not found)")) return "refused";
  if (answer.startsWith("OK (rate limited)")) return "busy";
  if (status < 300) return undefined;
  if (status < 400) return "redirect";
  // The code is ntfy's, for a day's quota that is used up.
  if (status === 429) return /"code":\s*42908\b/.test(answer) ? "quota" : "busy";
  return status < 500 ? "refused" : "failing";
}

/** Retry-After is a date or seconds. But Discord counts it in milliseconds, unless the URL names a version from 8 on. */
export function millisecondsOf(retryAfter: string, { hostname, pathname }: URL): number {
  const isOldDiscord = /(^|\.)discord(app)?\.com$/.test(hostname) && !/^\/api\/v([89]|\d\d)\//.test(pathname);
  const unit = isOldDiscord ? 1 : 1000;
  const wait = /^\d+(\.\d+)?$/.test(retryAfter) ? Number(retryAfter) * unit : Date.parse(retryAfter) - Date.now();
  return wait > 0 ? Math.min(wait, MAX_RETRY_AFTER_MS) : 0;
}
