// The certificate that the gateway makes for its page, and keeps. `openssl` signs it: a library for that would cost
// every run 4 MB, for work that is done once.

import { execFile } from "node:child_process";
import { createPrivateKey, generateKeyPairSync, X509Certificate } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { ownAddresses } from "../base/address.ts";
import { messageOf } from "../base/errors.ts";
import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";

/** Both in PEM form. */
export interface KeyPair {
  cert: string;
  key: string;
}

/** In every certificate, so that a program can check it whatever address the box has come to have. */
const FIXED_NAME = "lvts-gateway";
/** Our date may be wrong, so the certificate holds at any date. Only `openssl ca` takes these in every version. */
const ALWAYS = ["-startdate", "19700101000000Z", "-enddate", "99991231235959Z"];
const COST = "Browsers will warn of a new certificate.";

/** Throws if there is none and none can be made. */
export async function keptCertificate(dataDir: string, log: Log): Promise<KeyPair> {
  const keyFile = new KeptFile(dataDir, "https-key.pem", COST, log);
  const certFile = new KeptFile(dataDir, "https-cert.pem", COST, log);
  const privateKey = keyFile.load((bytes) => createPrivateKey(bytes)) ??
    generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;
  const key = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
  const kept = certFile.load((bytes) => {
    if (!new X509Certificate(bytes).checkPrivateKey(privateKey)) throw new Error("it belongs to another key");
    return bytes.toString();
  });
  if (kept) return { cert: kept, key };
  try {
    const cert = await selfSigned(key);
    await keyFile.save(key);
    await certFile.save(cert);
    return { cert, key };
  } catch (error) {
    const remedy = "Install openssl, or give --https-cert and --https-key, and restart the gateway";
    throw new Error(`Cannot make its certificate. ${remedy}. The cause: ${messageOf(error)}`);
  }
}

async function selfSigned(key: string): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), "lvts-"));
  const openssl = (...args: string[]): Promise<unknown> =>
    promisify(execFile)("openssl", [...args, "-config", "config", "-batch"], { cwd: folder, timeout: 20_000 });
  try {
    for (const [name, text] of Object.entries({ key, config: opensslConfig(), index: "" })) {
      writeFileSync(join(folder, name), text);
    }
    await openssl("req", "-new", "-key", "key", "-out", "request");
    await openssl("ca", "-selfsign", "-keyfile", "key", "-in", "request", "-out", "cert", "-notext", ...ALWAYS);
    return readFileSync(join(folder, "cert"), "utf8");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The certificate is no authority, so whoever trusts it trusts this page and nothing else. */
function opensslConfig(): string {
  const host = hostname().split(".")[0].replace(/[^a-z\d-]/gi, "-") || FIXED_NAME;
  const names = [...new Set([FIXED_NAME, "localhost", host, `${host}.local`])].map((name) => `DNS:${name}`);
  const addresses = [...new Set(["127.0.0.1", ...ownAddresses()])].map((address) => `IP:${address}`);
  return `
    [req]
    prompt = no
    distinguished_name = subject
    [subject]
    commonName = ${FIXED_NAME}
    [ca]
    default_ca = signer
    [signer]
    database = index
    new_certs_dir = .
    rand_serial = yes
    default_md = sha256
    policy = policy
    x509_extensions = extensions
    [policy]
    commonName = supplied
    [extensions]
    basicConstraints = critical, CA:FALSE
    extendedKeyUsage = serverAuth
    subjectKeyIdentifier = hash
    authorityKeyIdentifier = keyid:always
    subjectAltName = ${[...names, ...addresses].join(", ")}
  `;
}
