import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { bedTest } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { createAuthority } from "../support/certificates.ts";
import { startGateway } from "../support/gateway.ts";
import { lines } from "../support/wire.ts";

const NEEDS = ["mosquitto", "openssl"];

/** A broker that wants a client certificate, and the flags that satisfy it. */
async function secureBroker(bed, scheme, certificate) {
  const { ca, issue } = await createAuthority(bed, "harbour");
  const [server, client] = [await issue("broker", certificate), await issue("marina")];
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

  for (
    const [code, certificate] of Object.entries({
      "wrong-host": { names: "DNS:elsewhere.example" },
      "expired": { from: -10, to: -5 },
      "clock": { from: 5, to: 10 },
    })
  ) {
    bedTest(`${scheme} refuses a certificate and names the cause: ${code}`, NEEDS, async (bed) => {
      assert.equal(await problemWith(bed, (await secureBroker(bed, scheme, certificate)).flags), code);
    });
  }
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
