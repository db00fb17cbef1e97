import { DISK_CAUSES, type DiskCause } from "./words/en.ts";

export interface DiskProblem {
  /** Programs rely on this list, so it does not grow. `cause` has the finer truth. */
  code: "disk-full" | "disk-unwritable";
  cause: DiskCause;
  message: string;
}

export function diskProblem(cause: DiskCause, detail?: string): DiskProblem {
  const [what, remedy] = DISK_CAUSES[cause];
  return {
    code: cause === "full" || cause === "nearly-full" ? "disk-full" : "disk-unwritable",
    cause,
    message: `${what} ${remedy}${detail ? ` (${detail})` : ""}`,
  };
}
