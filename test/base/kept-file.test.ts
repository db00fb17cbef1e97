import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import * as v from "valibot";
import { checked, KeptFile } from "../../lib/base/kept-file.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog } from "../support/fakes.ts";

const read = (bytes) => checked(v.object({ format: v.literal(1), count: v.number() }), JSON.parse(bytes.toString()));

bedTest("a file that cannot be read is set aside whole, each time, and the log says why and where", [], async (bed) => {
  const reasons = { '{"format":7,"count":1}': /it has format 7/, '{"format":1}': /it is damaged/, "\0\0": /JSON/ };
  for (const [text, reason] of Object.entries(reasons)) {
    const log = fakeLog();
    bed.write("kept.json", text);
    const file = new KeptFile(bed.dir, "kept.json", "It is missed.", log);
    assert.equal(file.load(read), undefined);
    file.append("more");
    await file.save('{"format":1,"count":2}');
    assert.match(log.lines[0], reason);
    assert.equal(readFileSync(/kept as "(.+)"/.exec(log.lines[1])[1], "utf8"), text);
    assert.equal(file.load(read).count, 2);
    log.flush();
  }
  assert.equal(readdirSync(bed.dir).length, 4);
});
