// What a page is made from, and the parts of its address that its links keep.

import type { html } from "hono/html";
import type { Incidents } from "../alarms/incidents.ts";
import type { Fleet } from "../boats/fleet.ts";
import { boatOf } from "../episodes/episode-search.ts";
import type { Episodes } from "../episodes/episodes.ts";
import type { GatewayStatus } from "../health/gateway-status.ts";
import type { Words } from "./words/en.ts";

/** Text put into an `html` template is escaped. Nothing in this folder uses `raw`. */
export type Html = ReturnType<typeof html>;

/** What every part of a page may need. */
export interface Page {
  fleet: Fleet;
  episodes: Episodes;
  incidents: Incidents;
  status: GatewayStatus;
  words: Words;
  /** Without the `root`. */
  url: URL;
  /** What every link begins with: the path in `--page-url`, like "/marina", or nothing. */
  root: string;
  mapTiles: string;
  /** The host in `--listen`. */
  trackerHost: string;
}

/** With no server, nothing leaves the machine. The page then says nothing of deliveries or mobile data. */
export function hasServer({ status }: Page): boolean {
  return !status.findings.some(({ kind }) => kind === "no-server");
}

/** Whether there is anything of this tracker to forget. Its episodes on earlier boats are theirs. */
export function isKnown(tables: Pick<Page, "fleet" | "episodes" | "incidents">, imei: string): boolean {
  const { fleet, episodes, incidents } = tables;
  const boat = fleet.fittings.boatAt(imei);
  return fleet.boats.has(imei) || incidents.ofBoat(imei).length > 0 ||
    fleet.events.rejects.some((reject) => reject.imei === imei) ||
    episodes.recent.ended.some((episode) => episode.imei === imei && boatOf(episode, fleet.fittings) === boat);
}

/** The path under which people reach the page, with no slash at its end. */
export function rootOf(pageUrl: URL | undefined): string {
  return pageUrl?.pathname.replace(/\/+$/, "") ?? "";
}

/** This page with some of its query changed. An empty value is left out. */
export function linkTo(url: URL, changes: Record<string, string>): string {
  const query = Object.entries({ ...Object.fromEntries(url.searchParams), ...changes });
  return `?${new URLSearchParams(query.filter(([, value]) => value !== ""))}`;
}

/** What the list of boats was showing, for links that lead away from it and back. */
export function listQuery({ url }: Page): string {
  const kept = [...url.searchParams].filter(([name, value]) => value && ["q", "show", "page", "rows"].includes(name));
  return kept.length > 0 && url.pathname !== "/episodes" ? `?${new URLSearchParams(kept)}` : "";
}

export function searchOf({ url }: Page): string {
  return url.searchParams.get("q")?.slice(0, 100) ?? "";
}
