// The office's routes, for the page and for programs. All need the page's password, unless only this machine reaches it.

import { type Context, Hono } from "hono";
import type { RegistryFile } from "../../registry/file.ts";
import { csvOf } from "../../registry/to-csv.ts";
import type { ZonesFile } from "../../zones/in-force.ts";
import { geojsonOf } from "../../zones/to-geojson.ts";
import { officeOnly } from "../access.ts";
import type { AppEnv } from "../caller.ts";
import type { Html, Page } from "../page.ts";
import { sendPieces } from "../stream.ts";
import { Forms } from "./forms.ts";
import { officePage } from "./office-page.ts";
import { message, officeWords, sendPage } from "./parts.ts";
import { put } from "./put.ts";
import { Receiver } from "./receiving.ts";
import { whyRefused } from "./refusals.ts";
import { RegistrySubject } from "./registry-subject.ts";
import { ZonesSubject } from "./zones-subject.ts";

export interface OfficeFiles {
  registry: RegistryFile;
  zones: ZonesFile;
  /** A webhook is told of what happens in the zones. */
  hasWebhook: boolean;
}

export function officeRoutes(files: OfficeFiles, pageFor: (c: Context<AppEnv>) => Page): Hono<AppEnv> {
  const app = new Hono<AppEnv>();
  const receiver = new Receiver();
  const subjects = {
    registry: new RegistrySubject(files.registry),
    zones: new ZonesSubject(files.zones, files.hasWebhook),
  };

  app.put("/api/registry", officeOnly, (c) => put(c, subjects.registry, receiver));
  app.put("/api/zones", officeOnly, (c) => put(c, subjects.zones, receiver));
  app.get("/api/registry", officeOnly, (c) => {
    const isItalian = c.req.query("lang") === "it";
    return sendPieces(c, [csvOf(files.registry.boats, isItalian)], {
      "Content-Type": "text/csv; charset=utf-8",
      "Content-Disposition": `attachment; filename="${isItalian ? "elenco-barche" : "boats"}.csv"`,
    });
  });

  const sendOffice = (
    c: Context<AppEnv>,
    page: Page,
    news: Html | undefined,
    status?: 400 | 413 | 503,
  ): Promise<Response> => sendPage(c, page, officeWords(page).office, () => officePage(page, subjects, news), status);
  // A refusal is thrown, and shown above the forms.
  const pages = new Hono<AppEnv>().onError((error, c) => {
    const page = pageFor(c);
    const { text, status } = whyRefused(page, error);
    return sendOffice(c, page, message("bad", `${text} ${officeWords(page).nothingChanged}`), status);
  });
  // The pattern takes in "/office" too.
  pages.use("/office/*", officeOnly);
  // A refusal stays at the address of its form, which the browser may load again.
  pages.on("GET", ["/office", "/office/registry", "/office/zones"], (c) => {
    const page = pageFor(c);
    return sendOffice(c, page, newsOf(page));
  });
  const zonesForms = new Forms(subjects.zones, receiver, pageFor);
  pages.route("/", new Forms(subjects.registry, receiver, pageFor).routes());
  pages.route("/", zonesForms.routes());
  pages.get("/office/zones/:id/zones.geojson", async (c) => {
    const proposal = await zonesForms.proposal(c.req.param("id"));
    if (!proposal) return c.notFound();
    return sendPieces(c, [geojsonOf(proposal.content?.zones)], { "Content-Type": "application/json" });
  });
  return app.route("/", pages);
}

/** What the last step led to, from a query like `?done=zones`. */
function newsOf(page: Page): Html | undefined {
  const words = officeWords(page);
  const { searchParams } = page.url;
  const done = searchParams.get("done");
  if (done === "registry" || done === "zones") return message("good", words[done].done);
  if (searchParams.has("undone")) return message("good", words.undone);
  if (searchParams.has("gone")) return message("warn", words.gone);
}
