import type { Address } from "../../base/address.ts";

const DEFAULT_PORTS: Record<string, number> = { "mqtt:": 1883, "mqtts:": 8883, "ws:": 80, "wss:": 443 };

/** PEM text, or the paths of the files that hold it. */
export interface Certificates {
  ca?: string;
  cert?: string;
  key?: string;
}

export interface Broker extends Certificates {
  url: URL;
  clientId: string;
  username?: string;
  password?: string;
  /** Where the certificates came from. They are read again for each connection. */
  files?: Certificates;
  /** Without it, 5 is asked for first, and then 3.1.1. */
  protocol?: "5" | "3.1.1";
  alpn?: string;
}

/** The address without user, password, path or query, any of which may be secret. */
export function brokerName(url: URL): string {
  return `${url.protocol}//${url.host}`;
}

export function addressOf(url: URL): Address {
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port) || DEFAULT_PORTS[url.protocol] };
}

export function usesTls({ protocol }: URL): boolean {
  return protocol === "mqtts:" || protocol === "wss:";
}

export function usesWebSocket({ protocol }: URL): boolean {
  return protocol.startsWith("ws");
}
