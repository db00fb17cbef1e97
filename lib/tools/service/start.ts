// Starts the service on new files, and goes back to the earlier ones if it does not come up, or is turned away.

import { setTimeout as sleep } from "node:timers/promises";
import type { Address } from "../../base/address.ts";
import { messageOf } from "../../base/errors.ts";
import type { GatewayStatus } from "../../health/gateway-status.ts";
import type { LinkProblem, LinkProblemCode } from "../../uplink/mqtt/link-problem.ts";
import { askGateway } from "./ask.ts";
import { copyData } from "./data-copy.ts";
import type { Change } from "./files.ts";
import { DATA_COPY, UNIT_NAME } from "./places.ts";
import { journalSince, property, systemctl } from "./systemd.ts";

/** Longer than the link's own timeout for connecting. */
const PATIENCE_MS = 25_000;
/** A crash may come just after the start, and a broker may hang up just after the login. */
const SECOND_LOOK_MS = 1500;
export const ANSWER_MS = 5000;
const POLL_MS = 250;

/** The broker was reached, and refused the login or failed the check of its certificate. */
const LOGIN_FAULTS: LinkProblemCode[] = [
  "password",
  "client-certificate",
  "untrusted",
  "wrong-host",
  "expired",
  "clock",
];

export interface Trial {
  page: Address;
  password: string | undefined;
  /** The data folder, if another version wrote what is in it. */
  dataToMigrate: string | undefined;
  /** Whether the earlier settings are better than new ones whose login fails. */
  isEarlierLoginBetter: boolean;
}

export interface Failure {
  /** Completes "lvts-gateway 2.0.0 ...". It may have several lines. */
  cause: string;
  /** If the new gateway ran for long enough to give one. */
  status?: GatewayStatus;
}

export type Outcome =
  | { isUp: true; status: GatewayStatus }
  | { isUp: false; earlier: "running" | "failing" | "was-not-running" } & Failure;

export function loginFault({ uplink: { problem, broker } }: GatewayStatus): LinkProblem | undefined {
  if (!problem) return;
  // Under TLS 1.3, a broker's word that it refuses our certificate is often lost as it closes the connection.
  const wasClosedUnderTls = problem.code === "closed" && /^(mqtts|wss):/.test(broker);
  return LOGIN_FAULTS.includes(problem.code) || wasClosedUnderTls ? problem : undefined;
}

export async function startOrGoBack(files: Change, trial: Trial): Promise<Outcome> {
  const wasRunning = ["active", "activating"].includes(property("ActiveState"));
  reloadAndStop();
  const changes = [files];
  try {
    if (trial.dataToMigrate) changes.push(await copyData(trial.dataToMigrate, DATA_COPY));
  } catch (error) {
    return await goBack(changes, wasRunning, { cause: `was not started. ${messageOf(error)}` });
  }

  const startedAt = Date.now();
  const hasStarted = systemctl("start", UNIT_NAME).ok;
  const status = hasStarted ? await awaitFirstStatus(trial.page, trial.password) : undefined;
  if (!status) return await goBack(changes, wasRunning, { cause: whyNotStarted(startedAt) });
  const fault = loginFault(status);
  if (fault && trial.isEarlierLoginBetter) {
    const cause = `could not log in at ${status.uplink.broker}: ${fault.message}`;
    return await goBack(changes, wasRunning, { cause, status });
  }
  for (const change of changes) await change.keep();
  return { isUp: true, status };
}

async function goBack(changes: Change[], wasRunning: boolean, failure: Failure): Promise<Outcome> {
  systemctl("stop", UNIT_NAME);
  let { cause } = failure;
  // Whatever cannot be put back, the marina is better off with a gateway than with none.
  for (const change of changes) await change.undo().catch((error) => cause += `\n\n${messageOf(error)}`);
  reloadAndStop();
  if (!wasRunning) return { ...failure, cause, isUp: false, earlier: "was-not-running" };
  const hasStartedAgain = systemctl("start", UNIT_NAME).ok;
  return { ...failure, cause, isUp: false, earlier: hasStartedAgain ? "running" : "failing" };
}

function whyNotStarted(startedAt: number): string {
  const ending = `systemd's result is "${property("Result")}", with exit status ${property("ExecMainStatus")}.`;
  const lines = (journalSince(startedAt) || ending).split("\n");
  if (property("SubState") === "running") lines.push("It ran, but its page did not answer at --http.");
  return `did not start. The journal says:\n\n${lines.map((line) => `  ${line}`).join("\n")}`;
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
  await sleep(SECOND_LOOK_MS);
  const { status } = await askGateway(page, password, ANSWER_MS);
  return isAlive() ? status : undefined;
}
