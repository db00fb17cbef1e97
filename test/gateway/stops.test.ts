import assert from "node:assert/strict";
import { Stops } from "../../lib/gateway/stops.ts";

Deno.test("a stop step that fails skips none of the others, and its error is not lost", async () => {
  const [stops, done] = [new Stops(), []];
  stops.add(() => void done.push("spool saved"));
  stops.add(() => Promise.reject(new Error("The page would not close.")));
  stops.add(() => void done.push("listener closed"));
  await assert.rejects(stops.run(), /The page would not close/);
  await stops.run();
  assert.deepEqual(done, ["listener closed", "spool saved"]);
});
