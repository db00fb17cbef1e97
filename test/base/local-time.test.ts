import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { bedTest, PROJECT } from "../support/bed.ts";

bedTest("a time zone that does not exist does not lend its name to UTC", [], async (bed) => {
  const script = `console.log((await import("${join(PROJECT, "lib/base/local-time.ts")}")).zoneName(0))`;
  const nameIn = async (TZ) => (await bed.must([process.execPath, "eval", script], { env: { TZ } })).trim();
  assert.equal(await nameIn("Europe/Venice"), "UTC");
  assert.match(await nameIn("Europe/Rome"), /^(Europe\/Rome|UTC\+01:00)$/);
});
