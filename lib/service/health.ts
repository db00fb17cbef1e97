import { Buffer } from "node:buffer";
import { get } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { type Address, localAddress } from "../address.ts";
import type { GatewayStatus } from "../status.ts";

/** Longer than the link's own timeout for connecting. */
const PATIENCE_MS = 25_000;
const POLL_MS = 250;

/** The service's status once its first try at the broker has ended; nothing if its page never answers. */
export async function awaitFirstStatus(
  page: Address,
  password: string | undefined,
): Promise<GatewayStatus | undefined> {
  const deadline = performance.now() + PATIENCE_MS;
  for (;;) {
    const status = await fetchStatus(localAddress(page), password);
    if ((status && status.uplink.state !== "connecting") || performance.now() > deadline) return status;
    await sleep(POLL_MS);
  }
}

/** Not `fetch`, which would send the password to a proxy if the shell names one. */
function fetchStatus(page: Address, password = ""): Promise<GatewayStatus | undefined> {
  const headers = { authorization: `Basic ${Buffer.from(`install:${password}`).toString("base64")}` };
  return new Promise((resolve) => {
    const request = get({ ...page, path: "/api/status", headers, timeout: 5000 }, (response) => {
      const body = json(response).catch(() => undefined) as Promise<GatewayStatus | undefined>;
      resolve(response.statusCode === 200 ? body : undefined);
    });
    request.on("timeout", () => request.destroy()).on("error", () => resolve(undefined));
  });
}
