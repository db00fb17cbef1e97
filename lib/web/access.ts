// Who may see the page and change things: its password, the names that it answers to, and requests from other sites.

import { Buffer } from "node:buffer";
import { createHash, timingSafeEqual } from "node:crypto";
import { isIP } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Context, MiddlewareHandler } from "hono";
import { plainIp } from "../base/address.ts";
import type { Log } from "../base/log.ts";
import { notice } from "./language.ts";

export interface AppEnv {
  Bindings: { peer: string };
}

const GUESS_EVERY_MS = 1000;
const MAX_WAIT_MS = 5000;
const MAX_GUESSERS = 100;
const FORGIVE_MS = 10 * 60_000;

/**
 * Basic authentication with any user name. After a wrong password an address gets one try a second. The
 * wait comes before the check, or a quick answer would give a right guess away.
 */
export function requirePassword(password: string, log: Log): MiddlewareHandler<AppEnv> {
  const expected = digest(password);
  const nextTry = new Map<string, number>();
  return async (c, next) => {
    const credentials = /^Basic +(\S+)$/i.exec(c.req.header("Authorization") ?? "")?.[1];
    if (credentials) {
      const now = performance.now();
      for (const [other, at] of nextTry) if (now - at > FORGIVE_MS) nextTry.delete(other);
      const ip = plainIp(c.env.peer);
      // Beyond the table's size all newcomers share one allowance.
      const guesser = nextTry.has(ip) || nextTry.size < MAX_GUESSERS ? ip : "";
      const wait = (nextTry.get(guesser) ?? now) - now;
      if (wait > MAX_WAIT_MS) return c.text(notice(c, "tooManyGuesses"), 429, { "Retry-After": "5" });
      if (nextTry.has(guesser)) nextTry.set(guesser, now + Math.max(wait, 0) + GUESS_EVERY_MS);
      if (wait > 0) await sleep(wait);

      const given = Buffer.from(credentials, "base64").toString().replace(/^[^:]*:?/, "");
      if (timingSafeEqual(digest(given), expected)) {
        nextTry.delete(guesser);
        return await next();
      }
      if (!nextTry.has(guesser)) nextTry.set(guesser, now + GUESS_EVERY_MS);
      log.complain("page-password", `Wrong password for the page, from ${ip}.`);
    }
    return c.text(notice(c, "needsPassword"), 401, {
      "WWW-Authenticate": 'Basic realm="lvts-gateway", charset="UTF-8"',
    });
  };
}

/** Without a password, a web site could point its own name at this box and read the page (DNS rebinding). */
export function requireKnownHost(names: string[]): MiddlewareHandler {
  const suffixes = ["", ".local", ".lan", ".home.arpa"];
  const known = new Set(["localhost", ...names.flatMap((name) => suffixes.map((end) => name.toLowerCase() + end))]);
  return async (c, next) => {
    const host = new URL(c.req.url).hostname.replace(/^\[|\]$|\.$/g, "");
    if (isIP(host) || known.has(host)) return await next();
    return c.text(notice(c, "unknownHost"), 403);
  };
}

/**
 * A browser sends the saved password with any site's form, and says which site that was: by Sec-Fetch-Site over HTTPS
 * and loopback, which holds behind a proxy too, and otherwise by Origin. A program sends neither.
 */
export function refuseOtherSites(pageUrl?: URL): MiddlewareHandler {
  return async (c, next) => {
    if (c.req.method === "GET" || c.req.method === "HEAD" || isOwnSite(c, pageUrl)) return await next();
    return c.text(notice(c, "otherSite"), 403);
  };
}

function isOwnSite(c: Context, pageUrl: URL | undefined): boolean {
  const site = c.req.header("Sec-Fetch-Site");
  if (site) return site === "same-origin";
  const origin = c.req.header("Origin") ?? c.req.header("Referer");
  if (!origin) return true;
  const sender = URL.parse(origin);
  // A proxy may have rewritten the Host header, so the address in --page-url is ours too.
  return sender !== null && (sender.host === new URL(c.req.url).host || sender.origin === pageUrl?.origin);
}

function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
