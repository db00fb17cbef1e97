// The routes that forget a boat, for programs and for the page. Erasing its history too is a separate choice.

import { type Context, Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { isImei } from "../base/imei.ts";
import type { Log } from "../base/log.ts";
import type { History } from "../history/history.ts";
import type { AppEnv } from "./caller.ts";
import { type Changes, SEE_OTHER } from "./changes.ts";
import { forgetQuestionPage, forgottenPage } from "./forget-pages.ts";
import { eraseHistory, type Erasure } from "./history/erase.ts";
import { isKnown, type Page } from "./page.ts";
import { refuse } from "./refusal.ts";

const MAX_FORM_BYTES = 1024;

interface Parts extends Pick<Page, "fleet" | "episodes" | "incidents" | "root"> {
  office: Changes;
  history: History | undefined;
  log: Log;
}

interface Outcome {
  /** Why the boat may come back after a restart. */
  problem: string | null;
  /** Null if the gateway keeps no history. */
  history: Erasure | null;
}

export function forgettingRoutes(parts: Parts, pageFor: (c: Context<AppEnv>) => Page): Hono<AppEnv> {
  const { office, history, root, log } = parts;
  const app = new Hono<AppEnv>();

  async function forget(imei: string, erases: boolean, caller: string): Promise<Outcome> {
    // This comes first, because ending the boat's episodes adds to its history.
    const problem = isKnown(parts, imei) ? (await office.forget(imei, caller)).problem : null;
    if (!history) return { problem, history: null };
    return { problem, history: erases ? await eraseHistory(history, imei, caller, log) : "kept" };
  }

  app.delete("/api/devices/:imei", async (c) => {
    const imei = c.req.param("imei");
    const choice = c.req.query("history");
    const erases = choice === "erase";
    if (choice !== undefined && !erases) refuse(c, '"history" must be erase, or be left out.');
    const refusal = erases && c.var.officeRefusal();
    if (refusal) return refusal;
    // A boat that was forgotten earlier may still have a history.
    if (!isKnown(parts, imei) && !(erases && isImei(imei))) refuse(c, "Nothing is known of this IMEI.", 404);
    const outcome = await forget(imei, erases, c.var.caller);
    const command = office.commandToClear(imei);
    return c.json({ imei, ...outcome, warning: command ? `${pageFor(c).words.staysRetained} ${command}` : null });
  });

  app.get("/devices/:imei{\\d+}/forget", (c) => {
    const imei = c.req.param("imei");
    // The Back button leads here once the boat is forgotten, and the boat's own page then says what is left of it.
    return isKnown(parts, imei) ? c.html(forgetQuestionPage(pageFor(c), imei)) : c.redirect(`${root}/devices/${imei}`);
  });

  app.post("/devices/:imei{\\d+}/forget", bodyLimit({ maxSize: MAX_FORM_BYTES }), async (c) => {
    const imei = c.req.param("imei");
    const erases = isImei(imei) && (await c.req.parseBody()).history === "erase";
    const refusal = erases && c.var.officeRefusal();
    if (refusal) return refusal;
    const outcome = await forget(imei, erases, c.var.caller);
    const query = new URLSearchParams();
    if (outcome.problem) query.set("saved", "no");
    if (outcome.history) query.set("history", outcome.history);
    return c.redirect(`${root}/devices/${imei}/forgotten${query.size > 0 ? `?${query}` : ""}`, SEE_OTHER);
  });

  app.get("/devices/:imei{\\d+}/forgotten", (c) => {
    const imei = c.req.param("imei");
    if (isKnown(parts, imei)) return c.redirect(`${root}/devices/${imei}`);
    const outcome = { wasSaved: c.req.query("saved") !== "no", commandToClear: office.commandToClear(imei) };
    return c.html(forgottenPage(pageFor(c), imei, outcome));
  });
  return app;
}
