// One POST to the marina's webhook. Its URL is a secret, so nothing that comes out of here may hold any of it:
// errors become a cause, and the service's answer is censored.

import { Buffer } from "node:buffer";
import { unescape } from "node:querystring";
import { setDeadline } from "../base/clock.ts";
import { codeOf, messageOf } from "../base/errors.ts";
import { oneLine } from "../base/log.ts";

const PATIENCE_MS = 10_000;
const MAX_ANSWER_LENGTH = 500;
const MAX_RETRY_AFTER_MS = 3_600_000;
/** Shorter parts of a URL, like "api" or "yes", are no secret. */
const MIN_SECRET_LENGTH = 4;

export interface WebhookFault {
  cause: "unreachable" | "certificate" | "silent" | "redirect" | "busy" | "refused" | "failing";
  /** The HTTP status, if it answered. */
  status: number | null;
}

export interface Answer {
  fault: WebhookFault | undefined;
  /** The status and the start of the body. Empty if there was no answer. */
  text: string;
  retryAfterMs: number;
}

/** Never rejects. */
export async function post(url: URL, body: object, controller = new AbortController()): Promise<Answer> {
  const address = Object.assign(new URL(url), { username: "", password: "" }).href;
  const headers: Record<string, string> = { "Content-Type": "application/json" };
  if (url.username || url.password) {
    headers.Authorization = `Basic ${Buffer.from(unescape(`${url.username}:${url.password}`)).toString("base64")}`;
  }
  const { signal } = controller;
  const cancel = setDeadline(() => controller.abort(), PATIENCE_MS);
  try {
    const request = { method: "POST", headers, body: JSON.stringify(body), redirect: "manual", signal } as const;
    const response = await fetch(address, request);
    const { status } = response;
    // The status has said whether it arrived. The first piece of the body is enough for a person.
    const piece = await response.body?.getReader().read().catch(() => undefined);
    const said = censor(Buffer.from(piece?.value ?? []).toString(), url).slice(0, MAX_ANSWER_LENGTH);
    return {
      fault: response.ok ? undefined : { cause: causeOf(status), status },
      text: oneLine(`${status} ${said}`).trim(),
      retryAfterMs: response.ok ? 0 : millisecondsOf(response.headers.get("Retry-After") ?? ""),
    };
  } catch (error) {
    const words = `${codeOf(error)} ${messageOf(error)} ${(error as Error).cause}`.replaceAll(address, "");
    const cause = signal.aborted ? "silent" : /certificate|CERT_|_CERT/.test(words) ? "certificate" : "unreachable";
    return { fault: { cause, status: null }, text: "", retryAfterMs: 0 };
  } finally {
    cancel();
    controller.abort();
  }
}

function causeOf(status: number): WebhookFault["cause"] {
  return status < 400 ? "redirect" : status === 429 ? "busy" : status < 500 ? "refused" : "failing";
}

/** Retry-After is seconds or a date. */
function millisecondsOf(retryAfter: string): number {
  const wait = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return wait > 0 ? Math.min(wait, MAX_RETRY_AFTER_MS) : 0;
}

/** ntfy answers with the topic, and many servers with the path that they did not find. */
function censor(text: string, { username, password, pathname, searchParams }: URL): string {
  const parts = [username, password, ...pathname.split("/"), ...searchParams.values()];
  return parts.flatMap((part) => [part, unescape(part)]).filter(({ length }) => length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length).reduce((rest, part) => rest.replaceAll(part, "***"), text);
}
