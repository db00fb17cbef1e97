// Gives the notifier what the archive has to tell: findings that are due, SOS calls and dropped messages.

import { systemClock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import type { Item } from "../../notify/item.ts";
import { TROUBLE_PRIORITY } from "../../notify/notice.ts";
import { Notifier, type NotifierOptions } from "../../notify/notifier.ts";
import type { Trouble } from "../../notify/troubles.ts";
import type { ArchiveFinding } from "./status.ts";
import type { MarinaFinding } from "./watch/marina.ts";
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
    items: (): Item[] => [...watch.sos.items(), ...droppedItems(watch, words)],
    save,
    // Boats' names never leave their marina.
    registry: () => new Map(),
  };
  const notifier = new Notifier(source, { ...options, gatewayId: "archive" }, systemClock, log);
  notifier.start(() => {
    const lasting = findings().flatMap((finding) => troubleOf(finding, words) ?? []);
    // The notice that a trouble is over quotes its last words, and must not suggest that these messages have come.
    const dismissed = watch.dismissed.splice(0)
      .map((finding) => ({ ...troubleOf(finding, words)!, text: words.dismissed(finding.gateway) }));
    // While the link is down, nothing shows whether a gateway could be heard.
    const isCutOff = lasting.some(({ finding }) => finding === "link-down" || finding === "disk");
    return { troubles: [...lasting, ...dismissed], unknownFindings: isCutOff ? ["nothing-heard"] : [] };
  });
  log.state(`A webhook is told of: ${options.notify.join(", ")}.`);
  return notifier;
}

/** The notifier times the link and the disk. The watch times the others, so that a restart does not begin anew. */
function troubleOf(finding: ArchiveFinding, words: ArchiveWords): Trouble | undefined {
  const said = { finding: finding.kind, text: sayFinding(finding, words) };
  if (!("gateway" in finding)) return { ...said, topic: finding.kind, isDue: finding.kind === "nothing-heard" };
  const { kind, gateway, isDue } = finding;
  if (!isDue) return undefined;
  const period = kind === "messages-missing" ? { from: finding.from, to: finding.to } : undefined;
  return { ...said, topic: nameOf(finding), gateway, isDue, period };
}

/** Each loss has its own name, so that one which nobody has mended hides no later one. */
export function nameOf(finding: MarinaFinding): string {
  const number = "loss" in finding && finding.loss ? ` ${finding.loss}` : "";
  return `${finding.kind} ${finding.gateway}${number}`;
}

/** What a gateway has dropped has one notice, and no end. */
function droppedItems(watch: Watch, words: ArchiveWords): Item[] {
  return watch.untoldDropped.map((dropped) => {
    const { gateway, count, at } = dropped;
    const news = { at, finding: "dropped", text: words.dropped(gateway, count), isOver: false, gateway };
    return {
      subject: dropped,
      kind: "dropped",
      purpose: "first",
      priority: TROUBLE_PRIORITY,
      notice: () => ({ about: "troubles", troubles: [news] }),
      noteTaken: () => watch.untoldDropped = watch.untoldDropped.filter((other) => other !== dropped),
    };
  });
}
