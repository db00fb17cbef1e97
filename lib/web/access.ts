// Who may see the page and change things.
//
// There are two levels. Every route is at least a status page. One that also has `officeOnly` gives out history or
// changes the marina's files, and `--http-public` does not open it.

import { isIP } from "node:net";
import { hostname } from "node:os";
import type { Context, MiddlewareHandler } from "hono";
import { type Address, isLoopback } from "../base/address.ts";
import type { Log } from "../base/log.ts";
import { type AppEnv, isForwarded } from "./caller.ts";
import { notice } from "./language.ts";
import { Login } from "./login.ts";

export interface AccessOptions {
  http: Address;
  https?: Address;
  httpPassword: string | undefined;
  httpPublic?: boolean;
  /** Where people reach the page through a proxy or a VPN. */
  pageUrl?: URL;
  dataDir: string;
}

const LOCAL_DOMAINS = ["", ".local", ".lan", ".home.arpa"];

/** Each method gives the answer for a request that may not come in, and nothing for one that may. */
export class Access {
  private login: Login | undefined;
  private ownNames: Set<string>;
  /** Only this machine is meant to reach the page. */
  private isLocalOnly: boolean;

  constructor(private options: AccessOptions, log: Log) {
    const { http, https = http, httpPassword, pageUrl, dataDir } = options;
    this.login = httpPassword === undefined ? undefined : new Login(httpPassword, pageUrl, dataDir, log);
    const names = [hostname(), http.host, https.host, pageUrl?.hostname ?? "localhost"];
    const inDomains = names.flatMap((name) => LOCAL_DOMAINS.map((domain) => name.toLowerCase() + domain));
    this.ownNames = new Set(["localhost", ...inDomains]);
    this.isLocalOnly = isLoopback(http.host) && isLoopback(https.host) && !pageUrl;
  }

  statusRefusal(c: Context<AppEnv>): Response | undefined {
    const { httpPublic } = this.options;
    if (httpPublic && this.isOwnName(c)) return undefined;
    if (this.login) return this.login.refusal(c);
    if (!this.isOwnName(c)) return c.text(notice(c, "unknownHost"), 403);
    // A proxy makes a page on loopback reachable from anywhere.
    if (isForwarded(c)) return c.text(notice(c, "proxyNeedsPassword"), 403);
  }

  /** For a request that has passed `statusRefusal`. */
  officeRefusal(c: Context<AppEnv>): Response | undefined {
    if (this.isLocalOnly && !isForwarded(c)) return undefined;
    if (this.login) return this.login.refusal(c);
    return c.text(notice(c, "officeNeedsPassword"), 403);
  }

  /** Where no password is asked, a web site could point its own name at this box and read the page (DNS rebinding). */
  private isOwnName(c: Context): boolean {
    const host = new URL(c.req.url).hostname.replace(/^\[|\]$|\.$/g, "");
    return isIP(host) !== 0 || this.ownNames.has(host);
  }
}

export function guardStatusPages(access: Access): MiddlewareHandler<AppEnv> {
  return async (c, next) => {
    c.set("officeRefusal", () => access.officeRefusal(c));
    return access.statusRefusal(c) ?? await next();
  };
}

/** For example: `app.put("/api/registry", officeOnly, handler)`. */
export const officeOnly: MiddlewareHandler<AppEnv> = async (c, next) => c.var.officeRefusal() ?? await next();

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
