// Checks the settings against each other, fills in what depends on the machine, and reads the TLS files.

import { hostname } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { unescape } from "node:querystring";
import { formatAddress, isLoopback } from "../base/address.ts";
import { UserError } from "../base/errors.ts";
import type { GatewayOptions } from "../gateway.ts";
import { usesTls } from "../uplink/mqtt/broker.ts";
import { readCertificates } from "../uplink/mqtt/tls/certificate-files.ts";
import type { Settings } from "./settings.ts";

/** The settings that lead to a broker elsewhere. */
export type BrokerKey = Exclude<Extract<keyof Settings, `broker${string}`>, "brokerPort">;

export function gatewayOptions(settings: Settings): GatewayOptions {
  checkPageAccess(settings, "every boat");
  if (settings.registeredOnly && settings.registry === undefined) {
    throw new UserError("--registered-only would reject every boat without a registry. Add --registry FILE.");
  }
  return {
    ...settings,
    broker: settings.broker && brokerOf(settings),
    httpsKeyPair: httpsKeyPairOf(settings),
    gatewayId: settings.gatewayId ?? defaultGatewayId(),
    dataDir: settings.dataDir ?? defaultDataDir(),
  };
}

type PageSettings =
  & Pick<Settings, "http" | "httpPassword" | "httpPublic">
  & Partial<Pick<Settings, "https" | "pageUrl">>;

/** A page that other machines can reach needs a password, or the owner's word that it is public. */
export function checkPageAccess(settings: PageSettings, shown: string): void {
  const { http, https, pageUrl, httpPassword, httpPublic } = settings;
  if (httpPassword !== undefined || httpPublic) return;
  const refuse = (setting: string): never => {
    throw new UserError(`${setting} would show ${shown} to the network. Set LVTS_HTTP_PASSWORD, or add --http-public.`);
  };
  if (!isLoopback(http.host)) refuse(`--http ${formatAddress(http)}`);
  if (https && !isLoopback(https.host)) refuse(`--https ${formatAddress(https)}`);
  if (pageUrl) refuse(`--page-url ${pageUrl}`);
}

function httpsKeyPairOf({ https, httpsCert, httpsKey }: Settings): GatewayOptions["httpsKeyPair"] {
  if (httpsCert && !https) throw new UserError("--https-cert has no effect without --https. Add --https :8443.");
  if (!httpsCert !== !httpsKey) throw new UserError("--https-cert and --https-key go together. Give both.");
  const { cert, key } = readCertificates({ cert: httpsCert, key: httpsKey }, "--https");
  return cert && key ? { cert, key } : undefined;
}

export function defaultGatewayId(): string {
  return hostname().split(".")[0].replace(/[^\w-]/g, "-").slice(0, 64) || "gateway";
}

export function defaultDataDir(): string {
  const { STATE_DIRECTORY, XDG_STATE_HOME, HOME } = process.env;
  if (STATE_DIRECTORY) return STATE_DIRECTORY;
  if (!XDG_STATE_HOME && !HOME) {
    throw new UserError("There is no home folder to keep data in. Set --data-dir DIR.");
  }
  return join(XDG_STATE_HOME || join(HOME!, ".local/state"), "lvts-gateway");
}

export function brokerOf(settings: Pick<Settings, BrokerKey>): NonNullable<GatewayOptions["broker"]> {
  const { broker: url, brokerCa, brokerCert, brokerKey, brokerAlpn } = settings;
  if (!url) throw new UserError("No broker is set. Add --broker mqtts://HOST or set LVTS_BROKER.");
  if ((brokerCa ?? brokerCert ?? brokerKey) && !usesTls(url)) {
    throw new UserError(`Certificates have no effect with ${url.protocol}// in --broker. Use mqtts:// or wss://.`);
  }
  if (brokerAlpn && url.protocol !== "mqtts:") {
    throw new UserError(
      `--broker-alpn has no effect with ${url.protocol}// in --broker. Use mqtts://, or leave it out.`,
    );
  }
  if (!brokerCert !== !brokerKey) throw new UserError("--broker-cert and --broker-key go together. Give both.");
  const username = settings.brokerUsername ?? (unescape(url.username) || undefined);
  const password = settings.brokerPassword ?? (unescape(url.password) || undefined);
  if (password && !username && settings.brokerProtocol === "3.1.1") {
    throw new UserError("Under MQTT 3.1.1 the broker's password needs a user name. Add --broker-username NAME.");
  }

  const files = { ca: brokerCa, cert: brokerCert, key: brokerKey };
  let protocol = settings.brokerProtocol === "auto" ? undefined : settings.brokerProtocol;
  // Only MQTT 5 allows a password with no user name.
  if (password && !username) protocol = "5";
  return { url, username, password, ...readCertificates(files), files, protocol, alpn: brokerAlpn };
}
