import { withBed } from "../support/bed.ts";
import { drainInto, startMeteredBroker } from "../support/metered-broker.ts";
import { printTable, printTarget } from "./measure.ts";
import { GATEWAYS } from "./stage.ts";

/** They mostly wait, so they run side by side. */
export async function quota() {
  const cases = [[100, 3000], [10, 250]].flatMap((load) =>
    ["discard", "hang-up"].flatMap((beyond) => ["5", "3.1.1"].map((protocol) => [...load, beyond, protocol]))
  );
  cases.push([100, 3000, "discard", "5", 100], [100, 3000, "discard", "5", 10], [10, 250, "discard", "5", 10]);
  const results = await Promise.all(
    cases.map(([quota, backlog, beyond, protocol, receiveMaximum]) =>
      withBed(async (bed) => {
        const broker = await startMeteredBroker(bed, quota, beyond, receiveMaximum);
        const calls = [0.002, 0.03, 0.2, 0.4, 0.5, 0.8].map((share) => Math.ceil(share * backlog));
        const [flags, program] = [{ "broker-protocol": protocol }, GATEWAYS["Bun binary"]];
        const { seconds, sos } = await drainInto(bed, broker, { backlog, calls, flags, program });
        const limit = receiveMaximum ? `, Receive Maximum ${receiveMaximum}` : "";
        return { name: `${backlog} at ${quota} a second, ${beyond}, ${protocol}${limit}`, seconds, sos, ...broker };
      })
    ),
  );
  printTable("A backlog to a scripted broker with a quota; all arrived", results, {
    "seconds": ({ seconds }) => seconds,
    "slowest of 6 SOS, s": ({ sos }) => sos,
    "over the quota": ({ over }) => over,
    "connections": ({ connects }) => connects.length,
  });
  printTarget("within 90 s, and an SOS within 5", results.every(({ seconds, sos }) => seconds <= 90 && sos <= 5));
}
