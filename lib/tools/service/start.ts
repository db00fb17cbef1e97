// Starts the service on new files, and goes back to the earlier ones if it does not come up.

import { setTimeout as sleep } from "node:timers/promises";
import type { Address } from "../../base/address.ts";
import type { GatewayStatus } from "../../health/gateway-status.ts";
import { askGateway } from "./ask.ts";
import type { Change } from "./files.ts";
import { UNIT_NAME } from "./places.ts";
import { journalSince, property, systemctl } from "./systemd.ts";

/** Longer than the link's own timeout for connecting. */
const PATIENCE_MS = 25_000;
/** A crash may come just after the start, and a broker may hang up just after the login. */
const SETTLE_MS = 1500;
const ANSWER_MS = 5000;
const POLL_MS = 250;

export type Outcome =
  | { isUp: true; status: GatewayStatus }
  | { isUp: false; cause: string; earlier: "running" | "failing" | "was-not-running" };

export async function startOrGoBack(change: Change, page: Address, password: string | undefined): Promise<Outcome> {
  const wasRunning = ["active", "activating"].includes(property("ActiveState"));
  reloadAndStop();
  const startedAt = Date.now();
  const hasStarted = systemctl("start", UNIT_NAME).ok;
  const status = hasStarted ? await awaitFirstStatus(page, password) : undefined;
  if (status) {
    await change.keep();
    return { isUp: true, status };
  }
  const isMute = hasStarted && property("SubState") === "running";
  const ending = `systemd's result is "${property("Result")}", with exit status ${property("ExecMainStatus")}.`;
  const said = journalSince(startedAt) || ending;
  systemctl("stop", UNIT_NAME);
  await change.undo();
  reloadAndStop();
  const cause = isMute ? `${said}\nIt ran, but its page did not answer at --http.` : said;
  if (!wasRunning) return { isUp: false, cause, earlier: "was-not-running" };
  const hasStartedAgain = systemctl("start", UNIT_NAME).ok;
  return { isUp: false, cause, earlier: hasStartedAgain ? "running" : "failing" };
}

function reloadAndStop(): void {
  for (const args of [["daemon-reload"], ["stop", UNIT_NAME], ["reset-failed", UNIT_NAME]]) systemctl(...args);
}

/** The service's status after its first try at the broker. Nothing if the service exits, or its page never answers. */
async function awaitFirstStatus(page: Address, password: string | undefined): Promise<GatewayStatus | undefined> {
  const pid = property("MainPID");
  const isAlive = (): boolean => pid !== "0" && property("MainPID") === pid;
  const deadline = performance.now() + PATIENCE_MS;
  while (isAlive() && performance.now() < deadline) {
    const { status } = await askGateway(page, password, ANSWER_MS);
    if (status && status.uplink.state !== "connecting") break;
    await sleep(POLL_MS);
  }
  if (!isAlive()) return;
  await sleep(SETTLE_MS);
  const { status } = await askGateway(page, password, ANSWER_MS);
  return isAlive() ? status : undefined;
}
