import type { html } from "hono/html";
import type { Fleet } from "../boats/fleet.ts";
import type { GatewayStatus } from "../gateway/status.ts";
import type { Words } from "./words/en.ts";

/** Text put into an `html` template is escaped. Nothing in this folder uses `raw`. */
export type Html = ReturnType<typeof html>;

/** What every part of a page may need. */
export interface Page {
  fleet: Fleet;
  status: GatewayStatus;
  words: Words;
  url: URL;
  mapTiles: string;
  /** The host in `--listen`. */
  trackerHost: string;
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
