// Imports run one way, in the order of the folders in docs/architecture.md.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PROJECT } from "./support/bed.ts";
import { readDoc } from "./support/docs.ts";

const FILES = readdirSync(join(PROJECT, "lib"), { recursive: true }).filter((name) => name.endsWith(".ts"));
const sourceOf = (name) => readFileSync(join(PROJECT, "lib", name), "utf8");
const IMPORTS = new Map(FILES.map((name) => {
  const paths = sourceOf(name).match(/(?<=from "|import\(")\.[^"]+\.ts/g) ?? [];
  return [name, paths.map((path) => join(dirname(name), path))];
}));

Deno.test("no file imports itself, directly or through others, types included", () => {
  const done = new Set();
  const visit = (name, chain) => {
    assert.ok(!chain.includes(name), [...chain.slice(chain.indexOf(name)), name].join(" > "));
    if (!done.has(name)) IMPORTS.get(name).forEach((next) => visit(next, [...chain, name]));
    done.add(name);
  };
  for (const name of FILES) visit(name, []);
});

Deno.test("a folder imports only from those that the manual lists above it, so no two import each other", () => {
  const order = readDoc("architecture.md").match(/(?<=^\| `)\w+(?=\/`)/gm);
  // gateway.ts belongs with its folder.
  const folderOf = (name) => name.split("/")[0].replace(/\.ts$/, "");
  assert.deepEqual([...new Set(FILES.map(folderOf))].sort(), order.toSorted());
  for (const name of FILES) {
    const isLower = (other) => order.indexOf(folderOf(other)) > order.indexOf(folderOf(name));
    assert.deepEqual(IMPORTS.get(name).filter(isLower), [], name);
  }
});

Deno.test("the folders of the uplink import one way, and so do those of the subscribers", () => {
  // "." is the folder's own files. Each part may import only those before it.
  const orders = {
    uplink: ["mqtt", "outbox", "spool", "batch", "."],
    subscribers: [".", "relay", "unpack", "archive"],
  };
  for (const [folder, order] of Object.entries(orders)) {
    const isInside = (name) => name.startsWith(`${folder}/`);
    const rankOf = (name) => order.indexOf(dirname(name).split("/")[1] ?? ".");
    for (const name of FILES.filter(isInside)) {
      assert.ok(rankOf(name) >= 0, `${name} is in no known folder`);
      assert.deepEqual(IMPORTS.get(name).filter((other) => isInside(other) && rankOf(other) > rankOf(name)), [], name);
    }
  }
});
