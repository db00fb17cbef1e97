// One request to the marina's webhook, or to the heartbeat's monitor. The URL is a secret, so nothing that comes out of
// here may hold any of it: errors become a cause, and the service's answer is censored.

import { Buffer } from "node:buffer";
import { unescape } from "node:querystring";
import { setDeadline } from "../base/clock.ts";
import { codeOf, messageOf } from "../base/errors.ts";
import { oneLine } from "../base/log.ts";
import { ALWAYS_VERIFY } from "../base/runtime.ts";
import type { WebhookFault } from "../health/health.ts";
import type { Body } from "./body.ts";

const PATIENCE_MS = 10_000;
const MAX_ANSWER_LENGTH = 500;
const MAX_RETRY_AFTER_MS = 3_600_000;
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
  return ask(url, { method: "POST", headers, body: JSON.stringify(body) }, controller);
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
    const request = { ...asking, headers, redirect: "manual", signal } as const;
    const response = await fetch(address, { ...request, ...ALWAYS_VERIFY });
    const { status } = response;
    // The status has said whether it arrived. The first piece of the body is enough for a person.
    const piece = await response.body?.getReader().read().catch(() => undefined);
    const said = censor(Buffer.from(piece?.value ?? []).toString(), url).slice(0, MAX_ANSWER_LENGTH);
    return {
      fault: response.ok ? undefined : { cause: causeOf(status), status },
      text: oneLine(`${status} ${said}`).trim(),
      retryAfterMs: response.ok ? 0 : millisecondsOf(response.headers.get("Retry-After") ?? "", url),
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

/** ntfy reads these, and other services pass over them. A header would beat the same setting in the URL. */
function ntfyHeaders({ searchParams }: URL, { title, priority }: Body): Record<string, string> {
  const isInUrl = (names: string[]): boolean => searchParams.keys().some((key) => names.includes(key.toLowerCase()));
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

/** Retry-After is a date or seconds. But Discord counts it in milliseconds, unless the URL names a version from 8 on. */
export function millisecondsOf(retryAfter: string, { hostname, pathname }: URL): number {
  const isOldDiscord = /(^|\.)discord(app)?\.com$/.test(hostname) && !/^\/api\/v([89]|\d\d)\//.test(pathname);
  const unit = isOldDiscord ? 1 : 1000;
  const wait = /^\d+(\.\d+)?$/.test(retryAfter) ? Number(retryAfter) * unit : Date.parse(retryAfter) - Date.now();
  return wait > 0 ? Math.min(wait, MAX_RETRY_AFTER_MS) : 0;
}

/** ntfy answers with the topic, and many servers with the path that they did not find. */
function censor(text: string, { username, password, pathname, searchParams }: URL): string {
  const parts = [username, password, ...pathname.split("/"), ...searchParams.values()];
  return parts.flatMap((part) => [part, unescape(part)]).filter(({ length }) => length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length).reduce((rest, part) => rest.replaceAll(part, "***"), text);
}
