// States that are hard to bring about in a browser. The type checker sees to it that each has a translation.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { parseRegistry } from "../lib/registry/registry.ts";
import { isPrivate } from "../lib/base/address.ts";
import { DISK_CAUSES } from "../lib/uplink/spool/words/en.ts";
import { LINK_PROBLEMS } from "../lib/uplink/mqtt/words/en.ts";
import { LinkError, linkProblem } from "../lib/uplink/mqtt/link-problem.ts";
import { refusal } from "../lib/uplink/mqtt/refusal.ts";
import { diskProblem } from "../lib/uplink/spool/disk-problem.ts";
import { parseZones } from "../lib/zones/geojson.ts";
import { english } from "../lib/web/words/en.ts";
import { italian } from "../lib/web/words/it.ts";
import { CASES } from "./support/cases.ts";
import { assertItalian } from "./support/italian.ts";
import { BOAT, decodeAll, NOW } from "./support/wire.ts";
import { box } from "./boats/voyage.ts";

function errorOf(read) {
  try {
    read();
  } catch (error) {
    return { ...error, problem: error.message };
  }
  assert.fail("it was read");
}

Deno.test("every link, refusal, disk, registry and zones problem is Italian, and its English is not", () => {
  const waiting = { count: 3, safety: "safe" };
  const errors = [...Object.keys(LINK_PROBLEMS).map((cause) => new LinkError(cause)), new Error("SSL is not there")];
  const registries = [
    "",
    "PK\x03\x04",
    "imei\n3.5E+14",
    `imei\n${BOAT}\n${BOAT}`,
    `imei,interval\n${BOAT},x`,
    "imei\n12",
  ];
  const zones = ["<kml>", "{", "{}", box({ limitKmh: "x" }), box({ closed: "x" }), { ...box({}), geometry: null }];
  const findings = [
    ...errors.map((error) => ({ kind: "link-down", problem: linkProblem(error, NOW), seconds: 5, waiting })),
    ...["denied", "hangs-up", "will", "quota", "refused", "too-large"]
      .map((cause) => ({ kind: "refusing", refusal: refusal(cause, "lvts/x", null, "it is refused"), waiting })),
    ...Object.keys(DISK_CAUSES).map((cause) => ({ kind: "disk", problem: diskProblem(cause, "it is failing") })),
    ...registries.map((text) => ({ kind: "registry-stale", ...errorOf(() => parseRegistry(Buffer.from(text), "f")) })),
    ...zones.map((each) => ({
      kind: "zones-stale",
      ...errorOf(() => parseZones(Buffer.from(typeof each === "string" ? each : JSON.stringify(each)), "f")),
    })),
  ];
  for (const finding of findings) {
    assertItalian(italian.finding(finding).join(" "));
    assert.throws(() => assertItalian(english.finding(finding).join(" ")));
  }
});

Deno.test("every reject and every fixed text is Italian", () => {
  const rejects = CASES.flatMap(({ wire }) => decodeAll(wire)).filter(({ type }) => type === "reject");
  for (const reject of rejects) assertItalian(italian.rejectAdvice(reject));
  assert.match(italian.rejectAdvice({ reason: "other-protocol", protocol: "H02" }), /H02\. Imposta /);
  const textsOf = (value) => typeof value === "object" ? Object.values(value).flatMap(textsOf) : [value];
  const { language: _, ...words } = italian;
  for (const text of textsOf(words).filter((each) => typeof each === "string")) assertItalian(text);
});

Deno.test("addresses that the mobile network cannot reach are told from public ones", () => {
  const hosts = [
    "10.0.0.2",
    "172.31.0.2",
    "192.168.1.5",
    "100.64.0.9",
    "fd00::1",
    "172.32.0.2",
    "100.128.0.1",
    "192.0.2.1",
  ];
  assert.deepEqual(hosts.map(isPrivate), [true, true, true, true, true, false, false, false]);
});
