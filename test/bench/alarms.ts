import { setTimeout as sleep } from "node:timers/promises";
import { withBed } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { startRig } from "../support/rig.ts";
import { startWebhook } from "../support/webhook.ts";
import { alarm, imeiOf, sos } from "../support/wire.ts";
import { medians, printTable, printTarget } from "./measure.ts";
import { ONLY_BINARY } from "./stage.ts";

const MARINA = range(100, 300).map(imeiOf);
/** With the power cuts, while their first notices leave a second apart, and once the rest wait for a slower turn. */
const SOS_AFTER_MS = [0, 2500, 8200];

async function sosAmongPowerCuts(bed, program) {
  const hook = await startWebhook(bed);
  const registry = bed.write("boats.csv", `imei\n${MARINA.join("\n")}`);
  const { gateway } = await startRig(bed, { registry }, { program, env: { LVTS_NOTIFY_URL: hook.url } });
  const tracker = await gateway.send(MARINA.map((imei) => alarm(imei, "DEF")).join(""));
  const started = performance.now();
  const delays = await Promise.all(SOS_AFTER_MS.map(async (wait, boat) => {
    await sleep(wait);
    const sentAt = performance.now();
    tracker.write(sos(MARINA[boat]));
    const notice = await hook.gets(({ kind, imei }) => kind === "sos" && imei === MARINA[boat]);
    return hook.requests.find(({ body }) => body === notice).at - sentAt;
  }));
  await hook.gets(({ imeis }) => imeis?.includes(MARINA.at(-1)));
  return { sos: Math.max(...delays) / 1000, all: (performance.now() - started) / 1000 };
}

export async function blackout() {
  const results = await medians(ONLY_BINARY, (program) => withBed((bed) => sosAmongPowerCuts(bed, program)));
  printTable("Three SOS among 300 power cuts, to the webhook", results, {
    "slowest SOS, s": ({ sos }) => sos,
    "every boat named, s": ({ all }) => all,
  });
  printTarget("an SOS within 2 s", results.every(({ sos }) => sos <= 2));
}
