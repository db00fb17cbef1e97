// Opens incidents for what the zones and the night watch have found.

import type { Fleet } from "../boats/fleet.ts";
import { isVague, overlap } from "../episodes/crossing.ts";
import type { Departure } from "../episodes/departure.ts";
import type { EpisodeNews, Episodes } from "../episodes/episodes.ts";
import type { LostContact } from "../episodes/night-watch.ts";
import { newestPlaceOf } from "./callers.ts";
import type { Incident, ZoneEvent } from "./incident.ts";
import type { Incidents } from "./incidents.ts";

interface Tables {
  fleet: Fleet;
  episodes: Episodes;
  incidents: Incidents;
}

/** Takes the start or end of an episode. Returns its incident, if it has one. */
export function hearEpisode(news: EpisodeNews, tables: Tables): Incident | undefined {
  const { fleet, incidents } = tables;
  const { imei, zone, rule, phase, since, peakKmh, limitKmh } = news.report;
  if (rule === "watch") noteWhetherBack(imei, zone, tables);
  if (news.departure) return hearDeparture(news.departure, tables);
  if (!news.isToBeTold) return undefined;
  const event = { zone, rule, phase, time: since, peakKmh, limitKmh, hasEntered: news.particulars.hasEntered };
  return incidents.hearEvent(imei, "in-zone", event, fleet.moment);
}

export function hearDeparture(departure: Departure, { fleet, episodes, incidents }: Tables): Incident | undefined {
  const { imei, zone, after, at, isSilent } = departure;
  const event: ZoneEvent = {
    ...inWatchedZone(zone, at),
    phase: "end",
    after: new Date(after).toISOString(),
    isVague: isVague(departure),
    silentSince: isSilent ? newestPlaceOf(fleet, imei)?.time ?? undefined : undefined,
    isBack: episodes.isInside(imei, zone),
  };

  // Live and stored fixes can show the same departure. It rings once, and is dated by the earliest fix outside.
  const known = departuresOf(imei, zone, incidents).find(({ event }) =>
    overlap({ after: Date.parse(event!.after ?? event!.time), at: Date.parse(event!.time) }, departure)
  );
  if (known) {
    if (event.time <= known.event!.time) incidents.update(known, { event });
    return known;
  }

  if (!departure.isInHours || fleet.registry.get(imei)?.mayLeaveAtNight) return undefined;
  return incidents.hearEvent(imei, "left-zone", event, fleet.moment);
}

export function hearLostContact({ imei, zone, time }: LostContact, { fleet, incidents }: Tables): Incident {
  return incidents.hearEvent(imei, "lost-contact", inWatchedZone(zone, time), fleet.moment);
}

function noteWhetherBack(imei: string, zone: string, { episodes, incidents }: Tables): void {
  const isBack = episodes.isInside(imei, zone);
  for (const incident of departuresOf(imei, zone, incidents)) {
    incidents.update(incident, { event: { ...incident.event!, isBack } });
  }
}

function departuresOf(imei: string, zone: string, incidents: Incidents): Incident[] {
  return incidents.ofBoat(imei).filter(({ kind, event }) => kind === "left-zone" && event!.zone === zone);
}

function inWatchedZone(zone: string, time: number): ZoneEvent {
  return { zone, rule: "watch", phase: "start", time: new Date(time).toISOString(), peakKmh: null, limitKmh: null };
}
