// Checks the settings against each other, fills in what depends on the machine, and reads the TLS files.

import { createPrivateKey, X509Certificate } from "node:crypto";
import { hostname } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { unescape } from "node:querystring";
import { formatAddress, isLoopback } from "../address.ts";
import { UserError } from "../errors.ts";
import { readSettingFile } from "../files.ts";
import type { GatewayOptions } from "../gateway.ts";
import { decodeText } from "../text.ts";
import type { Settings } from "./settings.ts";

export function gatewayOptions(settings: Settings): GatewayOptions {
  const { http, httpPassword, httpPublic } = settings;
  if (!isLoopback(http.host) && httpPassword === undefined && !httpPublic) {
    throw new UserError(
      `--http ${
        formatAddress(http)
      } would show every boat to the network. Set LVTS_HTTP_PASSWORD, or add --http-public.`,
    );
  }
  if (settings.registeredOnly && settings.registry === undefined) {
    throw new UserError("--registered-only would reject every boat without a registry. Add --registry FILE.");
  }
  return {
    ...settings,
    broker: brokerOf(settings),
    gatewayId: settings.gatewayId ?? defaultGatewayId(),
    dataDir: settings.dataDir ?? defaultDataDir(),
  };
}

export function defaultGatewayId(): string {
  return hostname().split(".")[0].replace(/[^\w-]/g, "-").slice(0, 64) || "gateway";
}

function defaultDataDir(): string {
  const { STATE_DIRECTORY, XDG_STATE_HOME, HOME } = process.env;
  if (STATE_DIRECTORY) return STATE_DIRECTORY;
  if (!XDG_STATE_HOME && !HOME) {
    throw new UserError("There is no home folder to keep the spool in. Set --data-dir DIR.");
  }
  return join(XDG_STATE_HOME || join(HOME!, ".local/state"), "lvts-gateway");
}

function brokerOf(settings: Settings): GatewayOptions["broker"] {
  const { broker: url, brokerCa, brokerCert, brokerKey } = settings;
  if (!url) {
    throw new UserError(
      "No broker is set. Add --broker mqtts://HOST or set LVTS_BROKER; to try it without one, run demo.",
    );
  }
  if ((brokerCa ?? brokerCert ?? brokerKey) && !/^(mqtts|wss):/.test(url.protocol)) {
    throw new UserError(`Certificates have no effect with ${url.protocol}// in --broker. Use mqtts:// or wss://.`);
  }
  if (!brokerCert !== !brokerKey) throw new UserError("--broker-cert and --broker-key go together. Give both.");
  const username = settings.brokerUsername ?? (unescape(url.username) || undefined);
  const password = settings.brokerPassword ?? (unescape(url.password) || undefined);
  if (password && !username) {
    throw new UserError("The broker's password needs a user name. Add --broker-username NAME.");
  }

  const ca = brokerCa && readPem("--broker-ca", brokerCa, "certificate");
  const cert = brokerCert && readPem("--broker-cert", brokerCert, "certificate");
  const key = brokerKey && readPem("--broker-key", brokerKey, "key");
  if (cert && key && !new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))) {
    throw new UserError(
      `--broker-key "${brokerKey}" does not belong to --broker-cert "${brokerCert}". Give a matching pair.`,
    );
  }
  return { url, username, password, ca, cert, key };
}

function readPem(flag: string, path: string, kind: "certificate" | "key"): string {
  // Only the blocks of that kind: one file may hold both, and editors and mail add text and spaces.
  const label = kind === "key" ? "PRIVATE KEY" : "CERTIFICATE";
  const blocks = decodeText(readSettingFile(flag, path)).match(
    new RegExp(`-----BEGIN ((?:RSA |EC |ENCRYPTED )?${label})-----[^]+?-----END \\1-----`, "g"),
  );
  const pem = `${blocks?.join("\n").replace(/\s*[\r\n]\s*/g, "\n")}\n`;
  const refuse = (fault: string): never => {
    throw new UserError(`Cannot use ${flag} "${path}": ${fault}.`);
  };
  if (pem.includes("ENCRYPTED")) refuse("it has a passphrase. Remove it with: openssl pkey -in KEY -out NEW");
  try {
    if (kind === "key") createPrivateKey(pem);
    else new X509Certificate(pem);
  } catch {
    refuse(`it holds no ${kind} in PEM form. Give the file whose -----BEGIN line says ${label}`);
  }
  return pem;
}
