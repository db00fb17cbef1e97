// Asks a running gateway for its status.

import { Buffer } from "node:buffer";
import { get, type IncomingMessage } from "node:http";
import { type Address, localAddress } from "../../base/address.ts";
import { setDeadline } from "../../base/clock.ts";
import type { GatewayStatus } from "../../health/gateway-status.ts";

const MAX_ANSWER_BYTES = 1024 * 1024;

/** `refused` is the HTTP code with which a gateway withheld its status. With neither field, no gateway answered. */
export type Answer = { status: GatewayStatus; refused?: undefined } | { status?: undefined; refused?: number };

/** This does not use `fetch`, which would send the password to a proxy if the environment names one. */
export function askGateway(page: Address, password: string | undefined, patienceMs: number): Promise<Answer> {
  const headers = password ? { authorization: `Basic ${Buffer.from(`status:${password}`).toString("base64")}` } : {};
  return new Promise((resolve) => {
    const end = (answer: Answer): void => {
      cancel();
      resolve(answer);
      request.destroy();
    };
    const cancel = setDeadline(() => end({}), patienceMs);
    const request = get({ ...localAddress(page), path: "/api/status", headers }, (response) => {
      readAnswer(response).then(end, () => end({}));
    }).on("error", () => end({}));
  });
}

async function readAnswer(response: IncomingMessage): Promise<Answer> {
  const { statusCode = 0, headers } = response;
  if (statusCode === 401) return headers["www-authenticate"]?.includes("lvts-gateway") ? { refused: 401 } : {};
  if ([403, 429, 503].includes(statusCode)) return { refused: statusCode };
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
