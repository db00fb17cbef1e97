import { type Address, formatAddress, isLoopback, localAddress } from "../../base/address.ts";
import { UserError } from "../../base/errors.ts";
import { askGateway } from "../../tools/service/ask.ts";
import { installedSettings } from "../installed.ts";
import { SWITCH } from "../option.ts";
import type { Command } from "../command.ts";
import { type GivenValues, overlay, parseValues, readGiven } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { statusText } from "../status-text.ts";
import { print } from "../terminal.ts";

const NO_GATEWAY = 3;
/** Counted from the program's start, so that a silent address is given up within two seconds. */
const GIVE_UP_AT_MS = 1600;
/** The gateway gets at least this long, also after a prompt for the password or a slow start. */
const LEAST_PATIENCE_MS = 1100;

const OPTIONS = {
  json: { kind: SWITCH, default: "false", help: "Print all of /api/status." },
  http: { ...SETTINGS.http, defaultHelp: "the installed gateway's, or 127.0.0.1:8080", help: "The gateway's page." },
  httpPassword: SETTINGS.httpPassword,
  httpPasswordFile: SETTINGS.httpPasswordFile,
  config: SETTINGS.config,
};

export const command: Command = {
  usage: "[--json] [--http HOST:PORT]",
  about: "Ask the running gateway whether it is working.\n" +
    "The exit code is 0 if all is well, 1 if something needs attention, 2 for a wrong flag or password,\n" +
    "and 3 if no gateway answers.",
  options: OPTIONS,
  async run(args) {
    const given = await readGiven(OPTIONS, args);
    const installed = installedFor(given, installedSettings(["http", "httpPassword", "httpPasswordFile"]));
    const { json, http, httpPassword } = parseValues(OPTIONS, overlay(installed, given));
    const patience = Math.max(LEAST_PATIENCE_MS, GIVE_UP_AT_MS - performance.now());
    const { status, refused } = await askGateway(http, httpPassword, patience);
    const where = formatAddress(localAddress(http));
    if (refused === 401) {
      const fault = httpPassword ? "refused the password" : "wants its password";
      throw new UserError(`The gateway at ${where} ${fault}. Run this with sudo, or give --http-password-file FILE.`);
    }
    if (!status) {
      console.error(
        `No gateway answers at ${where}${refused ? ` (HTTP status ${refused})` : ""}. ` +
          'See "systemctl status lvts-gateway". If its page is elsewhere, run this with sudo, or give --http HOST:PORT.',
      );
      return NO_GATEWAY;
    }
    if (json) await print(`${JSON.stringify(status, null, 2)}\n`);
    else if (status.findings) await print(statusText(status));
    else await print(`The gateway at ${where} is too old to judge its health. Run install to upgrade it.\n`);
    return status.health?.level === "ok" ? 0 : 1;
  },
};

/** The installed gateway's password is sent to no other address than its own. */
export function installedFor(given: GivenValues, installed: GivenValues): GivenValues {
  const pageOf = ({ http }: GivenValues): Address | undefined =>
    OPTIONS.http.kind.parse(http?.text || OPTIONS.http.default);
  const own = pageOf(installed);
  const asked = pageOf({ ...installed, ...given });
  if (!own || !asked || own.port !== asked.port) return {};
  const areBothLocal = [own, asked].every((each) => isLoopback(localAddress(each).host));
  return asked.host === own.host || areBothLocal ? installed : {};
}
