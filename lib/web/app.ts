// The status page, the API and the metrics. Only `changes.ts` does more than read.

import { type Context, Hono } from "hono";
import { compress } from "hono/compress";
import { setCookie } from "hono/cookie";
import { HTTPException } from "hono/http-exception";
import { languageDetector } from "hono/language";
import { getPath } from "hono/utils/url";
import { secureHeaders } from "hono/secure-headers";
import { messageOf } from "../base/errors.ts";
import { viewOf, viewOfKeptOut } from "../boats/listing.ts";
import type { Log } from "../base/log.ts";
import { type AppEnv, refuseOtherSites, requireKnownHost, requirePassword } from "./access.ts";
import { createApi, type Sources } from "./api.ts";
import { serveAssets } from "./assets.ts";
import { type Changes, createChanges } from "./changes.ts";
import { devicePage, notFoundPage } from "./device-page.ts";
import { episodesPage } from "./episodes-page.ts";
import { homePage } from "./home-page.ts";
import { mapData, tileSource } from "./map.ts";
import { metrics } from "./metrics.ts";
import { pace } from "./pace.ts";
import type { Page } from "./page.ts";
import { notice, REFRESH_HEADER, wordsFor } from "./language.ts";

/** A page that fetches itself again lists its headline's cards in this. Without scripts, the query `shown` does. */
const SHOWN_HEADER = "Page-Cards";

export interface AppOptions extends Sources {
  office: Changes;
  password: string | undefined;
  /** This machine's names. */
  hostNames: string[];
  /** Where people reach the page through a proxy or a VPN. */
  pageUrl?: URL;
  /** A URL template, or `none`. */
  mapTiles: string;
  /** The host in `--listen`. */
  trackerHost: string;
  log: Log;
}

export function createApp(options: AppOptions): Hono<AppEnv> {
  const { fleet, episodes, incidents, status, password, hostNames, pageUrl, mapTiles, trackerHost, log } = options;
  const root = pageUrl?.pathname.replace(/\/+$/, "") ?? "";
  const app = new Hono<AppEnv>({ getPath: (request) => withoutRoot(getPath(request), root) });
  app.use(secureHeaders({
    contentSecurityPolicy: {
      defaultSrc: ["'none'"],
      scriptSrc: ["'self'"],
      styleSrc: ["'self'"],
      connectSrc: ["'self'"],
      imgSrc: ["'self'", "data:", ...tileSource(mapTiles)],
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
  app.use(refuseOtherSites(pageUrl));
  app.use(
    password === undefined
      ? requireKnownHost([...hostNames, ...pageUrl ? [pageUrl.hostname] : []])
      : requirePassword(password, log),
  );
  app.get("/assets/:name", serveAssets);

  app.use(pace(), compress(), async (c, next) => {
    await next();
    c.header("Cache-Control", "no-store");
  });
  app.route("/api", createApi(options));
  app.get("/metrics", (c) => c.text(metrics(status()), 200, { "Content-Type": "text/plain; version=0.0.4" }));
  app.get("/map.json", (c) => c.json(mapData(options, c.req.query())));

  const pageFor = (c: Context<AppEnv>): Page => {
    const isChosen = c.req.query("lang") && !c.req.header(REFRESH_HEADER);
    if (isChosen) setCookie(c, "language", c.get("language"), { maxAge: 365 * 86_400, sameSite: "Lax" });
    const shownCards = (c.req.header(SHOWN_HEADER) ?? c.req.query("shown"))?.split(",") ?? [];
    const url = new URL(c.req.url);
    url.pathname = withoutRoot(url.pathname, root);
    return {
      fleet,
      episodes,
      incidents,
      status: status(),
      words: wordsFor(c),
      url,
      root,
      shownCards,
      mapTiles,
      trackerHost,
    };
  };
  app.route("/", createChanges(options.office, { fleet, episodes, incidents, root }, pageFor));
  app.get("/", (c) => c.html(homePage(pageFor(c))));
  app.get("/episodes", (c) => c.html(episodesPage(pageFor(c))));
  app.get("/devices/:imei", (c) => {
    const imei = c.req.param("imei");
    const keptBack = incidents.ofBoat(imei).findLast(({ delivery }) => delivery === "not-forwarded");
    const device = viewOf(fleet, imei) ?? viewOfKeptOut(fleet, imei, keptBack?.calledAt);
    return device ? c.html(devicePage(pageFor(c), device)) : c.html(notFoundPage(pageFor(c)), 404);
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
function withoutRoot(path: string, root: string): string {
  if (path === root) return "/";
  return path.startsWith(`${root}/`) ? path.slice(root.length) : path;
}
