import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { until } from "./wait.ts";

export const SECRET = "s3cret-t0ken";

/** `answer` may be replaced. `told` has the bodies that got a 2xx, and `requests` all that came. */
export async function startWebhook(bed) {
  const hook = { told: [], requests: [], answer: (response) => response.end("ok") };
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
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
