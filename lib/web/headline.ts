// Is the gateway working? The worst thing first, in words.

import type { GatewayStatus } from "../status.ts";
import type { Tone } from "./parts.ts";
import type { Words } from "./words-en.ts";

/** A few messages pass through the spool whenever the link hesitates. */
const BACKLOG_WORTH_SAYING = 100;

export interface Finding {
  tone: Tone;
  text: string;
  advice?: string;
}

/** The first is the headline. */
export function findings(status: GatewayStatus, words: Words): Finding[] {
  const { uplink, registry } = status;
  const { spool, problem, refusal, backlog } = uplink;
  const heard = status.devices.heardLastMinute;
  const waiting = backlog === 0 ? "" : ` ${spool.problem ? words.inMemory(backlog) : words.safeOnDisk(backlog)}`;
  const all: (Finding | false | null | undefined)[] = [
    problem && {
      tone: "bad",
      text: words.uplinkDown(words.duration(uplink.secondsInState), words.linkProblems[problem.code][0]) + waiting,
      advice: words.linkProblems[problem.code][1],
    },
    uplink.state === "connecting" && { tone: "warn", text: words.connecting + waiting },
    spool.problem && { tone: "bad", text: words.disk[spool.problem.code], advice: words.diskAdvice },
    refusal && { tone: "bad", text: words.refusing + waiting, advice: words.refusalAdvice(refusal) },
    uplink.state === "connected" && !refusal && heard > 0 && { tone: "good", text: words.forwarding(heard) },
    uplink.state === "connected" && !refusal && heard === 0 &&
    { tone: "warn", text: words.noneHeard, advice: words.noneHeardAdvice(status.listener.port) },
    uplink.state === "connected" && !refusal && backlog >= BACKLOG_WORTH_SAYING &&
    { tone: "calm", text: words.catchingUp(backlog) },
    uplink.dropped > 0 && { tone: "warn", text: words.dropped(uplink.dropped) },
    spool.damaged > 0 && { tone: "warn", text: words.damaged },
    Boolean(registry?.problem) && { tone: "warn", text: words.registryStale, advice: registry?.problem ?? "" },
    !status.clockIsSet && { tone: "warn", text: words.clockNotSet },
  ];
  return all.filter((finding) => !!finding);
}
