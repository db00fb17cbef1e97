// Stands between gateway and broker, as the mobile link does.

import { once } from "node:events";
import { connect, createServer } from "node:net";

export async function startRelay(bed, targetPort) {
  const sockets = new Set();
  let mode = "pass";
  let delay = 0;

  const carry = (from, to) => {
    const later = (action) => delay > 0 ? setTimeout(action, delay) : action();
    sockets.add(from);
    from.on("error", () => {});
    from.on("data", (chunk) => {
      // A stream with a hole in it is of no more use.
      from.isDead ||= mode === "swallow";
      relay.bytes += chunk.length;
      if (!from.isDead) later(() => to.write(chunk));
    });
    from.on("close", () => {
      sockets.delete(from);
      if (mode !== "swallow") later(() => to.end());
    });
  };
  const server = createServer({ noDelay: true }, (near) => {
    relay.connections++;
    if (mode === "cut") return near.destroy();
    const far = connect({ port: targetPort, host: "127.0.0.1", noDelay: true });
    carry(near, far);
    carry(far, near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const relay = {
    url: `mqtt://127.0.0.1:${server.address().port}`,
    connections: 0,
    bytes: 0,
    /** Ends the connections and refuses new ones. */
    cut() {
      mode = "cut";
      sockets.forEach((socket) => socket.destroy());
    },
    /** Takes all bytes and passes on none, with no sign to either side. */
    swallow: () => mode = "swallow",
    /** `milliseconds` is the delay each way. */
    mend(milliseconds = 0) {
      mode = "pass";
      delay = milliseconds;
    },
  };
  bed.defer(() => {
    relay.cut();
    server.close();
  });
  return relay;
}
