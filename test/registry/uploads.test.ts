// An upload against the setting's file, undo, and what is kept of an upload.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import * as fc from "fast-check";
import { Outdated } from "../../lib/base/office-file.ts";
import { NotSaved } from "../../lib/base/uploads.ts";
import { parseRegistry } from "../../lib/registry/registry.ts";
import { csvOf } from "../../lib/registry/to-csv.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog, range } from "../support/fakes.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf } from "../support/wire.ts";
import { follow } from "./follower.ts";

const listOf = (name) => `imei,name\n${BOAT},${name}\n`;
const nameIn = (file) => file.boats.get(BOAT)?.name;
const CLERK = { from: "192.0.2.7", answers: {} };
const undo = (file) => file.undo({ ...CLERK, revision: file.revision });

async function upload(file, name, change = {}) {
  const content = await file.readUpload(Buffer.from(listOf(name)), `${name}.csv`);
  await file.replace(content, `${name}.csv`, { ...CLERK, ...change });
}

async function restart(bed, file, path = file.path) {
  await file.stop();
  return await follow(bed, path);
}

bedTest("an upload stays in force until the setting's file has another content", [], async (bed) => {
  const path = bed.write("boats.csv", listOf("OnDisk"));
  let file = await follow(bed, path);
  await upload(file, "Uploaded");

  // A bad file, and then the same content again, are no change.
  bed.write("boats.csv", "imei\n3.5E+14\n");
  await until("the problem", () => file.problem);
  rmSync(bed.path("last-good-registry.csv"));
  file = await restart(bed, file);
  assert.deepEqual([nameIn(file), file.name, Boolean(file.problem)], ["Uploaded", "Uploaded.csv", true]);
  bed.write("boats.csv", listOf("OnDisk"));
  await until("the file to be read", () => !file.problem);
  file = await restart(bed, file);
  assert.equal(nameIn(file), "Uploaded");

  bed.write("boats.csv", listOf("Edited"));
  await until("the edited file", () => nameIn(file) === "Edited");
  // The upload does not come back with the content that it once replaced.
  await file.stop();
  bed.write("boats.csv", listOf("OnDisk"));
  file = await follow(bed, path);
  assert.deepEqual([nameIn(file), file.name, file.upload], ["OnDisk", path, undefined]);
});

bedTest("a file that is first given after an upload takes its place, and that can be undone", [], async (bed) => {
  let file = await follow(bed, undefined);
  await upload(file, "Uploaded");
  file = await restart(bed, file, bed.write("boats.csv", listOf("OnDisk")));
  assert.equal(nameIn(file), "OnDisk");
  await undo(file);
  assert.equal(nameIn(await restart(bed, file)), "Uploaded");
});

bedTest("a setting's file with no boats may stand behind an upload, and never replaces one", [], async (bed) => {
  let file = await follow(bed, bed.write("boats.csv", "imei\n"));
  await upload(file, "Uploaded");
  file = await restart(bed, file);
  assert.deepEqual([nameIn(file), file.problem], ["Uploaded", undefined]);
  bed.write("boats.csv", "imei,name\n");
  await until("the problem", () => file.problem);
  assert.equal(nameIn(file), "Uploaded");
});

bedTest("an upload with no boats, or with too many, is refused", [], async (bed) => {
  const file = await follow(bed, undefined);
  await assert.rejects(file.readUpload(Buffer.from("imei\n"), "empty.csv"), /no boats/);
  const tooMany = Buffer.from(`imei\n${range(1, 20_001).map(imeiOf).join("\n")}`);
  await assert.rejects(file.readUpload(tooMany, "all.csv"), /an upload may have 20,000 boats/);
});

for (const onDisk of [undefined, "OnDisk"]) {
  bedTest(`undo goes back one change, also after a restart, ${onDisk ? "with" : "without"} a file`, [], async (bed) => {
    let file = await follow(bed, onDisk && bed.write("boats.csv", listOf(onDisk)));
    await upload(file, "First");
    await undo(file);
    assert.deepEqual([nameIn(file), file.name], [onDisk, file.path]);
    for (const name of ["Second", "Third", "Fourth"]) await upload(file, name, { answers: { [BOAT]: "move" } });
    assert.equal(readdirSync(bed.dir).filter((name) => name.startsWith("uploaded-registry-")).length, 2);
    file = await restart(bed, file);
    assert.deepEqual([...file.plateChanges], [[BOAT, "move"]]);
    await undo(file);
    await assert.rejects(undo(file), Outdated);
    assert.equal(nameIn(await restart(bed, file)), "Third");
  });
}

bedTest("a change that is outdated, or that the disk will not take, changes nothing", [], async (bed) => {
  const file = await follow(bed, undefined);
  const { revision } = file;
  await upload(file, "First", { revision });
  await assert.rejects(upload(file, "Late", { revision }), Outdated);
  mkdirSync(bed.path("uploaded-registry.json.new", "in-the-way"), { recursive: true });
  await assert.rejects(upload(file, "Unsaved"), NotSaved);
  assert.deepEqual([nameIn(file), nameIn(await restart(bed, file))], ["First", "First"]);
});

for (const damaged of ["uploaded-registry-1.csv", "uploaded-registry.json"]) {
  bedTest(`a damaged ${damaged} stops no start, and is named until the next upload`, [], async (bed) => {
    const path = bed.write("boats.csv", listOf("OnDisk"));
    const first = await follow(bed, path);
    await upload(first, "Uploaded");
    await first.stop();
    bed.write(damaged, "\0\0\0");
    const log = fakeLog();
    const file = await follow(bed, path, log);
    assert.deepEqual([nameIn(file), file.name], ["OnDisk", path]);
    assert.ok(file.problem.includes(damaged), file.problem);
    assert.match(log.lines[0], /Upload the registry again/);
    await upload(file, "Again");
    assert.deepEqual([nameIn(file), file.problem], ["Again", undefined]);
  });
}

Deno.test("a list that is saved is read back as the same boats, in both languages, and runs no formula", () => {
  const pieces = [..."=+-@'\",;|\t\n aè1⛵", "IMEI", BOAT, "12/05/2019", "#N/A", "x".repeat(98)];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((some) => some.join(""));
  const row = fc.tuple(text, text, text, text, fc.constantFrom("", "sì"), fc.constantFrom("", "30", "1,33 min", "1 h"));
  const imeis = [BOAT, "12-345678901237", "012345678901237", "12345678"];
  fc.assert(
    fc.property(fc.array(row, { minLength: 1, maxLength: 4 }), fc.boolean(), (rows, isItalian) => {
      const quoted = rows.map((cells, at) => [imeis[at], ...cells].map((cell) => `"${cell.replaceAll('"', '""')}"`));
      const given = `imei,plate,name,berth,emergency contact,may leave at night,interval\n${quoted.join("\n")}`;
      let boats;
      try {
        ({ boats } = parseRegistry(Buffer.from(given), "given"));
      } catch {
        fc.pre(false);
      }
      const saved = [...csvOf(boats, isItalian)].join("");
      assert.deepEqual(parseRegistry(Buffer.from(saved), "saved").boats, boats);
      assert.doesNotMatch(saved, /^[\d-]+[,;]"?[=+@-]/m);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
