// Gives the notifier what the archive has to tell: findings that are due, SOS calls and losses.

import { systemClock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import type { Lane } from "../../notify/lane.ts";
import { Notifier, type NotifierOptions } from "../../notify/notifier.ts";
import type { Trouble } from "../../notify/troubles.ts";
import type { ArchiveFinding } from "./status.ts";
import type { Loss } from "./watch/stored.ts";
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
    lanes: (): Lane[] => [...watch.sos.lanes(), ...lossLanes(watch, words)],
    save,
    // Boats' names never leave their marina.
    registry: () => new Map(),
  };
  const notifier = new Notifier(source, { ...options, gatewayId: "archive" }, systemClock, log);
  notifier.start(() => findings().flatMap((finding) => troubleOf(finding, words) ?? []));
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
function lossLanes(watch: Watch, words: ArchiveWords): Lane<Loss>[] {
  if (watch.untoldLosses.length === 0) return [];
  return [{
    name: "losses",
    priority: 4,
    isSos: false,
    isOfStrangers: false,
    isEssential: false,
    mostInOne: 1,
    items: watch.untoldLosses,
    noticeOf: ([{ gateway, count, at }]) => ({
      about: "trouble",
      at,
      finding: "dropped",
      text: words.dropped(gateway, count),
      isOver: false,
      gateway,
    }),
    noteTaken([told]) {
      watch.untoldLosses = watch.untoldLosses.filter((loss) => loss !== told);
    },
  }];
}
