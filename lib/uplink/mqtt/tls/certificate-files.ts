// Reads the TLS files as people are handed them.

import { Buffer } from "node:buffer";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { UserError } from "../../../base/errors.ts";
import { readSettingFile } from "../../../base/files.ts";
import { decodeText } from "../../../base/text.ts";
import type { Certificates } from "../broker.ts";

type Kind = "certificate" | "key";

/** `prefix` is how the flags that name the files begin. */
export function readCertificates(files: Certificates, prefix = "--broker"): Certificates {
  const ca = files.ca && readPem(`${prefix}-ca`, files.ca, "certificate");
  const cert = files.cert && readPem(`${prefix}-cert`, files.cert, "certificate");
  const key = files.key && readPem(`${prefix}-key`, files.key, "key");
  if (cert && key && !new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))) {
    throw new UserError(
      `${prefix}-key "${files.key}" does not belong to ${prefix}-cert "${files.cert}". Give a matching pair.`,
    );
  }
  return { ca, cert, key };
}

/** Only the blocks of that kind: one file may hold both, and editors and mail add text and spaces. */
export function pemBlocks(text: string, kind: Kind): string[] {
  const block = new RegExp(`-----BEGIN ((?:RSA |EC |ENCRYPTED )?${labelOf(kind)})-----[^]+?-----END \\1-----`, "g");
  return (text.match(block) ?? []).map((pem) => `${pem.replace(/\s*[\r\n]\s*/g, "\n")}\n`);
}

function readPem(flag: string, path: string, kind: Kind): string {
  const bytes = readSettingFile(flag, path);
  const blocks = pemBlocks(decodeText(bytes), kind);
  const pem = blocks.join("");
  const refuse = (fault: string): never => {
    throw new UserError(`Cannot use ${flag} "${path}": ${fault}.`);
  };
  if (pem.includes("ENCRYPTED")) refuse("it has a passphrase. Remove it with: openssl pkey -in KEY -out NEW");
  try {
    if (kind === "key") createPrivateKey(pem);
    else (blocks.length > 0 ? blocks : [""]).forEach((block) => new X509Certificate(block));
  } catch {
    refuse(
      binaryForm(bytes, kind) ??
        `it holds no ${kind} in PEM form. Give the file whose -----BEGIN line says ${labelOf(kind)}`,
    );
  }
  return pem;
}

/** Both are an ASN.1 sequence. PKCS#12 opens with its version, 3. */
function binaryForm(bytes: Uint8Array, kind: Kind): string | undefined {
  const head = Buffer.from(bytes.subarray(0, 8)).toString("hex");
  const [, first] = /^30(?:81..|82....|83......|[0-7].|80)(020103|020[01]|30)/.exec(head) ?? [];
  if (!first) return;
  if (first === "020103") {
    return "it is a PKCS#12 bundle (.p12 or .pfx). Unpack it with: openssl pkcs12 -in FILE -nodes -out NEW.pem";
  }
  const tool = kind === "key" ? "pkey" : "x509";
  return `it is in binary DER form. Convert it with: openssl ${tool} -inform der -in FILE -out NEW.pem`;
}

function labelOf(kind: Kind): string {
  return kind === "key" ? "PRIVATE KEY" : "CERTIFICATE";
}
