import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { until } from "./wait.ts";

export const SECRET = "s3cret-t0ken";

/** `answer` may be replaced. `told` has the bodies that got a 2xx, and `requests` all that came. */
export async function startWebhook(bed) {
  const hook = { told: [], requests: [], answer: (response) => response.end("ok") };
  const server = createServer(async (request, response) => {
    const received = await text(request).catch(() => undefined);
    // The sender was killed or gave up in the middle of its request, which a real service would not act on either.
    if (received === undefined) return;
    const body = JSON.parse(received);
    hook.requests.push({ at: performance.now(), url: request.url, headers: request.headers, body });
    hook.answer(response, request);
    if (response.writableEnded && response.statusCode < 300) hook.told.push(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const stop = () => server.close().closeAllConnections();
  bed.defer(stop);
  return Object.assign(hook, {
    url: `http://127.0.0.1:${port}/hook/${SECRET}`,
    stop,
    resume: () => once(server.listen(port, "127.0.0.1"), "listening"),
    gets: (check, patience) => until(`a notice with ${check}`, () => hook.told.find(check), patience),
  });
}

/** In the place of Healthchecks or Uptime Kuma. It answers with `status` and `answer`, or else names the path as many servers do. */
export async function startMonitor(bed) {
  const monitor = { beats: [], status: 200 };
  const server = createServer(({ method, url }, response) => {
    monitor.beats.push({ at: performance.now(), request: `${method} ${url}` });
    response.writeHead(monitor.status, { location: "/elsewhere" }).end(monitor.answer ?? url);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => server.close().closeAllConnections());
  return Object.assign(monitor, {
    url: `http://127.0.0.1:${server.address().port}/ping/${SECRET}`,
    /** Waits for a beat later than that moment of `performance.now()`. */
    beatsAfter: (moment, patience) => until("a heartbeat", () => monitor.beats.find(({ at }) => at > moment), patience),
  });
}
