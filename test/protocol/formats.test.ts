import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { findMessage } from "../../lib/protocol/find-message.ts";
import { decodeAll, NOW } from "../support/wire.ts";

const FOLDER = new URL("../../lib/protocol/formats/", import.meta.url);
const SOURCES = readdirSync(FOLDER).map((name) => [name, readFileSync(new URL(name, FOLDER), "utf8")]);

for (const [name, source] of SOURCES.filter(([, source]) => source.includes(": Format = "))) {
  Deno.test(`${name} opens with a sample, which is read as a known format`, () => {
    const sample = source.split("\n//\n")[1].replace(/^\/\/ +|<CR><LF>/gm, "");
    assert.equal(decodeAll(sample)[0].type, "position");
    const line = { text: sample.split("\n")[0], ending: "line", startsLine: true };
    assert.equal(findMessage(line, undefined, { now: NOW, lastImei: "" })?.start, 0);
  });
}
