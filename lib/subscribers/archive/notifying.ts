// Gives the notifier what the archive has to tell: findings that are due, SOS calls and losses.

import { systemClock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import type { Item } from "../../notify/item.ts";
import { Notifier, type NotifierOptions } from "../../notify/notifier.ts";
import type { Trouble } from "../../notify/troubles.ts";
import type { ArchiveFinding } from "./status.ts";
import type { Watch } from "./watch/watch.ts";
import type { ArchiveWords } from "./words/en.ts";
import { ARCHIVE_WORDS, sayFinding } from "./words/say.ts";

export interface Watched {
  watch: Watch;
  findings(): ArchiveFinding[];
  /** Makes it last that a notice was taken. */
  save(): void;
}

export function startNotifier(
  { watch, findings, save }: Watched,
  options: Omit<NotifierOptions, "gatewayId">,
  log: Log,
): Notifier {
  const words = ARCHIVE_WORDS[options.language];
  const source = {
    items: (): Item[] => [...watch.sos.items(), ...lossItems(watch, words)],
    save,
    // Boats' names never leave their marina.
    registry: () => new Map(),
  };
  const notifier = new Notifier(source, { ...options, gatewayId: "archive" }, systemClock, log);
  notifier.start(() => ({ troubles: findings().flatMap((finding) => troubleOf(finding, words) ?? []) }));
  log.state(`A webhook is told of: ${options.notify.join(", ")}.`);
  return notifier;
}

/** The notifier times the archive's own findings. The watch times a marina's, so that a restart does not begin anew. */
function troubleOf(finding: ArchiveFinding, words: ArchiveWords): Trouble | undefined {
  const said = { finding: finding.kind, text: sayFinding(finding, words) };
  if (!("gateway" in finding)) return { ...said, topic: finding.kind };
  const { kind, gateway, isDue } = finding;
  return isDue ? { ...said, topic: `${kind} ${gateway}`, gateway, isDue } : undefined;
}

/** A loss is never over, so it has one notice. */
function lossItems(watch: Watch, words: ArchiveWords): Item[] {
  return watch.untoldLosses.map((loss) => {
    const { gateway, count, at } = loss;
    const news = { at, finding: "dropped", text: words.dropped(gateway, count), isOver: false, gateway };
    return {
      subject: loss,
      kind: "loss",
      purpose: "first",
      priority: 4,
      notice: () => ({ about: "troubles", troubles: [news] }),
      noteTaken: () => watch.untoldLosses = watch.untoldLosses.filter((other) => other !== loss),
    };
  });
}
