// The routes that change something, for programs and for the page's buttons, which are plain forms.

import { type Context, Hono } from "hono";
import { asksForPerson, type Incident } from "../alarms/incident.ts";
import type { AppEnv } from "./caller.ts";
import { forgetQuestionPage, forgottenPage } from "./forget-pages.ts";
import { isKnown, type Page } from "./page.ts";

const SEE_OTHER = 303;

/** `problem` says why the change may not outlast a restart. */
export interface Done {
  imei: string;
  problem: string | null;
}

/** What a person can change. `peer` is the address that asked. A text that is returned is a `problem`. */
export interface Changes {
  acknowledge(incidents: readonly Incident[], peer: string): Promise<string | null>;
  undoAcknowledgement(incidents: readonly Incident[], peer: string): Promise<string | null>;
  forget(imei: string, peer: string): Promise<Done>;
  /** The command that clears a forgotten boat's retained message, if this broker will not let the gateway do so. */
  commandToClear(imei: string): string | undefined;
}

export function createChanges(
  office: Changes,
  tables: Pick<Page, "fleet" | "episodes" | "incidents" | "root">,
  pageFor: (c: Context<AppEnv>) => Page,
): Hono<AppEnv> {
  const { fleet, incidents, root } = tables;
  const app = new Hono<AppEnv>();
  const imeiOf = (c: Context): string => c.req.param("imei")!;

  /** The one that the query names, or with no name all the boat's. */
  const incidentsOf = (c: Context): readonly Incident[] => {
    const wanted = c.req.query("incident");
    return incidents.ofBoat(imeiOf(c)).filter(({ id }) => wanted === undefined || id === wanted);
  };
  app.on(["POST", "DELETE"], "/api/alarms/:imei/acknowledge", async (c) => {
    const chosen = incidentsOf(c);
    const isNamed = c.req.query("incident") !== undefined;
    if (chosen.length === 0 && !isNamed) return c.json({ error: "This IMEI has no recent alarm." }, 404);
    if (chosen.length === 0) {
      return c.json({ error: "This IMEI has no such incident. A newer one may have replaced it." }, 404);
    }
    const action = c.req.method === "POST" ? "acknowledge" : "undoAcknowledgement";
    return c.json({ imei: imeiOf(c), problem: await office[action](chosen, c.var.caller) });
  });
  app.post("/devices/:imei/acknowledge", async (c) => {
    await office.acknowledge(incidentsOf(c), c.var.caller);
    return c.redirect(root + wayBack(c), SEE_OTHER);
  });
  app.post("/devices/:imei/unacknowledge", async (c) => {
    await office.undoAcknowledgement(incidentsOf(c), c.var.caller);
    return c.redirect(root + wayBack(c), SEE_OTHER);
  });
  app.post("/power-cuts/acknowledge", async (c) => {
    const shown = incidents.upTo(c.req.query("upTo") ?? "");
    const cuts = shown.filter((incident) => incident.kind === "power-cut" && asksForPerson(incident, fleet.moment));
    await office.acknowledge(cuts, c.var.caller);
    return c.redirect(root + wayBack(c), SEE_OTHER);
  });

  app.delete("/api/devices/:imei", async (c) => {
    if (!isKnown(tables, imeiOf(c))) return c.json({ error: "Nothing is known of this IMEI." }, 404);
    const done = await office.forget(imeiOf(c), c.var.caller);
    const command = office.commandToClear(done.imei);
    return c.json({ ...done, warning: command ? `${pageFor(c).words.staysRetained} ${command}` : null });
  });
  app.get("/devices/:imei{\\d+}/forget", (c) => {
    const imei = imeiOf(c);
    // The Back button leads here once the boat is forgotten, and the boat's own page then says what is left of it.
    return isKnown(tables, imei) ? c.html(forgetQuestionPage(pageFor(c), imei)) : c.redirect(`${root}/devices/${imei}`);
  });
  app.post("/devices/:imei{\\d+}/forget", async (c) => {
    const imei = imeiOf(c);
    const done = isKnown(tables, imei) ? await office.forget(imei, c.var.caller) : undefined;
    return c.redirect(`${root}/devices/${imei}/forgotten${done?.problem ? "?saved=no" : ""}`, SEE_OTHER);
  });
  app.get("/devices/:imei{\\d+}/forgotten", (c) => {
    const imei = imeiOf(c);
    if (isKnown(tables, imei)) return c.redirect(`${root}/devices/${imei}`);
    const outcome = { wasSaved: c.req.query("saved") !== "no", commandToClear: office.commandToClear(imei) };
    return c.html(forgottenPage(pageFor(c), imei, outcome));
  });
  return app;
}

/** The page that the form was on, with its search and filter. */
function wayBack(c: Context): string {
  const query = new URL(c.req.url).searchParams;
  const from = query.get("from");
  for (const ofForm of ["from", "incident", "upTo"]) query.delete(ofForm);
  const boatPage = `/devices/${encodeURIComponent(c.req.param("imei") ?? "")}`;
  const path = from === "boat" ? boatPage : from === "episodes" ? "/episodes" : "/";
  return query.size === 0 ? path : `${path}?${query}`;
}
