// Holds the docs against the code. What needs a broker is in system/integrator.test.ts.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { flagOf, variableOf } from "../lib/cli/option.ts";
import { SETTINGS } from "../lib/cli/settings.ts";
import { parseRegistry } from "../lib/registry/registry.ts";
import { REJECT_REASONS } from "../lib/protocol/report.ts";
import { blocksOf, readDoc } from "./support/docs.ts";
import { PROJECT } from "./support/bed.ts";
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

/** A page's text without its blocks of code, where a `#` begins a comment and not a heading. */
const proseOf = (path) => readFileSync(path, "utf8").replace(/^ *```[^]*?^ *```/gm, "");

/** The anchors that GitHub gives a page's headings. A repeated heading gets "-1", "-2" and so on. */
function anchorsOf(path) {
  const anchors = new Set();
  for (const [, heading] of proseOf(path).matchAll(/^#+ (.*)/gm)) {
    const withoutLinks = heading.replace(/\]\(.*?\)/g, "");
    const slug = withoutLinks.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

/** The targets of a page's links and pictures, except those on other sites. */
function relativeLinksOf(path) {
  const withoutCode = proseOf(path).replace(/`[^`\n]*`/g, "");
  const targets = Array.from(withoutCode.matchAll(/\]\(([^)\s]+)/g), ([, target]) => target);
  return targets.filter((target) => !/^[a-z]+:/.test(target));
}

function leadsSomewhere(from, link) {
  const [file, anchor] = decodeURI(link).split("#");
  const path = file === "" ? from : join(dirname(from), file);
  return existsSync(path) && (anchor === undefined || anchorsOf(path).has(anchor));
}

Deno.test("every relative link in the README and the manual leads to a file, and to a heading if it names one", () => {
  const manual = readdirSync(join(PROJECT, "docs")).filter((name) => name.endsWith(".md"));
  const pages = ["README.md", ...manual.map((name) => `docs/${name}`)];
  const links = pages.flatMap((page) => relativeLinksOf(join(PROJECT, page)).map((link) => ({ page, link })));
  assert.ok(links.length > pages.length, "The links were not found.");
  const broken = links.filter(({ page, link }) => !leadsSomewhere(join(PROJECT, page), link));
  assert.deepEqual(broken.map(({ page, link }) => `${page}: ${link}`), []);
});
