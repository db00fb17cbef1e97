// Decides when a person is told that something has been wrong for a while, and that it is over. It does no I/O.

import * as v from "valibot";
import { type Instant, type Moment, redated, uptimeSince } from "../base/clock.ts";
import { StoredMoment } from "../base/kept-file.ts";
import type { Item } from "./item.ts";
import { TROUBLE_PRIORITY } from "./notice.ts";

/** A trouble that is back within this long was never over. */
const OVER_SECONDS = 30;
/** An archive has 1,000 marinas, each with a few troubles at most. Beyond this many untold, the oldest goes. */
const MAX_UNTOLD = 5000;

/** What a notice says of a trouble. */
const Said = v.object({
  finding: v.string(),
  text: v.string(),
  /** The marina, if it is not the sender's own. */
  gateway: v.optional(v.string()),
  period: v.optional(v.object({ from: v.string(), to: v.string() })),
});
type Said = v.InferOutput<typeof Said>;

/** What outlasts a restart, by topic. */
export const SavedTroubles = v.object({
  /** Those that have lasted long enough to be told, and are not over. */
  lasting: v.record(v.string(), Said),
  untold: v.record(v.string(), v.object({ ...Said.entries, at: StoredMoment, isOver: v.boolean() })),
});
export type SavedTroubles = v.InferOutput<typeof SavedTroubles>;

/** Something that is wrong now. */
export interface Trouble extends Said {
  /** The same for as long as it is one trouble, even if its `finding` or `text` changes. */
  topic: string;
  /** Its finder has timed it, and it has lasted long enough to be told. */
  isDue?: boolean;
}

/** What is so at one moment. */
export interface Survey {
  /** The worst first. */
  troubles: Trouble[];
  /** The findings of which nothing can be said just now. Such a trouble is not seen, and yet it is not over. */
  unknownFindings?: string[];
}

/** That a trouble has lasted, or that it is over. */
type News = Said & { at: Moment; isOver: boolean };

interface Followed {
  since: Moment;
  seenAt: Moment;
  latest: Said;
  /** What was so when it had lasted long enough to be told. */
  lasting?: Said;
}

export class Troubles {
  /** Both are by topic. */
  private followed = new Map<string, Followed>();
  /**
   * Only a topic's latest news waits. So a trouble that ends before it was told is told once, as over, and one that is
   * back is not said to be over.
   */
  private untold = new Map<string, News>();

  /** A trouble is told once it has lasted `tellAfterSeconds`. */
  constructor(private tellAfterSeconds: number) {}

  get saved(): SavedTroubles {
    const lasting = this.followed.entries().flatMap(([topic, { lasting }]) => lasting ? [[topic, lasting]] : []);
    return { lasting: Object.fromEntries(lasting), untold: Object.fromEntries(this.untold) };
  }

  restore({ lasting, untold }: SavedTroubles, moment: Instant): void {
    this.untold = new Map(Object.entries(untold));
    for (const [topic, said] of Object.entries(lasting)) {
      this.followed.set(topic, { since: moment, seenAt: moment, latest: said, lasting: said });
    }
  }

  /** Call about once a second. */
  review({ troubles, unknownFindings = [] }: Survey, moment: Instant): void {
    const dueTopics = new Set<string>();
    for (const { topic, isDue, ...latest } of troubles.toReversed()) {
      if (isDue) dueTopics.add(topic);
      const { since = moment, lasting } = this.followed.get(topic) ?? {};
      this.followed.set(topic, { since, seenAt: moment, latest, lasting });
    }
    for (const [topic, trouble] of this.followed) {
      if (trouble.lasting && unknownFindings.includes(trouble.latest.finding)) trouble.seenAt = moment;
      const { since, seenAt, latest, lasting } = trouble;
      if (uptimeSince(seenAt, moment) >= OVER_SECONDS) {
        this.followed.delete(topic);
        if (lasting) this.tell(topic, { ...latest, at: seenAt, isOver: true });
      } else if (!lasting && (dueTopics.has(topic) || uptimeSince(since, seenAt) >= this.tellAfterSeconds)) {
        trouble.lasting = latest;
        this.tell(topic, { ...latest, at: moment, isOver: false });
      }
    }
    for (const news of this.untold.values()) news.at = redated(news.at, moment);
  }

  /** The oldest first. */
  items(): Item[] {
    return Array.from(this.untold, ([topic, news]): Item => ({
      subject: news,
      kind: `trouble ${news.finding}`,
      purpose: news.isOver ? "over" : "first",
      priority: TROUBLE_PRIORITY,
      notice: () => ({ about: "troubles", troubles: [{ ...news, at: news.at.now }] }),
      noteTaken: () => {
        if (this.untold.get(topic) === news) this.untold.delete(topic);
      },
    }));
  }

  private tell(topic: string, news: News): void {
    // Deleting first puts the topic last in the map, which has the oldest first.
    this.untold.delete(topic);
    this.untold.set(topic, news);
    if (this.untold.size > MAX_UNTOLD) this.untold.delete(this.untold.keys().next().value!);
  }
}
