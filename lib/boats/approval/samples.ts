// A few of each tracker's own messages, for its approval report. They are only in memory, and go with the boat's record.

import { MINUTE_MS } from "../../base/clock.ts";
import { detach } from "../../base/text.ts";
import type { MessageTexts } from "../../protocol/message-texts.ts";
import { showable } from "../../protocol/reject.ts";
import type { Position } from "../../protocol/report.ts";
import type { Boat } from "../boat.ts";

/** A boat's first messages are all taken. After those, one a minute pushes the oldest out. */
const MAX_SAMPLES = 3;
const EVERY_MS = MINUTE_MS;
/** Of a longer message only the sentence is kept, since a cut could leave half a phone number unmasked. */
const MAX_LENGTH = 200;

interface Kept {
  /** Not masked yet: that is slow, and few reports are ever read. */
  texts: string[];
  /** The uptime at which the next is taken. */
  dueAt: number;
}

export class Samples {
  private kept = new WeakMap<Boat, Kept>();

  /** `sent` has the message as it was sent, if that is of a known format. Of any other, the sentence is kept. */
  offer(boat: Boat, position: Position, sent: MessageTexts, uptime: number): void {
    const earlier = this.kept.get(boat);
    if (earlier && uptime < earlier.dueAt) return;
    const whole = sent.of(position);
    const text = whole && whole.length <= MAX_LENGTH ? whole : position.nmea.slice(0, MAX_LENGTH);
    const texts = (earlier?.texts ?? []).slice(1 - MAX_SAMPLES).concat(detach(text));
    this.kept.set(boat, { texts, dueAt: texts.length < MAX_SAMPLES ? uptime : uptime + EVERY_MS });
  }

  /** The oldest first, with phone numbers and passwords masked. */
  of(boat: Boat): string[] {
    return this.kept.get(boat)?.texts.map((text) => showable(text, boat.imei)) ?? [];
  }
}
