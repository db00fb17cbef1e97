// Servers that must get nothing, not even a CONNECT, and those that must be believed.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:tls";
import { X509Certificate } from "node:crypto";
import { isRegular } from "../../lib/uplink/mqtt/tls/chain.ts";
import { LINK_PROBLEMS } from "../../lib/uplink/mqtt/words/en.ts";
import { bedTest } from "../support/bed.ts";
import { createAuthority } from "../support/certificates.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { until } from "../support/wait.ts";

const REFUSES_VERSION_1 = /Deno/.test(execFileSync(PROGRAM[0], [...PROGRAM.slice(1), "--version"]).toString());
const OLD = /^old-certificate$/;

const read = (path) => readFileSync(path, "utf8");

/** Starts a gateway against a TLS server with these files. Gives what the server heard, or else the problem. */
async function meet(bed, scheme, ca, { cert, key, chain = [], host = "localhost", flags, ...options }) {
  let heard = "";
  const server = createServer({ cert: [cert, ...chain].map(read).join(""), key: read(key), ...options }, (socket) => {
    bed.defer(() => socket.destroy());
    socket.on("error", () => {}).on("data", (chunk) => heard += `${socket.alpnProtocol} ${chunk.toString("latin1")}`);
  }).on("tlsClientError", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => server.close());
  const broker = `${scheme}://marina:s3cret@${host}:${server.address().port}`;
  const gateway = await startGateway(bed, { broker, "broker-ca": ca, ...flags });
  const problem = await until("a verdict", async () => heard || (await gateway.status()).uplink.problem?.cause);
  await gateway.stop("SIGKILL");
  return heard || problem;
}

for (const scheme of ["mqtts", "wss"]) {
  const greeting = scheme === "wss" ? /GET \/ HTTP/ : /MQTT.*s3cret/s;

  for (const [version, names] of [[1, ""], [3, "DNS:localhost"]]) {
    bedTest(`${scheme} verifies a certificate of version ${version}`, ["openssl"], async (bed, { step }) => {
      const harbour = await createAuthority(bed, "harbour");
      const forger = await createAuthority(bed, "forger", { subject: "harbour" });
      const issue = (options, authority = harbour) => authority.issue("localhost", { names, ...options });
      const valid = await issue();
      assert.match(await bed.must(["openssl", "x509", "-text", "-in", valid.cert]), new RegExp(`Version: ${version}`));
      const [forgedMiddle, mereServer] = [await forger.issue("middle", { names: "" }), await harbour.issue("other")];
      const via = async (signer) => ({ ...await issue({ signer }), chain: [signer.cert] });
      const cases = {
        "valid": [valid, version === 1 && REFUSES_VERSION_1 ? OLD : greeting],
        "forged": [await issue({}, forger), /^untrusted$/],
        "signed by a forged version 1 intermediate": [await via(forgedMiddle), /^untrusted$/],
        "signed by another server": [await via(mereServer), /^untrusted$/],
        "expired": [await issue({ from: -10, to: -5 }), /^expired$/],
        "not yet valid": [await issue({ from: 5, to: 10 }), /^clock$/],
        "for another name": [await harbour.issue("elsewhere", { names: names && "DNS:elsewhere" }), /^wrong-host$/],
        "the address in its CN alone": [
          { ...await harbour.issue("127.0.0.1", { names }), host: "127.0.0.1" },
          /^name-in-cn$/,
        ],
      };
      // Our server refuses to start with a version 3 certificate and a wrong key.
      if (version === 1) {
        cases["copied, without its key"] = [{ ...valid, key: mereServer.key }, REFUSES_VERSION_1 ? OLD : /^untrusted$/];
      }
      for (const [name, [server, expected]] of Object.entries(cases)) {
        await step(name, async () => assert.match(await meet(bed, scheme, harbour.ca, server), expected));
      }
    });
  }
}

bedTest("RSA, RSA-PSS and self-signed certificates are believed, and a look-alike is not", ["openssl"], async (bed) => {
  const { ca, issue } = await createAuthority(bed, "harbour", { rsa: true });
  const pss = ["-sigopt", "rsa_padding_mode:pss", "-sigopt", "rsa_pss_saltlen:digest"];
  assert.match(await meet(bed, "mqtts", ca, await issue("localhost")), /s3cret/);
  assert.match(await meet(bed, "mqtts", ca, await issue("localhost", { flags: pss })), /s3cret/);
  const own = await createAuthority(bed, "localhost");
  const other = await createAuthority(bed, "other", { subject: "localhost" });
  assert.match(await meet(bed, "mqtts", own.ca, { cert: own.ca, key: own.key }), /s3cret/);
  assert.equal(await meet(bed, "mqtts", own.ca, { cert: other.ca, key: other.key }), "untrusted");
});

bedTest(
  "the command that is advised for a version 1 certificate makes one that is believed",
  ["openssl"],
  async (bed) => {
    const { ca, issue } = await createAuthority(bed, "ca");
    const old = await issue("localhost", { names: "" });
    assert.match(await meet(bed, "mqtts", ca, { ...old, minVersion: "TLSv1.3" }), REFUSES_VERSION_1 ? OLD : /s3cret/);
    bed.write("ca.pem", read(ca));
    const key = bed.write("server.key", read(old.key));
    const [command] = LINK_PROBLEMS["old-certificate"][1].match(/openssl.*/);
    await bed.must(command.replaceAll("HOST", "localhost").split(" "));
    assert.match(await meet(bed, "mqtts", ca, { cert: bed.path("server.pem"), key }), /s3cret/);
  },
);

bedTest("--broker-alpn is offered to the server", ["openssl"], async (bed) => {
  const { ca, issue } = await createAuthority(bed, "harbour");
  const server = { ...await issue("broker"), ALPNProtocols: ["h2", "x-mqtt"], flags: { "broker-alpn": "x-mqtt" } };
  assert.match(await meet(bed, "mqtts", ca, server), /^x-mqtt .*MQTT/s);
});

bedTest("a certificate is regular only in version 3 and in its one right wrapping", ["openssl"], async (bed) => {
  const { issue } = await createAuthority(bed, "harbour");
  const rawOf = async (options) => new X509Certificate(read((await issue("broker", options)).cert)).raw;
  const raw = await rawOf();
  const padded = Buffer.concat([Buffer.of(0x30, 0x83, 0), raw.subarray(2)]);
  const all = [raw, await rawOf({ names: "" }), padded, Buffer.concat([raw, Buffer.of(0)])];
  assert.deepEqual(all.map((raw) => isRegular({ raw })), [true, false, false, false]);
});
