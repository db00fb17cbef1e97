import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { PROJECT } from "./bed.ts";

export const readDoc = (name) => readFileSync(join(PROJECT, "docs", name), "utf8");

/** The code blocks of one language on a page. */
export function blocksOf(name, language) {
  const blocks = [...readDoc(name).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))];
  assert.ok(blocks.length > 0, `${name} has no ${language} block`);
  return blocks.map(([, text]) => text);
}

/** The schema lets later versions add fields. This one must describe all of its own. */
export function strictSchema() {
  const schema = JSON.parse(readDoc("messages.schema.json"));
  for (const name of ["position", "alarm", "zone", "status"]) schema.definitions[name].additionalProperties = false;
  return new Ajv({ allowUnionTypes: true }).compile(schema);
}
