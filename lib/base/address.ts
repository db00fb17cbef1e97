import { networkInterfaces } from "node:os";

/** An empty host means every address of this machine, IPv4 and IPv6. */
export interface Address {
  host: string;
  port: number;
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** Where this machine itself reaches a listener. */
export function localAddress({ host, port }: Address): Address {
  return { host: isEveryAddress(host) ? "127.0.0.1" : host, port };
}

export function isEveryAddress(host: string): boolean {
  return host === "" || host === "0.0.0.0" || host === "::";
}

export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "::1" || /^127(\.\d+){3}$/.test(host);
}

/** An IPv6 socket shows an IPv4 peer as ::ffff:a.b.c.d. */
export function plainIp(ip: string): string {
  return ip.replace(/^::ffff:(?=\d+\.)/i, "");
}

/** Listens on `host`. For every address it tries IPv6, which takes IPv4 too, then IPv4 for kernels without it. */
export async function bindHost<T>(host: string, bind: (host: string) => T | Promise<T>): Promise<T> {
  if (host !== "") return await bind(host);
  try {
    return await bind("::");
  } catch {
    return await bind("0.0.0.0");
  }
}

/** This machine's IPv4 addresses, which are what trackers take; with none, its loopback. */
export function ownAddresses(): string[] {
  const all = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  const outward = all.filter(({ family, address }) => family === "IPv4" && !address.startsWith("127."));
  return outward.length > 0 ? outward.map(({ address }) => address) : ["127.0.0.1"];
}

/** Out of reach of the mobile network: private, carrier NAT, link-local or loopback. */
export function isPrivate(host: string): boolean {
  const ranges =
    /^(10|127|169\.254|172\.(1[6-9]|2\d|3[01])|192\.168|100\.(6[4-9]|[7-9]\d|1[01]\d|12[0-7]))\.|^f[cde]..:/i;
  return isLoopback(host) || ranges.test(host);
}
