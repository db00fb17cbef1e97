// What can be wrong with the history, each with its remedy.

import { count, formatDuration } from "../../base/text.ts";
import type { HistoryProblem } from "../problem.ts";

export type WriteFault = Extract<HistoryProblem, { cause: "unwritable" }>["disk"];

const CHECK_CARD = "Check the SD card.";
const FULL: [string, string] = ["the disk is full", "Free some space."];

const WRITE_FAULTS: Record<WriteFault, [why: string, remedy: string]> = {
  "full": FULL,
  "nearly-full": FULL,
  "read-only": ["the disk is read-only", CHECK_CARD],
  "no-permission": ["permission denied", "Give the data folder's files to the user that runs the gateway."],
  "moved": ["the data folder was moved or deleted", "Put it back."],
  "locked": ["another program has locked history.sqlite", "Close that program."],
  "in-memory": ["the disk fails", CHECK_CARD],
  "failing": ["the disk fails", CHECK_CARD],
};

export function historyProblem(problem: HistoryProblem): [what: string, remedy: string] {
  switch (problem.cause) {
    case "unwritable": {
      const [why, remedy] = WRITE_FAULTS[problem.disk];
      const lost = problem.lost > 0 ? ` It has lost ${count(problem.lost, "message")}.` : "";
      return [`The history cannot be written: ${why}.`, `${remedy} Forwarding and alarms go on.${lost}`];
    }
    case "damaged":
      return [
        "The history was damaged, and a new one was begun.",
        `The old one is "${problem.keptAs}" in the data folder, and export reads what it can of it. ${CHECK_CARD}`,
      ];
    case "unreadable":
      return ["Some of the history is damaged, so tracks may have gaps.", CHECK_CARD];
    case "cut-short":
      return [
        `For lack of room, the history goes back only ${formatDuration(problem.seconds, "days")}.`,
        "Free some space, or use a larger SD card.",
      ];
  }
}
