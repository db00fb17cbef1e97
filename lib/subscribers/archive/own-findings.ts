// What is wrong with the archive itself, and for how long it has been.

import type { Clock } from "../../base/clock.ts";
import type { Subscription } from "../subscription.ts";
import type { DiskFault } from "./intake.ts";
import type { OwnFinding } from "./status.ts";

export class OwnFindings {
  /** Uptimes, by kind, of those that last. */
  private since = new Map<OwnFinding["kind"], number>();

  constructor(private alertAfterMs: number, private clock: Clock) {}

  /** Call at least once a second. Before the archive has started it has no `subscription`. */
  review(subscription: Subscription | undefined, diskFault: DiskFault | undefined): OwnFinding[] {
    const findings: OwnFinding[] = [];
    const isDiskDue = this.hasLasted("disk", diskFault !== undefined);
    if (diskFault) findings.push({ kind: "disk", isDue: isDiskDue, ...diskFault });

    const problem = subscription?.linkProblem ?? null;
    // While the disk fails nothing is read from the broker, so the link seems silent.
    const isLinkDown = !subscription?.isListening && !(diskFault && problem?.cause === "silent");
    const isLinkDue = this.hasLasted("link-down", isLinkDown);
    if (isLinkDown) findings.push({ kind: "link-down", isDue: isLinkDue, problem });
    return findings;
  }

  private hasLasted(kind: OwnFinding["kind"], isPresent: boolean): boolean {
    const uptime = this.clock.uptime();
    const since = this.since.get(kind) ?? uptime;
    if (isPresent) this.since.set(kind, since);
    else this.since.delete(kind);
    return uptime - since >= this.alertAfterMs;
  }
}
