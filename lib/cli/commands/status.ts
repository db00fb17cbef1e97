import { X509Certificate } from "node:crypto";
import { type Address, formatAddress, isLoopback, localAddress } from "../../base/address.ts";
import { UserError } from "../../base/errors.ts";
import { readSettingFile } from "../../base/files.ts";
import { type Answer, askGateway } from "../../tools/service/ask.ts";
import type { Command } from "../command.ts";
import { readFlags } from "../flags.ts";
import { installedSettings } from "../installed.ts";
import { ADDRESS, anyText, type GivenValues, type Kind, SWITCH, type Values } from "../option.ts";
import { askForPasswords, overlay, parseValues, readEnvironment } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { statusText } from "../status-text.ts";
import { print } from "../terminal.ts";

const NO_GATEWAY = 3;
/** Counted from the program's start, so that a silent address is given up within two seconds. */
const GIVE_UP_AT_MS = 1600;
/** The gateway gets at least this long, also after a prompt for the password or a slow start. */
const LEAST_PATIENCE_MS = 1100;

const FINGERPRINT: Kind<string> = {
  placeholder: "SHA256",
  expected: "the 32 pairs of hexadecimal digits that install printed, like AB:CD:…",
  parse(text) {
    const digits = text.replace(/[: ]/g, "").toUpperCase();
    if (/^[0-9A-F]{64}$/.test(digits)) return digits.match(/../g)!.join(":");
  },
};

const OPTIONS = {
  json: { kind: SWITCH, default: "false", help: "Print all of /api/status, with the settings in force and no secret." },
  http: { ...SETTINGS.http, defaultHelp: "the installed gateway's, or 127.0.0.1:8080", help: "The gateway's page." },
  https: { kind: ADDRESS, help: "Another gateway's page, over HTTPS. This flag has no variable." },
  httpsCert: { kind: anyText("FILE"), help: "That gateway's certificate (PEM). This flag has no variable." },
  fingerprint: { kind: FINGERPRINT, help: "Or the fingerprint of that certificate. This flag has no variable." },
  httpPassword: SETTINGS.httpPassword,
  httpPasswordFile: SETTINGS.httpPasswordFile,
  config: SETTINGS.config,
};

export const command: Command = {
  usage: "[--json] [--http HOST:PORT | --https HOST:PORT --fingerprint SHA256]",
  about: "Ask the running gateway whether it is working.\n" +
    "The exit code is 0 if all is well, 1 if something needs attention, 2 for a wrong flag, password or certificate,\n" +
    "and 3 if no gateway answers.",
  options: OPTIONS,
  async run(args) {
    const options = await readSettings(args);
    const { json, http, https, httpPassword } = options;
    const { status, refused, movedTo, isUntrusted } =
      await (https ? askOverHttps(https, options) : askOverHttp(options));
    const where = formatAddress(localAddress(https ?? http));
    const howToTrust = 'Give the --fingerprint that "sudo lvts-gateway status" prints there, or --https-cert FILE.';
    if (movedTo) {
      const flag = `--https ${movedTo.hostname}:${movedTo.port || 443}`;
      throw new UserError(`The gateway at ${where} answers only over HTTPS. Use ${flag}. ${howToTrust}`);
    }
    if (isUntrusted) {
      throw new UserError(`The certificate at ${where} is not trusted, so nothing was sent. ${howToTrust}`);
    }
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

async function readSettings(args: string[]): Promise<Values<typeof OPTIONS>> {
  const flags = readFlags(OPTIONS, args);
  // In a gateway's settings, these two say what it serves, and not whom to ask.
  const { https: _, httpsCert: __, ...variables } = readEnvironment(flags);
  const given = await askForPasswords(OPTIONS, overlay(variables, flags));
  const installed = flags.https?.text ? {} : installedSettings(["http", "httpPassword", "httpPasswordFile"]);
  return parseValues(OPTIONS, overlay(installedFor(given, installed), given));
}

/** Over a network the password can be read on its way, so it is sent only to a page that asks, and has no HTTPS. */
async function askOverHttp({ http, httpPassword }: Values<typeof OPTIONS>): Promise<Answer> {
  if (!isLoopback(localAddress(http).host)) {
    const answer = await askGateway(http, undefined, patience());
    if (answer.refused !== 401 || !httpPassword) return answer;
  }
  return await askGateway(http, httpPassword, patience());
}

function askOverHttps(
  page: Address,
  { httpPassword, httpsCert, fingerprint }: Values<typeof OPTIONS>,
): Promise<Answer> {
  if (httpsCert && fingerprint) throw new UserError("--https-cert and --fingerprint are both given. Give only one.");
  return askGateway(page, httpPassword, patience(), {
    fingerprint: httpsCert ? fingerprintOf(httpsCert) : fingerprint,
  });
}

function fingerprintOf(path: string): string {
  const pem = readSettingFile("--https-cert", path);
  try {
    return new X509Certificate(pem).fingerprint256;
  } catch {
    throw new UserError(`Cannot use --https-cert "${path}": it holds no certificate. Give the gateway's, as PEM.`);
  }
}

function patience(): number {
  return Math.max(LEAST_PATIENCE_MS, GIVE_UP_AT_MS - performance.now());
}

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
