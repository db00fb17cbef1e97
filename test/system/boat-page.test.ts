// What a boat's page still knows after a restart, and its list as an Italian file.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { bedTest } from "../support/bed.ts";
import { startGateway } from "../support/gateway.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, OTHER_BOAT } from "../support/wire.ts";

bedTest("after a kill, a rejected boat's page says why, and names its protocol", [], async (bed) => {
  const registry = bed.write("boats.csv", `imei,name\n${BOAT},Caigo\n${OTHER_BOAT},Moeca\n${imeiOf(3)},Sepa\n`);
  const start = () => startGateway(bed, { broker: "mqtt://127.0.0.1:1", registry });
  const first = await start();
  await first.send(line(OTHER_BOAT, Date.now()).replace("*", "0*"));
  await first.send("*HQ,0000000014,V1,101500#");
  await first.reaches(({ reports: { rejects } }) => rejects["bad-checksum"] > 0 && rejects["other-protocol"] > 0);
  const { protocol } = (await first.json(`/api/devices/${BOAT}`)).recentRejects[0];
  const file = bed.path("data/devices.jsonl.gz");
  const isSaved = (imei) => existsSync(file) && gunzipSync(readFileSync(file)).includes(imei);
  await until("the boats to be saved", () => isSaved(BOAT) && isSaved(OTHER_BOAT));
  // Time alone brings a save 10 s after the start, and the next 20 s later. This boat comes between them.
  await first.reaches(({ uptimeSeconds }) => uptimeSeconds > 10);
  await first.send(line(imeiOf(3), Date.now()).replace("*", "0*"));
  await until("the new boat to be saved", () => isSaved(imeiOf(3)), 16_000);
  await first.stop("SIGKILL");

  const second = await start();
  assert.match(await second.text(`/devices/${imeiOf(3)}`), /Message rejected[^]*Wrong checksum/);
  for (const language of ["en", "it"]) {
    assert.ok((await second.text(`/devices/${BOAT}?lang=${language}`)).includes(protocol), protocol);
  }

  const answer = await fetch(`${second.page}/api/devices.csv?lang=it`);
  assert.match(answer.headers.get("content-disposition"), /"barche\.csv"/);
  const [titles, caigo] = (await answer.text()).split("\r\n");
  assert.deepEqual(titles.split(";").filter((title) => !/^\p{Lu}/u.test(title)), []);
  assert.match(caigo, /;Caigo;Messaggio scartato;Dati insufficienti;/);
});
