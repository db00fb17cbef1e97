// The routes that acknowledge an alarm, for programs and for the page's buttons, which are plain forms.

import { type Context, Hono } from "hono";
import { asksForPerson, type Incident } from "../alarms/incident.ts";
import type { KeptEpisode } from "../episodes/ended-episodes.ts";
import { acknowledgedWith } from "./acknowledge-button.ts";
import type { AppEnv } from "./caller.ts";
import type { Page } from "./page.ts";

export const SEE_OTHER = 303;

/** What a person can change. `peer` is the address that asked. A text that is returned says why the change may not outlast a restart. */
export interface Changes {
  acknowledge(incidents: readonly Incident[], peer: string): Promise<string | null>;
  undoAcknowledgement(incidents: readonly Incident[], peer: string): Promise<string | null>;
  /** Forgets these trackers, and the ended episodes that `isToGo` picks. */
  forget(imeis: string[], isToGo: (episode: KeptEpisode) => boolean, peer: string): Promise<string | null>;
  /** The command that clears a forgotten boat's retained message, if this broker will not let the gateway do so. */
  commandToClear(imei: string): string | undefined;
}

export function createChanges(
  office: Changes,
  tables: Pick<Page, "fleet" | "incidents" | "root">,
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
  app.post("/power-cuts/unacknowledge", async (c) => {
    const named = incidents.withId(c.req.query("incident") ?? "");
    await office.undoAcknowledgement(named ? acknowledgedWith(incidents, named) : [], c.var.caller);
    return c.redirect(root + wayBack(c), SEE_OTHER);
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
