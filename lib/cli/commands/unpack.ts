import { batchTopic } from "../../uplink/batch/format.ts";
import { Inbox } from "../../subscribers/inbox.ts";
import { Unpacker } from "../../subscribers/unpack/unpacker.ts";
import { systemClock as clock } from "../../base/clock.ts";
import { TICK_MS } from "../../uplink/outbox/outbox.ts";
import { claimSession } from "../../subscribers/session-folder.ts";
import { Subscription } from "../../subscribers/subscription.ts";
import { RUNTIME } from "../../base/runtime.ts";
import { notifySystemd } from "../../tools/service/notify.ts";
import { count, formatNumber } from "../../base/text.ts";
import { VERSION } from "../../base/version.ts";
import type { Command } from "../command.ts";
import { brokerOf, defaultDataDir } from "../gateway-options.ts";
import { parseValues, readGiven } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { SUBSCRIBER_OPTIONS } from "../subscriber-options.ts";
import { serve } from "../terminal.ts";

const SUMMARY_MS = 10 * 60_000;
const OPTIONS = { ...SUBSCRIBER_OPTIONS, noRetain: SETTINGS.noRetain };

export const command: Command = {
  usage: "--broker URL [FLAGS]",
  about: "Republish the positions of gateways that send batches, each on its usual topic.\n" +
    "Run one beside the broker. It stops cleanly on SIGINT and SIGTERM, and logs to standard error.",
  options: OPTIONS,
  async run(args) {
    const settings = parseValues(OPTIONS, await readGiven(OPTIONS, args));
    const { topicPrefix, noRetain, dataDir = defaultDataDir() } = settings;
    const broker = brokerOf(settings);
    return serve(async (log) => {
      const { dir, clientId, unlock } = await claimSession("unpack", dataDir, settings.clientId, log);
      const counts = { batches: 0, positions: 0, refused: 0 };
      let unpacker: Unpacker | undefined;
      const inbox = new Inbox({ hasRoom: () => true, take: (message) => unpacker!.take(message) }, Infinity);
      const subscription = new Subscription({
        name: "unpack",
        broker: { ...broker, clientId },
        filter: batchTopic(topicPrefix, "+", "+"),
        retain: !noRetain,
        dir,
        clock,
        log,
        inbox,
        onUp: (channel, connection) => unpacker = new Unpacker(channel, connection, inbox, topicPrefix, counts, log),
      });
      const problem = (): string | undefined => subscription.problem ?? unpacker?.problem;
      const summary = (): string =>
        `Unpacked ${count(counts.positions, "position")} from ${count(counts.batches, "batch", "batches")}. ` +
        `Refused ${formatNumber(counts.refused)}.`;
      const timers = [
        setInterval(() => unpacker?.proceed(), TICK_MS),
        setInterval(() => log.state(`${summary()} ${problem() ?? ""}`.trim()), SUMMARY_MS),
      ];
      log.state(`lvts-gateway ${VERSION} (${RUNTIME}) is unpacking as "${clientId}".`);
      notifySystemd(() => problem() ?? summary(), log);
      return {
        get isWorking(): boolean {
          return subscription.isListening;
        },
        async stop(): Promise<void> {
          timers.forEach(clearInterval);
          await subscription.leave();
          log.state(summary());
          unlock();
        },
      };
    });
  },
};
