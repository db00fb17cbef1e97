// Puts each way of failing to reach the collector into words, with its remedy.

import { type Address, formatAddress } from "../../base/address.ts";
import { linkProblem } from "../../uplink/mqtt/link-problem.ts";

const PROBLEMS = {
  dns: "its name was not found (DNS). Check the name in --to.",
  refused: "the connection was refused. Check the port in --to, and that the collector is running.",
  unreachable: "it cannot be reached. Check the network and the address in --to.",
  silent: "it does not answer. Check the address in --to, and any firewall on the way.",
  closed: "it broke off the connection. If this lasts, check that it admits this machine's address.",
  stuck: "it accepts connections, but has stopped reading them. Check that it is working.",
};

export type CollectorProblem = keyof typeof PROBLEMS;

/** Why a connection could not be opened. */
export function connectProblem(error: unknown): CollectorProblem {
  const { cause } = linkProblem(error, 0);
  return cause === "dns" || cause === "refused" || cause === "silent" ? cause : "unreachable";
}

export function inWords(to: Address, problem: CollectorProblem): string {
  return `The collector at ${formatAddress(to)} is down: ${PROBLEMS[problem]}`;
}
