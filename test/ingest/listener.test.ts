import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, Server } from "node:net";
import { mock } from "node:test";
import { Listener } from "../../lib/ingest/listener.ts";
import { bedTest } from "../support/bed.ts";
import { fakeClock, fakeLog } from "../support/fakes.ts";
import { until } from "../support/wait.ts";

bedTest("a failure to accept closes a connection, and the log does not blame the limit", [], async (bed) => {
  const log = fakeLog();
  const sink = { take: () => false, hasRoom: () => true };
  const listener = new Listener({ idleSeconds: 600, sink, clock: fakeClock(), log });
  const listen = mock.method(Server.prototype, "listen");
  bed.defer(() => (listen.mock.restore(), listener.stop(), log.flush()));
  const port = await listener.listen({ host: "127.0.0.1", port: 0 });
  const socket = connect(port, "127.0.0.1").resume();
  await until("the connection", () => listener.status().connections === 1);

  listen.mock.calls[0].this.emit("error", new Error("too many open files"));
  await once(socket, "close");
  assert.equal(log.lines.length, 1);
  assert.match(log.lines[0], /Cannot accept a connection: too many open files/);
});
