// The lines at the top of the archive's page, the worst first. The first is also `health` in `/api/status`.

import type { ArchiveFinding, MarinaStatus } from "./status.ts";
import type { ArchiveWords } from "./words/en.ts";
import { sayFinding, sayMarina } from "./words/say.ts";

export interface Line {
  level: "ok" | "attention" | "alarm";
  text: string;
  finding?: ArchiveFinding;
}

/** There is always one. A marina's alarm stays while it is offline, since nothing says that it is over. */
export function headlines(findings: ArchiveFinding[], marinas: MarinaStatus[], words: ArchiveWords): Line[] {
  const lineOf = (marina: MarinaStatus): Line => ({ level: marina.health!, text: sayMarina(marina, words) });
  const isSos = ({ reason }: MarinaStatus): number => Number(reason?.kind === "sos");
  const lines: Line[] = [
    ...marinas.filter(({ health }) => health === "alarm").sort((a, b) => isSos(b) - isSos(a)).map(lineOf),
    ...findings.map((finding): Line => ({ level: "attention", text: sayFinding(finding, words), finding })),
    ...marinas.filter(({ health, state }) => health === "attention" && state === "online").map(lineOf),
  ];
  if (lines.length > 0) return lines;
  return [{ level: "ok", text: marinas.length > 0 ? words.allWell(marinas.length) : words.noMarinaYet }];
}
