import assert from "node:assert/strict";

/** Common in our English texts, and no part of Italian or of a name that both languages share. */
const ENGLISH =
  /(?<![-\w/.])(the|is|are|was|has|have|not|and|or|of|to|for|with|its?|this|that|from|be|by|check|ago|boats?|none|zoom|close|cannot)(?![-\w/=])/i;

/** Takes HTML or plain text. Markup is left out, but for the attributes that people read or hear. */
export function assertItalian(html) {
  const spoken = html.match(/(?<=(aria-label|title|placeholder|data-text)=")[^"]*/g) ?? [];
  const text = [html.replace(/<code>[^]*?<\/code>|<[^>]*>/g, " "), ...spoken].join("\n");
  assert.equal(text.split("\n").find((row) => ENGLISH.test(row)), undefined);
}
