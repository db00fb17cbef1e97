// The spans in which a gateway was offline. A gateway that is not running gives no ids, so no gap in them shows these.

import { oneLine } from "../../base/log.ts";
import { count, formatDuration } from "../../base/text.ts";
import { isoLocalTime } from "../../base/local-time.ts";
import { type Stretch, Stretches } from "../../subscribers/archive/files/stretches.ts";

const MAX_SPANS_NAMED = 20;

/** An end that the input does not show is null. */
interface Span {
  gateway: string;
  from: number | null;
  to: number | null;
  /** No goodbye or last will came, only no status. The archive itself may have missed those. */
  isOnlySilent: boolean;
}

export class OfflineSpans {
  /** Give it every message, in the order of arrival. */
  readonly stretches = new Stretches((stretch) => this.follow(stretch));
  private lastStretch = new Map<string, Stretch>();
  private named: Span[] = [];
  private unnamed = 0;

  /** Only the spans that touch `selected` are reported. */
  constructor(private selected: { from: number; to: number }) {}

  /** The lines of the report. Call it once, at the end of the input. */
  report(): string[] {
    this.stretches.finish();
    for (const { gateway, to, wentOffline } of this.lastStretch.values()) {
      if (wentOffline) this.add({ gateway, from: to, to: null, isOnlySilent: false });
    }
    if (this.named.length === 0) return [];
    const spans = this.named.toSorted((a, b) => (a.from ?? 0) - (b.from ?? 0));
    return [
      `Offline: ${count(spans.length + this.unnamed, "span")}.`,
      ...spans.map((span) => oneLine(`  ${describe(span)}`)),
      ...this.unnamed > 0 ? [`  and ${count(this.unnamed, "more span")}`] : [],
    ];
  }

  private follow(stretch: Stretch): void {
    const { gateway, from } = stretch;
    const before = this.lastStretch.get(gateway);
    this.lastStretch.set(gateway, stretch);
    if (!before) return;
    // Time steps back when a clock was wrong, or the files were given in another order.
    const isInOrder = from! >= (before.to ?? -Infinity);
    if (!isInOrder && !before.wentOffline) return;
    this.add({ gateway, from: before.to, to: isInOrder ? from : null, isOnlySilent: !before.wentOffline });
  }

  private add(span: Span): void {
    const { gateway, from, to } = span;
    if ((from ?? -Infinity) > this.selected.to || (to ?? Infinity) < this.selected.from) return;
    // Two inputs may hold the same messages.
    if (this.named.some((other) => other.gateway === gateway && other.from === from)) return;
    if (this.named.length < MAX_SPANS_NAMED) this.named.push(span);
    else this.unnamed++;
  }
}

function describe({ gateway, from, to, isOnlySilent }: Span): string {
  const start = from === null ? "before its first message in the input" : isoLocalTime(from);
  if (to === null) return `${gateway} from ${start}, with no return in the input`;
  const notes = [
    from !== null && formatDuration(Math.round((to - from) / 1000), "days"),
    isOnlySilent && "no status came",
  ].filter(Boolean);
  return `${gateway} from ${start} to ${isoLocalTime(to)}${notes.length > 0 ? ` (${notes.join(", ")})` : ""}`;
}
