import assert from "node:assert/strict";
import { parseAllowList } from "../../lib/ingest/allow-list.ts";

Deno.test("addresses and ranges of both families are matched", () => {
  const allows = parseAllowList("192.0.2.7, 198.51.100.0/24 2001:db8::/32,::ffff:203.0.113.1");
  for (const ip of ["192.0.2.7", "198.51.100.255", "2001:db8::5", "203.0.113.1"]) assert.ok(allows(ip), ip);
  for (const ip of ["192.0.2.8", "198.51.101.0", "2001:db9::", ""]) assert.ok(!allows(ip), ip);
});

Deno.test("a list with a wrong entry is refused whole", () => {
  for (const text of ["192.0.2.7,harbour", "192.0.2.0/33", "192.0.2.0/", "192.0.2"]) {
    assert.equal(parseAllowList(text), undefined, text);
  }
});
