// Whether a gateway is doing its job, as its heartbeat says. An alarm or a quiet night is no fault of the gateway's.

import type { Finding } from "./health.ts";

const HOLDING_UP: Finding["kind"][] = ["link-down", "connecting", "stalled", "refusing"];

/** Whether the broker takes what the gateway sends. */
export function isDelivering(findings: Finding[]): boolean {
  return !findings.some(({ kind }) => HOLDING_UP.includes(kind));
}
