// One request to the marina's webhook, or to the heartbeat's monitor. The URL is a secret, so nothing that comes out of
// here may hold any of it: errors become a cause, and the service's answer is censored.

import { Buffer } from "node:buffer";
import { unescape } from "node:querystring";
import { setDeadline } from "../base/clock.ts";
import { codeOf, messageOf } from "../base/errors.ts";
import { oneLine } from "../base/log.ts";
import { fetchVerified } from "../base/runtime.ts";
import type { WebhookFault } from "../health/health.ts";
import type { Body } from "./body.ts";
import { bodyFor, causeOf, millisecondsOf, ntfyHeaders } from "./services.ts";

const PATIENCE_MS = 10_000;
const MAX_ANSWER_LENGTH = 500;
/** Shorter parts of a URL, like "api" or "yes", are no secret. */
const MIN_SECRET_LENGTH = 4;

export interface Answer {
  fault: WebhookFault | undefined;
  /** The status and the start of the body. Empty if there was no answer. */
  text: string;
  retryAfterMs: number;
}

interface Asking {
  method: "GET" | "POST";
  headers?: Record<string, string>;
  body?: string;
}

/** Never rejects. */
export function post(url: URL, body: Body, controller = new AbortController()): Promise<Answer> {
  const headers = { "Content-Type": "application/json", ...ntfyHeaders(url, body) };
  return ask(url, { method: "POST", headers, body: JSON.stringify(bodyFor(url, body)) }, controller);
}

/** Never rejects. */
export function get(url: URL, controller: AbortController): Promise<Answer> {
  return ask(url, { method: "GET" }, controller);
}

async function ask(url: URL, asking: Asking, controller: AbortController): Promise<Answer> {
  const address = Object.assign(new URL(url), { username: "", password: "" }).href;
  const headers = { ...asking.headers };
  if (url.username || url.password) {
    headers.Authorization = `Basic ${Buffer.from(unescape(`${url.username}:${url.password}`)).toString("base64")}`;
  }
  const { signal } = controller;
  const cancel = setDeadline(() => controller.abort(), PATIENCE_MS);
  try {
    const response = await fetchVerified(address, { ...asking, headers, redirect: "manual", signal });
    const { status } = response;
    // The first piece of the body is enough, for a person and for `causeOf`.
    const piece = await response.body?.getReader().read().catch(() => undefined);
    const said = Buffer.from(piece?.value ?? []).toString();
    const cause = causeOf(status, said);
    return {
      fault: cause && { cause, status },
      text: oneLine(`${status} ${censor(said, url).slice(0, MAX_ANSWER_LENGTH)}`).trim(),
      retryAfterMs: cause ? millisecondsOf(response.headers.get("Retry-After") ?? "", url) : 0,
    };
  } catch (error) {
    const words = `${codeOf(error)} ${messageOf(error)} ${(error as Error).cause}`.replaceAll(address, "");
    const cause = signal.aborted ? "silent" : /certificate|CERT_|_CERT/.test(words) ? "certificate" : "unreachable";
    return { fault: { cause, status: null }, text: "", retryAfterMs: 0 };
  } finally {
    cancel();
    // This lets go of the rest of the body.
    controller.abort();
  }
}

/** ntfy answers with the topic, and many servers with the path that they did not find. */
function censor(text: string, { username, password, pathname, searchParams }: URL): string {
  const parts = [username, password, ...pathname.split("/"), ...searchParams.values()];
  const secrets = parts.flatMap((part) => [part, unescape(part)]).filter(({ length }) => length >= MIN_SECRET_LENGTH);
  // The longest first, since one secret may be a part of another.
  secrets.sort((a, b) => b.length - a.length);
  return secrets.reduce((rest, secret) => rest.replaceAll(secret, "***"), text);
}
