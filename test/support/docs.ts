import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT } from "./bed.ts";

export const readDoc = (name) => readFileSync(join(PROJECT, "docs", name), "utf8");

/** The code blocks of one language on a page. */
export function blocksOf(name, language) {
  const blocks = [...readDoc(name).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))];
  assert.ok(blocks.length > 0, `${name} has no ${language} block`);
  return blocks.map(([, text]) => text);
}
