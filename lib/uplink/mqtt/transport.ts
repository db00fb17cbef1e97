// Opens the stream that MQTT is spoken over: TCP or TLS, with or without a WebSocket.

import { once } from "node:events";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
// @ts-types="@types/ws"
import WebSocket, { type ClientOptions, createWebSocketStream } from "ws";
import { WEBSOCKET_OPENS_ITS_OWN_SOCKET } from "../../base/runtime.ts";
import { addressOf, type Broker, usesTls, usesWebSocket } from "./broker.ts";
import { openTcp } from "./tcp.ts";
import { authoritiesOf, openTls } from "./tls/tls.ts";

/** Nothing is sent over it before the server is verified. `signal` ends it, also once it is open. */
export async function openTransport(broker: Broker, now: number, signal: AbortSignal): Promise<Duplex> {
  const { url, cert, key } = broker;
  const openSocket = (): Promise<Socket> =>
    usesTls(url) ? openTls(broker, now, signal) : openTcp(addressOf(url), signal);
  if (!usesWebSocket(url)) return await openSocket();
  if (!WEBSOCKET_OPENS_ITS_OWN_SOCKET) {
    const socket = await openSocket();
    return await openWebSocket(url, { createConnection: () => socket }, signal);
  }
  try {
    const secure = usesTls(url) ? { ca: authoritiesOf(broker), cert, key, rejectUnauthorized: true } : {};
    return await openWebSocket(url, secure, signal);
  } catch (error) {
    // Its errors say little. A socket of our own, which carries nothing, fails with the cause.
    (await openSocket()).destroy();
    throw error;
  }
}

async function openWebSocket(url: URL, options: ClientOptions, signal: AbortSignal): Promise<Duplex> {
  const address = `${url.protocol}//${url.host}${url.pathname}${url.search}`;
  const webSocket = new WebSocket(address, ["mqtt"], { perMessageDeflate: false, ...options });
  const stream = createWebSocketStream(webSocket).on("error", () => {});
  webSocket.on("close", () => stream.destroy());
  signal.addEventListener("abort", () => webSocket.terminate());
  await once(webSocket, "open", { signal });
  return stream;
}
