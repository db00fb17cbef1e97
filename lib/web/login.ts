// The page's password. It is given by Basic authentication, with any user name. A browser then gets a cookie, which
// lets it in by itself, whatever anyone is guessing meanwhile.
//
// The cookie holds no time, as our date may be wrong: the browser counts the 30 days. A new password ends every cookie.

import { Buffer } from "node:buffer";
import { createHmac, randomBytes } from "node:crypto";
import type { Context } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import * as v from "valibot";
import { checked, KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { digest, isSameSecret } from "../base/secret.ts";
import { type AppEnv, isForwarded } from "./caller.ts";
import { Guesses } from "./guesses.ts";
import { notice, REFRESH_HEADER } from "./language.ts";
import { rootOf } from "./page.ts";

const COOKIE_SECONDS = 30 * 86_400;

/** The cookie is the password signed with `key`. `check`, the cookie's hash, shows when the password has changed. */
const STORED = v.object({ format: v.literal(1), key: v.string(), check: v.string() });

export class Login {
  private guesses = new Guesses();
  private cookie: { name: string; value: string };

  constructor(private password: string, private pageUrl: URL | undefined, dataDir: string, private log: Log) {
    const value = keptCookie(password, dataDir, log);
    // Browsers share cookies among the ports of a host, behind which there may be several gateways.
    this.cookie = { name: `lvts-login-${digest(value).toString("hex", 0, 4)}`, value };
  }

  /** The answer for a request that may not come in. One that may gets its cookie, for 30 days from now. */
  refusal(c: Context<AppEnv>): Response | undefined {
    const hasCookie = isSameSecret(getCookie(c, this.cookie.name) ?? "", this.cookie.value);
    const refusal = hasCookie ? undefined : this.refusalByPassword(c);
    if (!refusal) this.giveCookie(c);
    return refusal;
  }

  private refusalByPassword(c: Context<AppEnv>): Response | undefined {
    const credentials = /^Basic +(\S+)$/i.exec(c.req.header("Authorization") ?? "")?.[1];
    if (!credentials) return askForPassword(c);
    const { caller } = c.var;
    const now = performance.now();
    if (!this.guesses.mayTry(caller, now)) return c.text(notice(c, "tooManyGuesses"), 429, { "Retry-After": "5" });
    // The credentials are "user:password".
    const given = Buffer.from(credentials, "base64").toString().replace(/^[^:]*:?/, "");
    if (isSameSecret(given, this.password)) {
      this.guesses.noteRight(caller);
      return undefined;
    }
    this.guesses.noteWrong(caller, now);
    this.log.complain("page-password", `Wrong password for the page, from ${caller}.`);
    return askForPassword(c);
  }

  /** A cookie that came over TLS is never sent without it, and a proxy's other sites are not sent it at all. */
  private giveCookie(c: Context<AppEnv>): void {
    const proxy = isForwarded(c) || c.env.peer.isThisMachine ? this.pageUrl : undefined;
    setCookie(c, this.cookie.name, this.cookie.value, {
      maxAge: COOKIE_SECONDS,
      path: rootOf(proxy) || "/",
      secure: [c.req.url, proxy?.href].some((url) => url?.startsWith("https:")) ||
        c.req.header("X-Forwarded-Proto") === "https",
      httpOnly: true,
      // A notice's link is opened from another site or an app.
      sameSite: "Lax",
    });
  }
}

/** The cookie's value: the same as in the last run, if the password is. */
function keptCookie(password: string, dataDir: string, log: Log): string {
  const file = new KeptFile(dataDir, "login.json", "Browsers will ask for the page's password again.", log);
  const cookieOf = (key: string): string => createHmac("sha256", key).update(password).digest("hex");
  const checkOf = (key: string): string => digest(cookieOf(key)).toString("hex");
  const stored = file.load((bytes) => checked(STORED, JSON.parse(bytes.toString())));
  if (stored && stored.check === checkOf(stored.key)) return cookieOf(stored.key);
  const key = randomBytes(32).toString("hex");
  file.save(JSON.stringify({ format: 1, key, check: checkOf(key) }));
  return cookieOf(key);
}

/** A page that fetches itself again says that it is locked. The browser's prompt would hold that fetch until it failed. */
function askForPassword(c: Context): Response {
  if (!c.req.header(REFRESH_HEADER)) c.header("WWW-Authenticate", 'Basic realm="lvts-gateway", charset="UTF-8"');
  return c.text(notice(c, "needsPassword"), 401);
}
