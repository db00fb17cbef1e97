// Opens a TLS connection, and hands it over only once the server's chain, dates, name and key are checked.

import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { isIP } from "node:net";
import tls, { type DetailedPeerCertificate, type TLSSocket } from "node:tls";
import { systemAuthorities, TLS_CHECK_HAS_HOLES } from "../../../base/runtime.ts";
import { addressOf, type Broker } from "../broker.ts";
import { pemBlocks } from "./certificate-files.ts";
import { faultOfChain, faultOfDates, isRegular } from "./chain.ts";
import { LinkError } from "../link-problem.ts";
import { openTcp } from "../tcp.ts";

const MAX_CHAIN = 8;

/** The authority that was given, or else the runtime's own and the system's. */
export function authoritiesOf({ ca }: Broker): string[] {
  if (ca) return pemBlocks(ca, "certificate");
  return [...new Set([...tls.getCACertificates("default"), ...systemAuthorities()])];
}

export async function openTls(broker: Broker, now: number, signal: AbortSignal): Promise<TLSSocket> {
  const address = addressOf(broker.url);
  const { host } = address;
  const over = await openTcp(address, signal);
  const { cert, key, alpn } = broker;
  const ca = authoritiesOf(broker);
  const socket = tls.connect({
    socket: over,
    host,
    servername: isIP(host) ? undefined : host,
    ca,
    cert,
    key,
    ALPNProtocols: alpn ? [alpn] : undefined,
    // The verdict is read just below, where the certificate is still at hand to name the cause.
    rejectUnauthorized: false,
  });
  socket.on("error", () => {}).on("close", () => over.destroy());
  try {
    await once(socket, "secureConnect", { signal });
    checkServer(socket, host, ca, now);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

function checkServer(socket: TLSSocket, host: string, authorities: string[], now: number): void {
  const chain = chainOf(socket);
  if (chain.length === 0) throw new LinkError("untrusted");
  const fault = TLS_CHECK_HAS_HOLES
    ? faultOfChain(chain, authorities.flatMap(parseCertificate), now)
    : faultOfDates(chain[0], now);
  if (fault) throw new Error(fault);
  const peer = socket.getPeerCertificate();
  if (tls.checkServerIdentity(host, peer)) {
    throw new LinkError([peer.subject?.CN].flat().includes(host) ? "name-in-cn" : "wrong-host");
  }
  // With such a certificate Deno does not check that the server holds the key, so anyone could show a copy.
  if (TLS_CHECK_HAS_HOLES && !isRegular(chain[0])) throw new LinkError("old-certificate");
  if (!socket.authorized) throw new Error(`certificate refused: ${socket.authorizationError}`);
}

function chainOf(socket: TLSSocket): X509Certificate[] {
  const chain: X509Certificate[] = [];
  let link: DetailedPeerCertificate | undefined = socket.getPeerCertificate(true);
  for (; link?.raw && chain.length < MAX_CHAIN; link = link.issuerCertificate) {
    chain.push(new X509Certificate(link.raw));
  }
  return chain;
}

/** One odd certificate in the system's store must not close the others out. */
function parseCertificate(pem: string): X509Certificate[] {
  try {
    return [new X509Certificate(pem)];
  } catch {
    return [];
  }
}
