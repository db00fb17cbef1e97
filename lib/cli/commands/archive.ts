import { UserError } from "../../base/errors.ts";
import { useTimeZone } from "../../base/local-time.ts";
import { startArchive } from "../../subscribers/archive/archive.ts";
import type { Command } from "../command.ts";
import { brokerOf, checkPageAccess } from "../gateway-options.ts";
import { ADDRESS, anyText, numberFrom, someOf } from "../option.ts";
import { parseValues, readGiven } from "../read-options.ts";
import { serveSubscriber } from "../serve-subscriber.ts";
import { SETTINGS } from "../settings.ts";
import { SUBSCRIBER_OPTIONS } from "../subscriber-options.ts";

const OPTIONS = {
  dir: { kind: anyText("DIR"), help: "The folder for the files, one for each day." },
  keep: {
    kind: numberFrom("DAYS", 1, 36_500, { whole: true }),
    defaultHelp: "all",
    help: "Delete a day's file once the archive has run for this many days after it. The date plays no part.",
  },
  alertAfter: {
    kind: numberFrom("SECONDS", 1, 86_400),
    default: "300",
    help: "How long a trouble must last before the webhook is told. Make it longer than any gateway's --batch.",
  },
  ...SUBSCRIBER_OPTIONS,
  dataDir: { ...SUBSCRIBER_OPTIONS.dataDir, defaultHelp: "the folder in --dir" },
  http: { kind: ADDRESS, defaultHelp: "no page", help: "Where the page of the marinas listens." },
  httpPassword: SETTINGS.httpPassword,
  httpPasswordFile: SETTINGS.httpPasswordFile,
  httpPublic: SETTINGS.httpPublic,
  notifyUrl: { ...SETTINGS.notifyUrl, help: "A webhook that is told when a marina goes quiet." },
  notifyUrlFile: SETTINGS.notifyUrlFile,
  notify: {
    kind: someOf(["sos", "health"] as const),
    default: "sos,health",
    help: "What the webhook is told of. Leave out sos if every marina has a webhook of its own.",
  },
  notifyDailyLimit: SETTINGS.notifyDailyLimit,
  language: SETTINGS.language,
  timeZone: { ...SETTINGS.timeZone, help: "The time zone of the times on the page and in notices." },
} as const;

export const command: Command = {
  usage: "--broker URL --dir DIR [FLAGS]",
  about: "Keep every gateway's messages in a file for each day, and tell when a marina goes quiet.\n" +
    "Run one beside the broker. It stops cleanly on SIGINT and SIGTERM, and logs to standard error.",
  options: OPTIONS,
  async run(args) {
    const settings = parseValues(OPTIONS, await readGiven(OPTIONS, args));
    useTimeZone(settings.timeZone);
    const { dir, http } = settings;
    if (!dir) throw new UserError("No folder is set for the archive. Add --dir DIR or set LVTS_DIR.");
    if (http) checkPageAccess({ ...settings, http }, "every marina");
    const options = { ...settings, broker: brokerOf(settings), dir, dataDir: settings.dataDir ?? dir };
    return serveSubscriber(startArchive, options);
  },
};
