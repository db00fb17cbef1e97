// What a person can be told, as data. It is put into words as it leaves, by `body.ts`.

import {
  type AlarmPlace,
  type IncidentKind,
  type Priority,
  priorityOf,
  type Purpose,
  type ZoneEvent,
} from "../alarms/incident.ts";

/** The kinds of notice that `--notify` picks from. */
export const KINDS = ["sos", "alarm", "zone", "health", "seen"] as const;
export type Kind = typeof KINDS[number];
export const DEFAULT_KINDS: readonly Kind[] = ["sos", "alarm", "zone", "health"];

/** The IMEIs of so many boats fit the 32 KiB that ntfy reads of a JSON body. */
export const MAX_IMEIS = 1200;

export const TROUBLE_PRIORITY: Priority = 4;

export type Notice = IncidentNotice | TroubleNotice | { about: "test"; at: number };

/** About one incident, or about several of one kind. */
export interface IncidentNotice {
  about: "incidents";
  purpose: Purpose;
  incidents: IncidentNews[];
  /** The marina, if it is not the sender's own. */
  gateway?: string;
}

/** What a notice says of one incident. Its place is where a person should look. */
export interface IncidentNews extends AlarmPlace {
  imei: string;
  kind: IncidentKind;
  messageId?: string;
  event?: ZoneEvent;
  /** There is a registry, and the boat is not in it. */
  isUnlisted?: boolean;
  /** The dates of its first and its last call: those of their fixes, and with no fix the gateway's. */
  beganAt: number;
  calledAt: number;
  /** When the last call reached the gateway. */
  receivedAt: number;
}

/** About one finding that has lasted or is over, or about the same in several marinas. */
export interface TroubleNotice {
  about: "troubles";
  troubles: TroubleNews[];
}

export interface TroubleNews {
  at: number;
  finding: string;
  text: string;
  isOver: boolean;
  /** The period that a marina should send again, as ISO times. */
  period?: { from: string; to: string };
  /** The marina, if it is not the sender's own. */
  gateway?: string;
}

/** One notice that says all that these do. They must be of one kind. */
export function together(notices: (IncidentNotice | TroubleNotice)[]): Notice {
  const [first] = notices;
  if (first.about === "incidents") {
    return { ...first, incidents: notices.flatMap((notice) => (notice as IncidentNotice).incidents) };
  }
  return { ...first, troubles: notices.flatMap((notice) => (notice as TroubleNotice).troubles) };
}

export function kindOfIncident(kind: IncidentKind): Kind {
  if (kind === "sos") return "sos";
  return kind === "left-zone" || kind === "lost-contact" || kind === "in-zone" ? "zone" : "alarm";
}

export function kindOf(notice: Notice): Kind | "test" {
  switch (notice.about) {
    case "incidents":
      return notice.purpose === "seen" ? "seen" : kindOfIncident(notice.incidents[0].kind);
    case "troubles":
      return "health";
    case "test":
      return "test";
  }
}

/** That someone has seen an incident must wake nobody, however urgent the incident is. */
export function priorityOfIncident(kind: IncidentKind, purpose: Purpose): Priority {
  return purpose === "seen" ? 3 : priorityOf(kind);
}

export function priorityOfNotice(notice: Notice): Priority {
  switch (notice.about) {
    case "incidents":
      return priorityOfIncident(notice.incidents[0].kind, notice.purpose);
    case "troubles":
      return TROUBLE_PRIORITY;
    case "test":
      return 5;
  }
}
