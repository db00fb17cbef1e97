// Holds the docs against the code. What needs a broker is in system/integrator.test.ts.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { flagOf, variableOf } from "../lib/cli/option.ts";
import { SETTINGS } from "../lib/cli/settings.ts";
import { parseRegistry } from "../lib/registry/registry.ts";
import { REJECT_REASONS } from "../lib/protocol/report.ts";
import { blocksOf, readDoc } from "./support/docs.ts";
import { decodeAll } from "./support/wire.ts";

const rowsOf = (text) =>
  text.split("\n").filter((row) => row.startsWith("|")).slice(2)
    .map((row) => row.replaceAll("`", "").split("|").slice(1, -1).map((cell) => cell.trim()));

Deno.test("the page of settings is the table in the code", () => {
  const rows = Object.entries(SETTINGS).map(([key, option]) => [
    option.secret ? "none" : [flagOf(key), option.kind.placeholder].join(" ").trim(),
    variableOf(key),
    option.default ?? option.defaultHelp ?? "none",
    option.help,
  ]);
  assert.deepEqual(rowsOf(readDoc("settings.md")), rows);
});

Deno.test("the page of wire formats has a valid sample of each, and every reject reason", () => {
  const formats = blocksOf("wire-formats.md", "text").flatMap((text) => decodeAll(text)).map(({ format }) => format);
  assert.deepEqual(formats, ["centre", "tk", "tk", "tk", "tlt"]);
  const rejects = rowsOf(readDoc("wire-formats.md").split("## Rejects")[1]);
  assert.deepEqual(rejects.map(([reason]) => reason), REJECT_REASONS);
});

Deno.test("the sample registry is read", () => {
  const { boats } = parseRegistry(Buffer.from(blocksOf("registry.md", "csv")[0]), "boats.csv");
  assert.deepEqual(boats.get("350000000000022"), { plate: "6V 00002", name: "Moeca", interval: 30 });
});
