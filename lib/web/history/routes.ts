// The history's routes, for programs and for the page. All need the page's password where the office does.

import { type Context, Hono, type MiddlewareHandler } from "hono";
import { isImei } from "../../base/imei.ts";
import { HistoryUnavailable } from "../../history/history.ts";
import { countFixes } from "../../history/tracks/boat-track.ts";
import { officeOnly } from "../access.ts";
import type { AppEnv } from "../caller.ts";
import { SEE_OTHER } from "../changes.ts";
import { REFRESH_HEADER } from "../language.ts";
import type { Page } from "../page.ts";
import { periodOf, readPeriod } from "../period.ts";
import { refuse } from "../refusal.ts";
import { findVessel, inFileName, labelOf, pathFor, vesselOf } from "../vessels.ts";
import { erasedPage, eraseHistory, eraseQuestionPage, type Eraser } from "./erase.ts";
import { resendPage, resendStartedPage } from "./resend-page.ts";
import { planResend, type Resender, startResend } from "./resend.ts";
import { type FormatName, TrackFiles } from "./track-file.ts";
import { trackPage } from "./track-page.ts";
import { english } from "./words/en.ts";

const TRACK_FILE = "/api/devices/:imei/:file{track\\.(?:gpx|geojson|csv|jsonl)}";
const PATHS = [TRACK_FILE, "/api/resend", "/devices/:imei/track", "/devices/:imei/erase", "/resend"];

type PageFor = (c: Context<AppEnv>) => Page;

/** For `--history 0`. */
export function routesWithoutHistory(): Hono<AppEnv> {
  const app = new Hono<AppEnv>();
  app.on(["GET", "POST"], PATHS, (c) => refuse(c, "This gateway keeps no history, as --history is 0.", 404));
  return app;
}

export function historyRoutes(parts: Resender & Eraser, pageFor: PageFor): Hono<AppEnv> {
  const { history, fleet: { fittings } } = parts;
  const app = new Hono<AppEnv>();
  const files = new TrackFiles(history);
  const explainFault: MiddlewareHandler<AppEnv> = async (c, next) => {
    await next();
    if (!(c.error instanceof HistoryUnavailable)) return;
    c.res = c.json({ error: history.status().problem ?? c.error.message }, 503);
  };
  for (const path of PATHS) app.use(path, officeOnly, explainFault);

  app.get(TRACK_FILE, (c) => {
    const { imei, file } = c.req.param();
    if (!isImei(imei)) refuse(c, "An IMEI has 8 to 20 digits, and nothing else.");
    const language = c.req.query("lang") === "it" ? "it" : "en";
    const vessel = vesselOf(c, fittings);
    const wanted = { spans: vessel.spans, period: periodOf(c), namesAt: fittings.at.bind(fittings), language } as const;
    return files.send(c, wanted, inFileName(vessel, imei), file.slice("track.".length) as FormatName);
  });

  app.post("/api/resend", async (c) => {
    const period = periodOf(c);
    if (period.from === -Infinity) refuse(c, 'Give "from", a date like 2025-06-14 or a time like 2025-06-14T10:15Z.');
    const { signal } = c.req.raw;
    const isTrial = c.req.query("try") !== undefined;
    const plan = isTrial
      ? await planResend(parts, period, signal)
      : await startResend(parts, period, c.var.caller, signal);
    const { messages, bytes, room, refusal } = plan;
    const error = refusal && english.resendRefused(refusal, messages, room);
    if (isTrial || !error) return c.json({ messages, bytes, problem: error ?? null });
    return c.json({ error, messages, bytes }, refusal === "unsaved" ? 503 : 409);
  });

  // An open page fetches itself every few seconds, for its alarms. That must not search the history each time.
  const isRefresh = (c: Context): boolean => c.req.header(REFRESH_HEADER) !== undefined;

  app.get("/devices/:imei/track", async (c) => {
    const imei = c.req.param("imei");
    if (!isImei(imei)) return c.notFound();
    const vessel = vesselOf(c, fittings);
    const { from, to } = c.req.query();
    if (!from || isRefresh(c)) return c.html(trackPage(pageFor(c), imei, vessel, undefined));
    // A day alone means that day.
    const period = readPeriod(from, to || from);
    if (typeof period === "string") return c.html(trackPage(pageFor(c), imei, vessel, period), 400);
    const fixes = await countFixes(history, { spans: vessel.spans, period }, c.req.raw.signal);
    return c.html(trackPage(pageFor(c), imei, vessel, { period, fixes }));
  });

  app.on(["GET", "POST"], "/devices/:imei/erase", async (c) => {
    const imei = c.req.param("imei");
    if (!isImei(imei)) return c.notFound();
    const { boat, history: done } = c.req.query();
    // Erasing may have taken the boat's names too.
    const label = labelOf(findVessel(fittings, imei, boat) ?? {}, imei);
    if (done && c.req.method !== "POST") return c.html(erasedPage(pageFor(c), label));
    const vessel = vesselOf(c, fittings);
    if (c.req.method !== "POST") return c.html(eraseQuestionPage(pageFor(c), imei, vessel));
    const outcome = await eraseHistory(parts, vessel, c.var.caller);
    return c.redirect(pageFor(c).root + pathFor(vessel, imei, "erase", { history: outcome }), SEE_OTHER);
  });

  app.on(["GET", "POST"], "/resend", async (c) => {
    const { from, to, sent } = c.req.query();
    if (sent) return c.html(resendStartedPage(pageFor(c), Number(sent) || 0));
    if (!from || isRefresh(c)) return c.html(resendPage(pageFor(c), undefined));
    const period = readPeriod(from, to);
    if (typeof period === "string") return c.html(resendPage(pageFor(c), period), 400);
    const { signal } = c.req.raw;
    if (c.req.method !== "POST") {
      return c.html(resendPage(pageFor(c), { period, plan: await planResend(parts, period, signal) }));
    }
    const plan = await startResend(parts, period, c.var.caller, signal);
    if (plan.refusal) return c.html(resendPage(pageFor(c), { period, plan }), 409);
    return c.redirect(`${pageFor(c).root}/resend?sent=${plan.messages}`, SEE_OTHER);
  });
  return app;
}
