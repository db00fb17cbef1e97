import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { number } from "../../lib/base/italian-numbers.ts";
import { decodeText, encodingOf, formatNumber } from "../../lib/base/text.ts";

Deno.test("one accent is read rightly, in a short text and among English sentences", () => {
  const prose = "# The name of the user and the password that the gateway sends to the broker in the city.\n".repeat(
    20,
  );
  for (const text of ["è", "caffè\n", `${prose}LVTS_BROKER_PASSWORD=caffè\n${prose}`]) {
    const marked = Buffer.from(`\ufeff${text}`, "utf16le");
    const saved = [text, `\ufeff${text}`, Buffer.from(text, "latin1"), marked, Buffer.from(marked).swap16()];
    for (const bytes of saved) assert.equal(decodeText(Buffer.from(bytes)), text);
  }
});

Deno.test("a few zero bytes, as binary protocols send, do not make a file UTF-16", () => {
  for (const start of ["\0", "\0\x0f350000000000014", "\0A\0B"]) {
    assert.doesNotMatch(encodingOf(Buffer.from(`${start}350000000000014,$GPRMC,101500.000,A`)), /UTF-16/);
  }
});

Deno.test("thousands are marked in both languages, also in a number of four digits", () => {
  assert.deepEqual([formatNumber(1234), formatNumber(1234567.891, 2)], ["1,234", "1,234,567.89"]);
  assert.deepEqual([number(1234), number(7, 1)], ["1.234", "7,0"]);
});
