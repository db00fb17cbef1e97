import { resolve } from "node:path";
import process from "node:process";
import { UserError } from "../../base/errors.ts";
import { useTimeZone } from "../../base/local-time.ts";
import { bodyOf, WORDS } from "../../notify/body.ts";
import { post } from "../../notify/webhook.ts";
import { webhookProblem } from "../../health/webhook-words/en.ts";
import { UNIT_NAME } from "../../tools/service/places.ts";
import { variablesOf } from "../../tools/service/variables.ts";
import type { Command } from "../command.ts";
import { defaultGatewayId } from "../gateway-options.ts";
import { installedSettings } from "../installed.ts";
import { overlay, parseValues, readGiven } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { print } from "../terminal.ts";

const { notifyUrl, notifyUrlFile, language, timeZone, gatewayId, pageUrl, config } = SETTINGS;
const OPTIONS = { notifyUrl, notifyUrlFile, language, timeZone, gatewayId, pageUrl, config };

/** Those that `fetch` obeys. */
const PROXY_VARIABLES = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"]
  .flatMap((name) => [name, name.toLowerCase()]);

export const command: Command = {
  usage: "[--notify-url-file FILE]",
  about: "Send a test message to the webhook, and print what it answers.\n" +
    "With sudo it takes the installed gateway's settings and proxy. The exit code is 1 if the message was not accepted.",
  options: OPTIONS,
  async run(args) {
    const given = overlay(installedSettings(Object.keys(OPTIONS)), await readGiven(OPTIONS, args));
    const settings = parseValues(OPTIONS, given);
    useTimeZone(settings.timeZone);
    const { notifyUrl, language, pageUrl, gatewayId: gateway = defaultGatewayId() } = settings;
    if (!notifyUrl) {
      throw new UserError(
        "No webhook is set. Run this with sudo for the installed gateway's, set LVTS_NOTIFY_URL, " +
          "or give --notify-url-file FILE (- to type it).",
      );
    }
    useProxyOf(unitOf(settings.config));
    const now = Date.now();
    const body = bodyOf({ about: "test", at: now }, {
      gateway,
      words: WORDS[language],
      registry: new Map(),
      pageUrl,
      now,
    });
    const { fault, text } = await post(notifyUrl, body);
    const verdict = fault ? webhookProblem(fault).join(" ") : "The webhook took the message. See that it has arrived.";
    await print(`${text && `It answered: ${text}\n`}${verdict}\n`);
    return fault ? 1 : 0;
  },
};

/** The service that reads these settings: /etc/lvts-archive/settings.env is that of lvts-archive.service. */
function unitOf(config: string | undefined): string {
  const name = config && /^\/etc\/(lvts-\w+)\//.exec(resolve(config))?.[1];
  return name ? `${name}.service` : UNIT_NAME;
}

/** A test that went by this shell's proxy, or by none, would say nothing of the notices that the service sends. */
function useProxyOf(unit: string): void {
  const variables = variablesOf(unit);
  if (!variables) return;
  for (const name of PROXY_VARIABLES) {
    if (variables[name]) process.env[name] = variables[name];
    else delete process.env[name];
  }
}
