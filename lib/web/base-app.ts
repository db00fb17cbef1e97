// What the gateway's page and the archive's share: security headers, access, language, assets, pace and errors.

import { type Context, Hono } from "hono";
import { compress } from "hono/compress";
import { setCookie } from "hono/cookie";
import { HTTPException } from "hono/http-exception";
import { languageDetector } from "hono/language";
import { getPath } from "hono/utils/url";
import { secureHeaders } from "hono/secure-headers";
import { messageOf } from "../base/errors.ts";
import type { Log } from "../base/log.ts";
import { Access, type AccessOptions, guardStatusPages, refuseOtherSites } from "./access.ts";
import { serveAssets } from "./assets.ts";
import { type AppEnv, findCaller } from "./caller.ts";
import { notice, REFRESH_HEADER } from "./language.ts";
import { pace } from "./pace.ts";
import { rootOf } from "./page.ts";

export interface BaseAppOptions extends AccessOptions {
  log: Log;
}

/** It has `/healthz` and the assets. A route that is added to it is behind the password. */
export function createBaseApp(options: BaseAppOptions, imageSources: string[] = []): Hono<AppEnv> {
  const { pageUrl, log } = options;
  const root = rootOf(pageUrl);
  const app = new Hono<AppEnv>({ getPath: (request) => withoutRoot(getPath(request), root) });
  app.use(secureHeaders({
    contentSecurityPolicy: {
      defaultSrc: ["'none'"],
      scriptSrc: ["'self'"],
      styleSrc: ["'self'"],
      connectSrc: ["'self'"],
      imgSrc: ["'self'", "data:", ...imageSources],
      formAction: ["'self'"],
      baseUri: ["'none'"],
      frameAncestors: ["'none'"],
    },
    // OpenStreetMap's tile policy asks for a Referer.
    referrerPolicy: "strict-origin",
    // Over plain HTTP a browser ignores these three, and complains of them.
    strictTransportSecurity: false,
    crossOriginOpenerPolicy: false,
    originAgentCluster: false,
  }));
  app.get("/healthz", (c) => c.text("ok\n"));
  app.use(languageDetector({ supportedLanguages: ["en", "it"], fallbackLanguage: "en", caches: false }));
  app.use(refuseOtherSites(pageUrl), findCaller(pageUrl), guardStatusPages(new Access(options, log)));
  app.get("/assets/:name", serveAssets);

  app.use(pace(), compress(), async (c, next) => {
    await next();
    c.header("Cache-Control", "no-store");
  });
  app.notFound((c) => c.text(notice(c, "notFound"), 404));
  app.onError((error, c) => {
    if (error instanceof HTTPException) return error.getResponse();
    log.complain("page", `The page failed: ${messageOf(error)}`);
    return c.text(notice(c, "failed"), 500);
  });
  return app;
}

/** One proxy takes its path off a request and another leaves it on, and the local network has no proxy. All must work. */
export function withoutRoot(path: string, root: string): string {
  if (path === root) return "/";
  return path.startsWith(`${root}/`) ? path.slice(root.length) : path;
}

/** A language that the reader has chosen by its link holds for the next pages too. */
export function rememberLanguage(c: Context): void {
  const isChosen = c.req.query("lang") && !c.req.header(REFRESH_HEADER);
  if (isChosen) setCookie(c, "language", c.get("language"), { maxAge: 365 * 86_400, sameSite: "Lax" });
}
