// Who is asking: the other end of the connection or, behind a proxy, the client that the proxy names.

import { isIP } from "node:net";
import type { Context, MiddlewareHandler } from "hono";
import { plainIp } from "../base/address.ts";

/** The other end of the connection. */
export interface Peer {
  address: string;
  isThisMachine: boolean;
}

export interface AppEnv {
  Bindings: { peer: Peer };
  Variables: {
    /** The address that counts for wrong passwords, and that is recorded with a change. */
    caller: string;
    /** How `officeOnly` reaches this app's rules of access. */
    officeRefusal: () => Response | undefined;
  };
}

const FORWARDING_HEADERS = [
  "Forwarded",
  "Via",
  "X-Forwarded-For",
  "X-Forwarded-Host",
  "X-Forwarded-Proto",
  "X-Real-IP",
];

export function isForwarded(c: Context): boolean {
  return FORWARDING_HEADERS.some((name) => c.req.header(name) !== undefined);
}

/**
 * Anyone can write X-Forwarded-For, so it is heeded only where there may be a proxy: on this machine, or anywhere once
 * `--page-url` says that there is one. A proxy puts its own client last.
 */
export function findCaller(pageUrl: URL | undefined): MiddlewareHandler<AppEnv> {
  return (c, next) => {
    const { address, isThisMachine } = c.env.peer;
    const named = c.req.header("X-Forwarded-For")?.split(",").at(-1)?.trim().split("%")[0] ?? "";
    c.set("caller", (isThisMachine || pageUrl) && isIP(named) ? plainIp(named) : address);
    return next();
  };
}
