// Asks a running gateway for its status.

import { Buffer } from "node:buffer";
import { get, type IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { connect, type TLSSocket } from "node:tls";
import { type Address, localAddress } from "../../base/address.ts";
import { setDeadline } from "../../base/clock.ts";
import { codeOf } from "../../base/errors.ts";
import type { GatewayStatus } from "../../health/gateway-status.ts";

const MAX_ANSWER_BYTES = 1024 * 1024;

/** With no field, no gateway answered. */
export interface Answer {
  status?: GatewayStatus;
  /** The HTTP code with which a gateway withheld its status. */
  refused?: number;
  /** Where a gateway that serves HTTPS sent us. */
  movedTo?: URL;
  /** Over HTTPS: the certificate is not the expected one, so nothing was sent. */
  isUntrusted?: true;
}

/** For a page over HTTPS. Without a fingerprint, its certificate must come from an authority that the machine trusts. */
export interface Trust {
  fingerprint: string | undefined;
}

/** This does not use `fetch`, which would send the password to a proxy if the environment names one. */
export function askGateway(
  page: Address,
  password: string | undefined,
  patienceMs: number,
  trust?: Trust,
): Promise<Answer> {
  const headers = password ? { authorization: `Basic ${Buffer.from(`status:${password}`).toString("base64")}` } : {};
  const address = localAddress(page);
  return new Promise((resolve) => {
    let connection: { destroy(): void } | undefined;
    const end = (answer: Answer): void => {
      cancel();
      resolve(answer);
      connection?.destroy();
    };
    const cancel = setDeadline(() => end({}), patienceMs);
    const ask = (socket?: TLSSocket): void => {
      const createConnection = socket && (() => socket);
      connection = get({ ...address, path: "/api/status", headers, createConnection }, (response) => {
        readAnswer(response).then(end, () => end({}));
      }).on("error", () => end({}));
    };
    if (!trust) return ask();

    const { fingerprint } = trust;
    const servername = isIP(address.host) ? undefined : address.host;
    const socket = connection = connect({ ...address, servername, rejectUnauthorized: !fingerprint });
    socket.on("error", (error) => end(/cert|issuer/i.test(`${codeOf(error)} ${error}`) ? { isUntrusted: true } : {}));
    socket.once("secureConnect", () => {
      if (fingerprint && socket.getPeerCertificate().fingerprint256 !== fingerprint) end({ isUntrusted: true });
      else ask(socket);
    });
  });
}

async function readAnswer(response: IncomingMessage): Promise<Answer> {
  const { statusCode = 0, headers } = response;
  if (statusCode === 401) return headers["www-authenticate"]?.includes("lvts-gateway") ? { refused: 401 } : {};
  if ([403, 429, 503].includes(statusCode)) return { refused: statusCode };
  if (headers.location?.startsWith("https://")) return { movedTo: new URL(headers.location) };
  let body = "";
  for await (const text of response.setEncoding("utf8")) {
    body += text;
    if (body.length > MAX_ANSWER_BYTES) return {};
  }
  const status = JSON.parse(body);
  // Another program may be listening at that address.
  const isGateway = status.uplink?.spool && status.listener && status.devices;
  return isGateway ? { status } : {};
}
