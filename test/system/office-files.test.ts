import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bedTest, freePort, PROJECT } from "../support/bed.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";

const caseOf = (name) => join(PROJECT, "test/cases/office", name);

bedTest("each of the office's files gives what it means, or says what was not understood", [], async (bed, context) => {
  for (
    const [name, { boats, episodes, says }] of Object.entries(JSON.parse(readFileSync(caseOf("expected.json"), "utf8")))
  ) {
    await context.step(name, async () => {
      const command = boats ? ["check", "--json", "--registry"] : ["decode", "--zones"];
      const { stdout, stderr } = await bed.run([...PROGRAM, ...command, caseOf(name), caseOf("boats.txt")]);
      if (says) return assert.ok(stderr.toLowerCase().includes(says), stderr);
      if (episodes) return assert.equal(stdout.match(/"phase":"start"/g)?.length, episodes);
      const found = JSON.parse(stdout).devices.map(({ imei, plate, name }) => [imei, { plate, name }]);
      assert.deepEqual(Object.fromEntries(found), boats);
      assert.equal(stderr.match(/read IMEI from "IMEI"/gi).length, 1);
    });
  }
});

bedTest("the log and the page say how the registry and the zones were read", [], async (bed) => {
  const gateway = await startGateway(bed, {
    broker: `mqtt://127.0.0.1:${await freePort()}`,
    registry: caseOf("a-sheet-for-each-pontoon.xlsx"),
    zones: caseOf("one-note-hides-another.geojson"),
  });
  const [english, italian] = [await gateway.text("/"), await gateway.text("/?lang=it")];
  for (const said of [/sheets .*Sheet.*Pontile B.*plate from .*Targa/, /closing_time/, /watched.*maxspeed/]) {
    await gateway.says(said);
    assert.match(english, said);
  }
  assert.match(italian, /fogli .*Pontile B.*targa da[^]*sorvegliata.*maxspeed/);
});
