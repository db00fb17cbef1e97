import { isIP } from "node:net";
import { connect } from "node:tls";
import type { Address } from "../address.ts";

const TIMEOUT_MS = 10_000;

/**
 * Deno calls a certificate that is out of date untrusted, which has another remedy. This looks at the
 * dates of one that was refused, over a connection that carries nothing.
 */
export function faultOfDates({ host, port }: Address, now: number): Promise<Error | undefined> {
  return new Promise((resolve) => {
    const socket = connect({ host, port, servername: isIP(host) ? undefined : host, rejectUnauthorized: false }, () => {
      const { valid_from: from, valid_to: to } = socket.getPeerCertificate() ?? {};
      if (now < Date.parse(from)) resolve(new Error("not yet valid"));
      if (now > Date.parse(to)) resolve(new Error("expired"));
      giveUp();
    });
    const giveUp = (): void => {
      socket.destroy();
      resolve(undefined);
    };
    socket.setTimeout(TIMEOUT_MS, giveUp).on("error", giveUp).on("close", giveUp);
  });
}
