// Aedes, the broker that the program embeds. It needs nothing installed.

import { once } from "node:events";
import { createServer } from "node:net";
import { Aedes } from "aedes";
import { freePort } from "./bed.ts";
import { subscribe } from "./broker.ts";

/** It stands in for `startMosquitto`. A stop closes the port and every connection, and sessions outlast it. */
export async function startAedes(bed, options) {
  const [aedes, port] = [await Aedes.createBroker(options), await freePort()];
  const sockets = new Set();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)));
    aedes.handle(socket);
  });
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    start: () => once(server.listen(port, "127.0.0.1"), "listening"),
    stop() {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(resolve));
    },
    subscribe: (options) => subscribe(bed, broker.url, options),
  };
  bed.defer(() => new Promise((resolve) => aedes.close(resolve)).then(broker.stop));
  await broker.start();
  return broker;
}
