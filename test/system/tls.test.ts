import assert from "node:assert/strict";
import { copyFileSync, readFileSync } from "node:fs";
import { bedTest } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { createAuthority } from "../support/certificates.ts";
import { isConnected, PROGRAM, startGateway } from "../support/gateway.ts";
import { lines } from "../support/wire.ts";

const NEEDS = ["mosquitto", "openssl"];

/** A broker that wants a client certificate, and the flags that satisfy it. */
async function secureBroker(bed, scheme) {
  const { ca, issue } = await createAuthority(bed, "harbour");
  const [server, client] = [await issue("broker"), await issue("marina")];
  const broker = await startMosquitto(bed, {
    settings: `protocol ${scheme === "wss" ? "websockets\nsocket_domain ipv4" : "mqtt"}
cafile ${ca}\ncertfile ${server.cert}\nkeyfile ${server.key}\nrequire_certificate true\nallow_anonymous true`,
  });
  const flags = {
    "broker": `${scheme}://127.0.0.1:${broker.port}`,
    "broker-ca": ca,
    "broker-cert": client.cert,
    "broker-key": client.key,
  };
  return { broker, flags };
}

async function problemWith(bed, flags, options) {
  const gateway = await startGateway(bed, flags, options);
  const { uplink } = await gateway.reaches(({ uplink }) => uplink.state !== "connecting");
  await gateway.stop();
  return uplink.problem?.code;
}

for (const scheme of ["mqtts", "wss"]) {
  bedTest(`${scheme} works with a private authority and a client certificate`, NEEDS, async (bed) => {
    const { broker, flags } = await secureBroker(bed, scheme);
    const subscriber = await broker.subscribe();
    await (await startGateway(bed, flags)).send(lines(200));
    await subscriber.getsFixes(200);
  });

  bedTest(`${scheme} refuses a wrong authority, whatever the variables say`, NEEDS, async (bed) => {
    const { flags } = await secureBroker(bed, scheme);
    const { ca } = await createAuthority(bed, "stranger");
    const env = { NODE_TLS_REJECT_UNAUTHORIZED: "0" };
    assert.equal(await problemWith(bed, { ...flags, "broker-ca": ca }, { env }), "untrusted");
    assert.equal(await problemWith(bed, { ...flags, "broker-ca": "" }), "untrusted");
  });
}

bedTest("a missing client certificate and a wrong scheme are named", NEEDS, async (bed) => {
  const { broker, flags } = await secureBroker(bed, "mqtts");
  // Under TLS 1.3 the broker's alert may be lost to its reset. Both remedies name the certificate.
  assert.match(await problemWith(bed, { ...flags, "broker-cert": "", "broker-key": "" }), /client-certificate|closed/);
  assert.match(await problemWith(bed, { broker: broker.url }), /closed|handshake/);
  assert.match(await problemWith(bed, { broker: broker.openUrl.replace("mqtt", "mqtts") }), /closed|handshake/);
});

bedTest("a certificate and key work from one file with Windows line ends, by host name", NEEDS, async (bed) => {
  const { broker, flags } = await secureBroker(bed, "mqtts");
  const text = readFileSync(flags["broker-key"], "utf8") + readFileSync(flags["broker-cert"], "utf8");
  const both = bed.write("both.pem", `\ufeff${text.replaceAll("\n", "\r\n")}`);
  const changes = { "broker": `mqtts://localhost:${broker.port}`, "broker-cert": both, "broker-key": both };
  assert.equal(await problemWith(bed, { ...flags, ...changes }), undefined);
});

bedTest("plain WebSockets work", ["mosquitto"], async (bed) => {
  const settings = "protocol websockets\nsocket_domain ipv4\nallow_anonymous true";
  const broker = await startMosquitto(bed, { settings });
  const subscriber = await broker.subscribe();
  await (await startGateway(bed, { broker: `ws://127.0.0.1:${broker.port}/mqtt` })).send(lines(200));
  await subscriber.getsFixes(200);
});

bedTest("replaced certificate files are read at the next connection, and bad ones are not", NEEDS, async (bed) => {
  const { broker, flags } = await secureBroker(bed, "mqtts");
  const stranger = await createAuthority(bed, "stranger");
  const gateway = await startGateway(bed, { ...flags, "broker-ca": stranger.ca });
  await gateway.says(/certificate is not trusted/);
  copyFileSync(flags["broker-ca"], stranger.ca);
  await gateway.reaches(isConnected);
  bed.write("stranger.crt", "half a file");
  await broker.stop();
  await broker.start();
  await gateway.says(/holds no certificate.* The earlier certificates stay in use/);
  await gateway.reaches(({ uplink }) => uplink.connections === 2);
});

for (const scheme of ["mqtts", "wss"]) {
  bedTest(`${scheme} trusts the system's authorities`, [...NEEDS, "mounts"], async (bed) => {
    const { flags } = await secureBroker(bed, scheme);
    const mount = 'mount --bind "$0" /etc/ssl/certs/ca-certificates.crt && exec "$@"';
    const program = ["unshare", "--mount", "sh", "-c", mount, flags["broker-ca"], ...PROGRAM];
    const env = { SSL_CERT_FILE: undefined, SSL_CERT_DIR: undefined };
    assert.equal(await problemWith(bed, { ...flags, "broker-ca": "" }, { program, env }), undefined);
  });
}

bedTest("a DER or PKCS#12 file is named, with the command that converts it", ["openssl"], async (bed) => {
  const { cert, key } = await (await createAuthority(bed, "harbour")).issue("marina");
  await bed.must(["openssl", "x509", "-in", cert, "-outform", "der", "-out", "cert.der"]);
  await bed.must(["openssl", "pkey", "-in", key, "-outform", "der", "-out", "key.der"]);
  await bed.must(["openssl", "pkcs12", "-export", "-in", cert, "-inkey", key, "-passout", "pass:x", "-out", "all.p12"]);
  for (
    const [flags, said] of [
      [["--broker-ca=cert.der"], /DER form.*openssl x509 -inform der/],
      [[`--broker-cert=${cert}`, "--broker-key=key.der"], /DER form.*openssl pkey -inform der/],
      [["--broker-cert=all.p12", "--broker-key=all.p12"], /PKCS#12.*openssl pkcs12 -in/],
    ]
  ) {
    const { code, stderr } = await bed.run([...PROGRAM, "run", "--broker=mqtts://localhost", ...flags]);
    assert.match(stderr, said);
    assert.equal(code, 2);
  }
});
