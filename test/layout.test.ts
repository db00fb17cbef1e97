// Holds the source to what docs/architecture.md says of it.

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

Deno.test("every function that the manual's walk through the code names is there", () => {
  const source = FILES.map(sourceOf).join("\n");
  const walks = readDoc("architecture.md").split("\n").filter((row) => /^\d+\. /.test(row)).join("\n");
  const names = walks.match(/(?<=`)([A-Z]\w+\.[a-z]\w+|[a-z]+[A-Z]\w+)(?=`)/g);
  assert.ok(names.length > 50);
  const isDefined = (name) =>
    new RegExp(`(function\\*? |^  (private |async )*)${name.split(".").at(-1)}[(<]`, "m").test(source);
  assert.deepEqual(names.filter((name) => !isDefined(name)), []);
});

Deno.test("only runtime.ts knows Deno from Bun", () => {
  assert.deepEqual(FILES.filter((name) => /\b(Deno|Bun)\.\w/.test(sourceOf(name))), ["base/runtime.ts"]);
});

Deno.test("only the adapter knows MQTT.js, and only its client.ts is used from outside", () => {
  const client = "uplink/mqtt/adapter/client.ts";
  assert.deepEqual(FILES.filter((name) => /"(npm:)?mqtt(-packet)?([@/][^"]*)?"[;)]/.test(sourceOf(name))), [client]);
  const isInside = (name) => name.startsWith("uplink/mqtt/adapter/");
  const used = FILES.filter((name) => !isInside(name)).flatMap((name) => IMPORTS.get(name).filter(isInside));
  assert.deepEqual([...new Set(used)], [client]);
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

Deno.test("the pure folders do no I/O and keep no time", () => {
  const impure =
    /"node:(fs|net|os|tls|sqlite)|set(Timeout|Interval|Deadline)\(|everySecond|systemClock|(Date|performance)\.now\b|new Date\(\)/;
  // The files that keep a folder's data across a restart are named for that.
  const pure = FILES.filter((name) =>
    /^(protocol|boats|zones|episodes|alarms|uplink\/outbox|health)\//.test(name) && !/(files?|last-run)\.ts$/.test(name)
  );
  assert.ok(pure.length > 40);
  assert.deepEqual(pure.filter((name) => impure.test(sourceOf(name))), []);
});

Deno.test("both languages have the same files of words", () => {
  const foldersOf = (language) => FILES.filter((name) => name.endsWith(`words/${language}.ts`)).map(dirname).sort();
  assert.ok(foldersOf("en").length > 0);
  assert.deepEqual(foldersOf("it"), foldersOf("en"));
});

Deno.test("one file says what an IMEI is, and one when the clock is set", () => {
  const having = (pattern) => FILES.filter((name) => pattern.test(sourceOf(name)));
  assert.deepEqual([having(/\{8,20\}/), having(/[<>]=? EARLIEST_CLOCK/)], [["base/imei.ts"], ["base/clock.ts"]]);
});
