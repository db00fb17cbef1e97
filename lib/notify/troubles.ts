// Decides when a person is told that something has been wrong for a while, and that it is over. It does no I/O.

import type { Instant } from "../base/clock.ts";
import type { Finding } from "../health/health.ts";
import type { Lane } from "./lane.ts";
import { type EarlierSummary, priorityOfNotice, type TroubleNotice } from "./notice.ts";

/** A trouble that is back within this long was never over. */
const OVER_MS = 30_000;
/** Beyond this many waiting notices, the oldest goes. */
const MAX_WAITING = 500;
/** A bad link passes from one of these findings to another, and is one trouble. */
const OF_THE_LINK: Finding["kind"][] = ["link-down", "connecting", "stalled", "falling-behind"];
/** Likewise when the boats fall silent. */
const OF_SILENCE: Finding["kind"][] = ["all-silent", "no-fixes", "zone-silent"];

/** Something that is wrong now. */
export interface Trouble extends Said {
  /** The same for as long as it is one trouble, even if its `finding` or `text` changes. */
  topic: string;
  /** Its finder has timed it, and it has lasted long enough to be told. */
  isDue?: boolean;
}

type Said = Pick<TroubleNotice, "finding" | "text" | "gateway">;
type Waiting = TroubleNotice | EarlierSummary;

/** What outlasts a restart, as notices file format 1 has it. Release 1.2.0 sorts `waiting` by `rank`. */
export interface SavedTroubles {
  waiting: { notice: Waiting; rank: number }[];
  summary?: EarlierSummary;
  /** Those that were told and are not yet over, by topic. */
  troubles: Record<string, Said>;
}

const RANK_OF_HEALTH = 28;

interface Followed {
  /** Uptimes. */
  since: number;
  seenAt: number;
  latest: Said;
  told?: Said;
}

/** A boat's incident has its own notice, and the webhook cannot be told that it takes nothing. */
export function troublesOf(findings: Finding[], textOf: (finding: Finding) => string): Trouble[] {
  return findings
    .filter((finding) => finding.level !== "ok" && !("imei" in finding) && !finding.kind.startsWith("notify-"))
    .map((finding) => ({
      topic: topicOf(finding.kind),
      finding: finding.kind,
      text: textOf(finding),
    }));
}

function topicOf(kind: Finding["kind"]): string {
  if (OF_THE_LINK.includes(kind)) return "link";
  return OF_SILENCE.includes(kind) ? "all-silent" : kind;
}

export class Troubles {
  private followed = new Map<string, Followed>();
  private waiting: Waiting[] = [];

  /** A trouble is told once it has lasted `tellAfterMs`. */
  constructor(private tellAfterMs: number) {}

  get saved(): SavedTroubles {
    const told = this.followed.entries().flatMap(([topic, { told }]) => told ? [[topic, told] as const] : []);
    const waiting = this.waiting.map((notice) => ({ notice, rank: RANK_OF_HEALTH }));
    return { waiting, troubles: Object.fromEntries(told) };
  }

  restore({ waiting, summary, troubles }: SavedTroubles, { uptime }: Instant): void {
    // The notices about boats that release 1.2.0 left here have become incidents.
    const notices = [...waiting.map(({ notice }) => notice), ...summary ? [summary] : []];
    this.waiting = notices.filter(({ about }) => about === "trouble" || about === "summary");
    for (const [topic, told] of Object.entries(troubles)) {
      this.followed.set(topic, { since: uptime, seenAt: uptime, latest: told, told });
    }
  }

  /** Call about once a second with all that is wrong now, the worst first. */
  review(troubles: Trouble[], { now, uptime }: Instant): void {
    for (const { topic, isDue, ...latest } of troubles.toReversed()) {
      const since = isDue ? -Infinity : uptime;
      this.followed.set(topic, { since, ...this.followed.get(topic), seenAt: uptime, latest });
    }
    for (const [topic, trouble] of this.followed) {
      const { since, seenAt, latest, told } = trouble;
      if (uptime - seenAt >= OVER_MS) {
        this.followed.delete(topic);
        if (told) this.tellOver(told, latest, now - (uptime - seenAt));
      } else if (!told && seenAt - since >= this.tellAfterMs) {
        trouble.told = latest;
        this.add({ about: "trouble", at: now, ...latest, isOver: false });
      }
    }
  }

  lanes(): Lane[] {
    return [...Map.groupBy(this.waiting, priorityOfNotice)].map(([priority, items]): Lane<Waiting> => ({
      name: `troubles ${priority}`,
      priority,
      isSos: false,
      isOfStrangers: false,
      isEssential: priority === 5,
      mostInOne: 1,
      items,
      noticeOf: ([notice]) => notice,
      noteTaken: ([notice]) => {
        this.waiting = this.waiting.filter((other) => other !== notice);
      },
    }));
  }

  /** What could not be told while it lasted, as when the link that failed is the webhook's too, is told only once. */
  private tellOver(told: Said, latest: Said, at: number): void {
    const isItsStart = (other: Waiting): boolean =>
      other.about === "trouble" && !other.isOver && other.finding === told.finding && other.gateway === told.gateway;
    this.waiting = this.waiting.filter((other) => !isItsStart(other));
    this.add({ about: "trouble", at, ...latest, isOver: true });
  }

  private add(notice: TroubleNotice): void {
    this.waiting = [...this.waiting, notice].slice(-MAX_WAITING);
  }
}
