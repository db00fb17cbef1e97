// The status page, the API and the metrics. Only `changes.ts`, `forgetting.ts`, `history/` and `office/` do more
// than read.

import type { Context, Hono } from "hono";
import type { Samples } from "../boats/approval/samples.ts";
import { viewOf, viewOfKeptOut } from "../boats/listing.ts";
import type { History } from "../history/history.ts";
import { createApi, type Sources } from "./api.ts";
import { type BaseAppOptions, createBaseApp, rememberLanguage, withoutRoot } from "./base-app.ts";
import type { AppEnv } from "./caller.ts";
import { type Changes, createChanges } from "./changes.ts";
import { devicePage, notFoundPage } from "./device-page.ts";
import { episodesPage } from "./episodes-page.ts";
import { forgettingRoutes } from "./forgetting.ts";
import type { Resender } from "./history/resend.ts";
import { historyRoutes, routesWithoutHistory } from "./history/routes.ts";
import { homePage } from "./home-page.ts";
import { mapData, tileSource } from "./map.ts";
import { metrics, METRICS_HEADERS } from "./metrics.ts";
import { reportRoutes } from "./office/report.ts";
import { type OfficeFiles, officeRoutes } from "./office/routes.ts";
import { type Page, rootOf } from "./page.ts";
import { wordsFor } from "./language.ts";

export interface AppOptions extends Sources, BaseAppOptions {
  office: Changes;
  files: OfficeFiles;
  samples: Samples;
  history: History | undefined;
  uplink: Resender["uplink"];
  /** A URL template, or `none`. */
  mapTiles: string;
  /** The host in `--listen`. */
  trackerHost: string;
}

export function createApp(options: AppOptions): Hono<AppEnv> {
  const { fleet, episodes, incidents, history, uplink, status, mapTiles, trackerHost, log } = options;
  const root = rootOf(options.pageUrl);
  const app = createBaseApp(options, tileSource(mapTiles));
  app.route("/api", createApi(options));
  app.get("/metrics", (c) => c.text(metrics(status()), 200, METRICS_HEADERS));
  app.get("/map.json", (c) => c.json(mapData(options, c.req.query())));

  const pageFor = (c: Context<AppEnv>): Page => {
    rememberLanguage(c);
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
      mapTiles,
      trackerHost,
    };
  };
  app.route("/", createChanges(options.office, { fleet, incidents, root }));
  app.route("/", forgettingRoutes({ ...options, root }, pageFor));
  app.route("/", history ? historyRoutes({ history, uplink, fleet, episodes, log }, pageFor) : routesWithoutHistory());
  app.route("/", officeRoutes(options.files, pageFor));
  app.route("/", reportRoutes(options.samples, pageFor));
  app.get("/", (c) => c.html(homePage(pageFor(c))));
  app.get("/episodes", (c) => c.html(episodesPage(pageFor(c))));
  app.get("/devices/:imei", (c) => {
    const imei = c.req.param("imei");
    const keptBack = incidents.ofBoat(imei).findLast(({ delivery }) => delivery === "not-forwarded");
    const device = viewOf(fleet, imei) ?? viewOfKeptOut(fleet, imei, keptBack?.calledAt);
    return device ? c.html(devicePage(pageFor(c), device)) : c.html(notFoundPage(pageFor(c), imei), 404);
  });
  return app;
}
