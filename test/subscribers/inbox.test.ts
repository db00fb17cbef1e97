import assert from "node:assert/strict";
import { Inbox } from "../../lib/subscribers/inbox.ts";

Deno.test("only what was taken before a mark is acknowledged, in order, and nothing that came after the close", () => {
  const [taken, acknowledged] = [[], []];
  const inbox = new Inbox({ hasRoom: () => true, take: ({ packetId }) => taken.push(packetId) });
  const connection = { connack: {}, client: { acknowledge: (packetId) => acknowledged.push(packetId) } };
  const receive = (...packetIds) => packetIds.forEach((packetId) => inbox.receive(connection, { packetId }, () => {}));
  receive(7);
  const early = inbox.mark();
  receive(8);
  const later = inbox.mark();
  receive(9);
  inbox.acknowledgeUpTo(later);
  inbox.acknowledgeUpTo(early);
  assert.deepEqual([acknowledged, inbox.waiting], [[7, 8], 1]);
  inbox.close();
  receive(10);
  inbox.acknowledgeUpTo(inbox.mark());
  assert.deepEqual([taken, acknowledged], [[7, 8, 9], [7, 8, 9]]);
});
