// Stands between gateway and broker, as the mobile link does.

import { once } from "node:events";
import { connect, createServer } from "node:net";

export async function startRelay(bed, targetPort) {
  const sockets = new Set();
  let mode = "pass";
  let delay = 0;
  let bytesASecond = Infinity;

  const carry = (from, to, isUp) => {
    // One queue, as timers of different lengths could swap two chunks.
    const queue = [];
    let freeAt = 0;
    const drain = () => {
      while (queue[0]?.at <= performance.now()) queue.shift().action();
      if (queue.length > 0) setTimeout(drain, Math.max(0, queue[0].at - performance.now()));
    };
    const later = (action, bytes = 0) => {
      freeAt = Math.max(freeAt, performance.now()) + bytes / bytesASecond * 1000;
      if (queue.push({ at: freeAt + delay, action }) === 1) drain();
    };
    sockets.add(from);
    from.on("error", () => {});
    from.on("data", (chunk) => {
      if (isUp && relay.hangsUpOn && chunk.includes(relay.hangsUpOn)) return from.destroy();
      // A stream with a hole in it is of no more use.
      from.isDead ||= mode === "swallow";
      relay.bytes += chunk.length;
      const size = bytesASecond === Infinity ? chunk.length : 200;
      for (let at = 0; at < chunk.length && !from.isDead; at += size) {
        const piece = chunk.subarray(at, at + size);
        later(() => {
          if (isUp && !to.destroyed) relay.bytesUp += piece.length;
          to.write(piece);
        }, piece.length);
      }
    });
    from.on("close", () => {
      sockets.delete(from);
      if (mode !== "swallow") later(() => to.end());
    });
  };
  const server = createServer({ noDelay: true }, (near) => {
    relay.connections++;
    if (mode === "cut" || relay.refuses()) return near.destroy();
    const far = connect({ port: targetPort, host: "127.0.0.1", noDelay: true });
    carry(near, far, true);
    carry(far, near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const relay = {
    url: `mqtt://127.0.0.1:${server.address().port}`,
    connections: 0,
    bytes: 0,
    /** Those that have reached the broker. */
    bytesUp: 0,
    /** Text at which it closes the connection, as some brokers do at a denied topic. */
    hangsUpOn: undefined,
    /** Asked at each new connection. */
    refuses: () => false,
    /** Ends the connections and refuses new ones. */
    cut() {
      mode = "cut";
      sockets.forEach((socket) => socket.destroy());
    },
    /** Takes all bytes and passes on none, with no sign to either side. */
    swallow: () => mode = "swallow",
    /** `milliseconds` is the delay each way, and `kilobits` what each way carries in a second. */
    mend(milliseconds = 0, kilobits = Infinity) {
      mode = "pass";
      bytesASecond = kilobits * 125;
      delay = milliseconds;
    },
  };
  bed.defer(() => {
    relay.cut();
    server.close();
  });
  return relay;
}
