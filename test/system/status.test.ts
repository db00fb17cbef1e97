// What `status` says of a gateway, and what it sends to one.

import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { bedTest, freePort } from "../support/bed.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";

bedTest("status --json has the settings in force, and no secret", [], async (bed) => {
  const closed = `127.0.0.1:${await freePort()}`;
  const env = {
    LVTS_HTTP_PASSWORD: "s3cret-page",
    LVTS_BROKER_PASSWORD: "s3cret-broker",
    LVTS_NOTIFY_URL: `http://${closed}/s3cret`,
    LVTS_MOORED_INTERVAL: "300",
  };
  const gateway = await startGateway(bed, {
    "broker": `ws://me:s3cret@${closed}/s3cret?token=s3cret`,
    "broker-username": "s3cret-token",
    "heartbeat-url-file": bed.write("url", `http://${closed}/ping/s3cret`),
    "map-tiles": "https://{s}.tiles.example.org/s3cret/{z}/{x}/{y}.png?key=s3cret",
    "config": bed.write("x.env", "LVTS_IDLE_TIMEOUT=99\nLVTS_TIME_ZONE=Europe/Athens\n"),
  }, { env });
  const { stdout } = await bed.run([...PROGRAM, "status", "--json", `--http=${new URL(gateway.page).host}`], {
    env: { LVTS_HTTP_PASSWORD: env.LVTS_HTTP_PASSWORD },
  });
  assert.doesNotMatch(stdout, /s3cret/);
  assert.partialDeepStrictEqual(JSON.parse(stdout), {
    timeZone: "Europe/Athens",
    settings: {
      broker: `ws://***@${closed}/***`,
      brokerPassword: "***",
      heartbeatUrl: "***",
      mapTiles: "https://{s}.tiles.example.org/***",
      idleTimeout: "99",
      mooredInterval: "300",
      spoolLimit: "2GiB",
      batch: null,
    },
  });
});

bedTest("status --https takes the certificate or its fingerprint, and no other", ["openssl"], async (bed) => {
  const https = `127.0.0.1:${await freePort()}`;
  const env = { LVTS_HTTP_PASSWORD: "right" };
  const gateway = await startGateway(bed, { broker: `mqtt://127.0.0.1:${await freePort()}`, https }, { env });
  const certificate = bed.path("data/https-cert.pem");
  const fingerprint = new X509Certificate(readFileSync(certificate)).fingerprint256;
  const status = (password, ...flags) =>
    bed.run([...PROGRAM, "status", `--https=${https}`, ...flags], { env: { LVTS_HTTP_PASSWORD: password } });

  for (
    const flag of [`--https-cert=${certificate}`, `--fingerprint=${fingerprint.replaceAll(":", "").toLowerCase()}`]
  ) {
    const { stdout, stderr } = await status("right", flag);
    assert.match(stdout, new RegExp(`^HTTPS .* ${fingerprint}$`, "m"), stderr);
  }
  for (const flags of [[], [`--fingerprint=${"00".repeat(32)}`]]) {
    const { code, stderr } = await status("wrong", ...flags);
    assert.match(stderr, /is not trusted, so nothing was sent/);
    assert.equal(code, 2);
  }
  assert.doesNotMatch(gateway.output, /Wrong password/);
  assert.match((await status("wrong", `--fingerprint=${fingerprint}`)).stderr, /refused the password/);
  await gateway.says(/Wrong password/);
});
