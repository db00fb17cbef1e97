// Puts each way of failing to reach the collector into words, with its remedy.

import { linkProblem } from "../mqtt/link-problem.ts";

export const COLLECTOR_PROBLEMS = {
  dns: "its name was not found (DNS). Check the name in --to.",
  refused: "the connection was refused. Check the port in --to, and that the collector is running.",
  unreachable: "it cannot be reached. Check the network and the address in --to.",
  silent: "it does not answer. Check the address in --to, and any firewall on the way.",
  closed: "it broke off the connection. If this lasts, check that it admits this machine's address.",
  stuck: "it accepted the connection, but has not read it to its end and closed it. Check that it is working.",
};

export type CollectorProblem = keyof typeof COLLECTOR_PROBLEMS;

export function collectorProblem(error: unknown): CollectorProblem {
  const { cause } = linkProblem(error, 0);
  return cause in COLLECTOR_PROBLEMS ? cause as CollectorProblem : "closed";
}
