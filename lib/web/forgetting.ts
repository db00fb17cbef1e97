// The routes that forget a boat, for programs and for the page. Erasing its history too is a separate choice.
// The page forgets a boat with all its trackers, unless it is asked for only one. The API forgets the one that it is given.

import { type Context, Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { isImei } from "../base/imei.ts";
import type { Log } from "../base/log.ts";
import { isNameless } from "../boats/fittings/fitting.ts";
import type { KeptEpisode } from "../episodes/ended-episodes.ts";
import { boatOf } from "../episodes/episode-search.ts";
import type { History } from "../history/history.ts";
import type { AppEnv } from "./caller.ts";
import { type Changes, SEE_OTHER } from "./changes.ts";
import { forgetQuestionPage, forgottenPage, otherTrackersOf, type Target, trackersOf } from "./forget-pages.ts";
import { eraseHistory, type EraseOutcome } from "./history/erase.ts";
import { isKnown, type Page } from "./page.ts";
import { refuse } from "./refusal.ts";
import { vesselOf } from "./vessels.ts";

const MAX_FORM_BYTES = 1024;
const MAX_LATELY = 100;

interface Parts extends Pick<Page, "fleet" | "episodes" | "incidents" | "root"> {
  office: Changes;
  history: History | undefined;
  log: Log;
}

interface Outcome {
  /** Why the boat may come back after a restart. */
  problem: string | null;
  /** Null if the gateway keeps no history. */
  history: EraseOutcome | null;
}

export function forgettingRoutes(parts: Parts, pageFor: (c: Context<AppEnv>) => Page): Hono<AppEnv> {
  const { office, fleet, episodes, history, root, log } = parts;
  const app = new Hono<AppEnv>();
  /** For the page that answers, by the IMEI in its address. Nothing else remembers what was forgotten. */
  const lately = new Map<string, Target>();

  /** Erasing is always of the whole boat. So is forgetting its only tracker. */
  function targetOf(c: Context, wantsOnlyTracker: boolean): Target {
    const imei = c.req.param("imei")!;
    const vessel = vesselOf(c, fleet.fittings);
    const isOneOfSeveral = vessel.imeis.includes(imei) && otherTrackersOf(parts, vessel, imei).length > 0;
    return { imei, vessel, isWholeBoat: !(wantsOnlyTracker && isOneOfSeveral) };
  }

  function isEpisodeOf({ imei, vessel, isWholeBoat }: Target, episode: KeptEpisode): boolean {
    return (isWholeBoat || episode.imei === imei) && boatOf(episode, fleet.fittings) === vessel.boat;
  }

  function hasAnything(target: Target): boolean {
    return trackersOf(target).some((imei) => isKnown(parts, imei)) ||
      episodes.recent.ended.some((episode) => isEpisodeOf(target, episode));
  }

  async function forget(target: Target, erases: boolean, caller: string): Promise<Outcome> {
    // This comes first, because ending the boat's episodes adds to its history.
    const problem = hasAnything(target)
      ? await office.forget(trackersOf(target), (episode) => isEpisodeOf(target, episode), caller)
      : null;
    if (!history) return { problem, history: null };
    const erasure = erases ? await eraseHistory({ history, fleet, episodes, log }, target.vessel, caller) : "kept";
    return { problem, history: erasure };
  }

  const commandsFor = (target: Target): string[] =>
    trackersOf(target).flatMap((imei) => office.commandToClear(imei) ?? []);

  app.delete("/api/devices/:imei", async (c) => {
    const choice = c.req.query("history");
    const erases = choice === "erase";
    if (choice !== undefined && !erases) refuse(c, '"history" must be erase, or be left out.');
    const refusal = erases && c.var.officeRefusal();
    if (refusal) return refusal;
    const target = targetOf(c, !erases);
    const { imei } = target;
    // A boat that was forgotten earlier may still have a history.
    if (!hasAnything(target) && !(erases && isImei(imei))) refuse(c, "Nothing is known of this IMEI.", 404);
    const outcome = await forget(target, erases, c.var.caller);
    const commands = commandsFor(target).join("; ");
    return c.json({ imei, ...outcome, warning: commands ? `${pageFor(c).words.staysRetained} ${commands}` : null });
  });

  app.get("/devices/:imei{\\d+}/forget", (c) => {
    const target = targetOf(c, c.req.query("only") === "tracker");
    // An earlier boat has no page to go back to, and may still have a history to erase.
    const isEarlier = !target.vessel.imeis.includes(target.imei);
    if (isEarlier || hasAnything(target)) return c.html(forgetQuestionPage(pageFor(c), target));
    // The Back button leads here once the boat is forgotten, and the boat's own page then says what is left of it.
    return c.redirect(`${root}/devices/${target.imei}`);
  });

  app.post("/devices/:imei{\\d+}/forget", bodyLimit({ maxSize: MAX_FORM_BYTES }), async (c) => {
    const imei = c.req.param("imei");
    const erases = isImei(imei) && (await c.req.parseBody()).history === "erase";
    const refusal = erases && c.var.officeRefusal();
    if (refusal) return refusal;
    const target = targetOf(c, c.req.query("only") === "tracker" && !erases);
    if (hasAnything(target) || !isNameless(target.vessel)) {
      if (lately.size >= MAX_LATELY) lately.clear();
      lately.set(imei, target);
    }
    const outcome = await forget(target, erases, c.var.caller);
    const query = new URLSearchParams();
    if (outcome.problem) query.set("saved", "no");
    if (outcome.history) query.set("history", outcome.history);
    return c.redirect(`${root}/devices/${imei}/forgotten${query.size > 0 ? `?${query}` : ""}`, SEE_OTHER);
  });

  app.get("/devices/:imei{\\d+}/forgotten", (c) => {
    const imei = c.req.param("imei");
    const target = lately.get(imei);
    if (!target || hasAnything(target)) return c.redirect(`${root}/devices/${imei}`);
    const outcome = { wasSaved: c.req.query("saved") !== "no", commands: commandsFor(target) };
    return c.html(forgottenPage(pageFor(c), target, outcome));
  });
  return app;
}
