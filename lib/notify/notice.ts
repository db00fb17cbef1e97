// What a person can be told, as data. It is put into words as it leaves, by `body.ts`.

import { type Incident, type IncidentKind, type Priority, priorityOf } from "../alarms/incident.ts";

/** Those that `--notify` picks from, and those that it picks by default. */
export const KINDS = ["sos", "alarm", "zone", "health", "seen"] as const;
export type Kind = typeof KINDS[number];
export const DEFAULT_KINDS: readonly Kind[] = ["sos", "alarm", "zone", "health"];

export type Notice = IncidentNotice | TroubleNotice | EarlierSummary | { about: "test"; at: number };

/** About one incident, or about several of one kind. */
export interface IncidentNotice {
  about: "incidents";
  /** `first` is the news of the incidents, and `seen` says that someone has acknowledged them. */
  purpose: "first" | "reminder" | "seen";
  /** Each has the place where a person should look. */
  incidents: Incident[];
  /** How many more there were, which a full table has dropped. */
  dropped?: number;
  /** The marina, if it is not the sender's own. */
  gateway?: string;
}

/** About a finding that has lasted, or is over. Plain data, so that it can be saved. */
export interface TroubleNotice {
  about: "trouble";
  at: number;
  finding: string;
  text: string;
  isOver: boolean;
  /** The marina, if it is not the sender's own. */
  gateway?: string;
}

/** Release 1.2.0 only counted the alarms of a flood, and may have left such a count waiting. */
export interface EarlierSummary {
  about: "summary";
  at: number;
  counts: Partial<Record<Kind, number>>;
}

export function kindOfIncident(kind: IncidentKind): Kind {
  if (kind === "sos") return "sos";
  return kind === "left-zone" || kind === "lost-contact" || kind === "in-zone" ? "zone" : "alarm";
}

export function kindOf(notice: Notice): Kind | "test" {
  switch (notice.about) {
    case "incidents":
      return notice.purpose === "seen" ? "seen" : kindOfIncident(notice.incidents[0].kind);
    case "trouble":
      return "health";
    case "summary":
      return KINDS.find((kind) => notice.counts[kind])!;
    case "test":
      return "test";
  }
}

export function priorityOfNotice(notice: Notice): Priority {
  switch (notice.about) {
    case "incidents":
      return notice.purpose === "seen" ? 3 : priorityOf(notice.incidents[0].kind);
    case "trouble":
      return 4;
    case "summary":
      return notice.counts.sos ? 5 : 3;
    case "test":
      return 5;
  }
}
