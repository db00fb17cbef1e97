// `deno run -A test/write-contract.ts` writes down what this version offers. Run it once, when the version is released.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { VERSION } from "../lib/base/version.ts";
import { PROJECT } from "./support/bed.ts";
import { contractOf } from "./support/contract.ts";
import { PROGRAM } from "./support/gateway.ts";

const facts = await contractOf(PROGRAM);
writeFileSync(join(PROJECT, `test/cases/contract-${VERSION}.txt`), `${facts.join("\n")}\n`);
Deno.exit();
