// The routes of the archive's page.

import type { Hono } from "hono";
import { officeOnly } from "../../web/access.ts";
import { type BaseAppOptions, createBaseApp, rememberLanguage } from "../../web/base-app.ts";
import type { AppEnv } from "../../web/caller.ts";
import { wordsFor } from "../../web/language.ts";
import { labelled, metric, METRICS_HEADERS } from "../../web/metrics.ts";
import { archivePage } from "./page.ts";
import type { ArchiveStatus, MarinaStatus } from "./status.ts";

export interface Shown {
  status(): ArchiveStatus;
  /** Resolves once it is saved. `by` is the caller's address. */
  dismiss(gateway: string, loss: number, by: string): Promise<void>;
}

export function createArchiveApp({ status, dismiss }: Shown, options: BaseAppOptions): Hono<AppEnv> {
  const app = createBaseApp(options);
  app.get("/api/status", (c) => c.json(status()));
  app.get("/metrics", (c) => c.text(metrics(status()), 200, METRICS_HEADERS));
  app.get("/", (c) => {
    rememberLanguage(c);
    return c.html(archivePage(status(), wordsFor(c), new URL(c.req.url)));
  });
  app.post("/marinas/:gateway/losses/:loss/dismiss", officeOnly, async (c) => {
    await dismiss(c.req.param("gateway"), Number(c.req.param("loss")), c.var.caller);
    return c.redirect("/", 303);
  });
  return app;
}

/** Only a valid gateway id is watched, and that needs no escaping in a label. */
function metrics(status: ArchiveStatus): string {
  const has = (kind: string): boolean => status.findings.some((finding) => finding.kind === kind);
  const byMarina = (valueOf: (marina: MarinaStatus) => number): Record<string, number> =>
    labelled("gateway", Object.fromEntries(status.marinas.map((marina) => [marina.gateway, valueOf(marina)])));
  return [
    metric("archive_connected", "1 while the archive is subscribed.", Number(!has("link-down"))),
    metric("archive_disk_problem", "1 while the archive cannot write.", Number(has("disk"))),
    metric("archive_nothing_heard", "1 while the archive hears no gateway.", Number(has("nothing-heard"))),
    metric("archive_messages_total", "Messages written and synced.", status.archived),
    metric("archive_skipped_total", "Messages not archived.", labelled("reason", status.skipped)),
    metric("archive_unwatched_total", "Messages of marinas beyond the table's limit.", status.unwatched),
    metric("marina_offline", "1 while the gateway is offline.", byMarina(({ state }) => Number(state === "offline"))),
    metric(
      "marina_missing_messages",
      "Messages that the gateway has sent and the archive has not received.",
      byMarina(({ missing }) => missing),
    ),
    metric("marina_backlog_messages", "The gateway's backlog.", byMarina(({ backlog }) => backlog ?? 0)),
    metric("marina_dropped_total", "Messages that the gateway has lost.", byMarina(({ dropped }) => dropped ?? 0)),
    metric("uptime_seconds", "Time since the start.", status.uptimeSeconds),
    metric("resident_memory_bytes", "Resident memory.", status.memoryBytes),
  ].join("");
}
