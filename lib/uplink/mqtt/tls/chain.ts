// Checks a certificate chain again, for a runtime whose own check has holes: once it meets a version 1
// certificate, Deno compares names and nothing else. This only ever refuses more than the runtime does.

import { Buffer } from "node:buffer";
import { constants, verify, type X509Certificate } from "node:crypto";

const VERSION_FIELD = 0xa0;

/** `chain` is the server's certificate and then each one's issuer. Says what is wrong, if anything is. */
export function faultOfChain(chain: X509Certificate[], trusted: X509Certificate[], now: number): string | undefined {
  for (const [index, certificate] of chain.entries()) {
    const isCurrent = (one: X509Certificate): boolean => !faultOfDates(one, now);
    if (!isCurrent(certificate)) return faultOfDates(certificate, now);
    if (trusted.some(({ raw }) => raw.equals(certificate.raw))) return;
    const authorities = trusted.filter((authority) => isSignedBy(certificate, authority));
    if (authorities.length > 0) return authorities.some(isCurrent) ? undefined : faultOfDates(authorities[0], now);
    const issuer = chain[index + 1];
    if (!issuer?.ca || !isSignedBy(certificate, issuer)) break;
  }
  return "no trusted authority signed the certificate";
}

export function faultOfDates({ validFrom, validTo }: X509Certificate, now: number): string | undefined {
  if (!(now >= Date.parse(validFrom))) return "certificate is not yet valid";
  if (!(now <= Date.parse(validTo))) return "certificate has expired";
}

/**
 * Whether it is version 3, and the wrapping that its signature does not cover is in the one right form.
 * For any other, Deno does not check that the server holds the key.
 */
export function isRegular({ raw }: X509Certificate): boolean {
  const [signed, algorithm, signature, ...extra] = partsOf(raw);
  if (!signature || extra.length > 0 || signature[0] !== 0x03 || contentOf(signature)[0] !== 0) return false;
  const [version, , statedAlgorithm] = partsOf(signed);
  const rewrapped = wrap(0x30, Buffer.concat([signed, algorithm, wrap(0x03, contentOf(signature))]));
  return version[0] === VERSION_FIELD && version.at(-1) === 2 && algorithm.equals(statedAlgorithm) &&
    rewrapped.equals(raw);
}

function isSignedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  if (!certificate.checkIssued(issuer)) return false;
  try {
    if (certificate.verify(issuer.publicKey)) return true;
    // Deno's `verify` does not know RSA-PSS.
    const [signed, , signature] = partsOf(certificate.raw);
    const key = { key: issuer.publicKey, padding: constants.RSA_PKCS1_PSS_PADDING };
    return [256, 384, 512].some((bits) =>
      verify(`sha${bits}`, signed, { ...key, saltLength: bits / 8 }, contentOf(signature).subarray(1))
    );
  } catch {
    return false;
  }
}

/** The elements of a DER sequence, each with its tag and length. */
function partsOf(sequence: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  for (let rest = contentOf(sequence); rest.length >= 2; rest = rest.subarray(parts.at(-1)!.length)) {
    parts.push(rest.subarray(0, headLength(rest) + contentOf(rest).length));
  }
  return parts;
}

function contentOf(element: Buffer): Buffer {
  const head = headLength(element);
  const length = head === 2 ? element[1] : element.readUIntBE(2, head - 2);
  return element.subarray(head, head + length);
}

function headLength(element: Buffer): number {
  return element[1] > 0x80 ? 2 + element[1] - 0x80 : 2;
}

function wrap(tag: number, content: Buffer): Buffer {
  const { length } = content;
  const size = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.of(tag, ...size), content]);
}
