import assert from "node:assert/strict";
import { PROGRAM } from "./gateway.ts";

export async function runUnpack(bed, broker, { program = PROGRAM, flags = [], dir = "unpack-data" } = {}) {
  const child = bed.start([...program, "unpack", "--broker", broker, "--data-dir", bed.path(dir), ...flags]);
  await child.says(/Subscribed to/);
  return child;
}

/** On no `live` topic did a fix follow a newer one. */
export function assertLiveInOrder(subscriber) {
  const newest = new Map();
  const stepsBack = [];
  for (const { topic, time } of subscriber.positions.filter(({ topic }) => topic.endsWith("/live"))) {
    if (time < newest.get(topic)) stepsBack.push(`${topic}: ${time} after ${newest.get(topic)}`);
    else newest.set(topic, time);
  }
  assert.ok(newest.size > 0, "nothing was live");
  assert.deepEqual(stepsBack.slice(0, 5), []);
}
