/** Something the user can put right. Its message is one line: the problem, the value and the remedy. */
export class UserError extends Error {
  /** `mayPass`: it could go away with no change of settings, like a port in use. */
  constructor(message: string, readonly mayPass = false) {
    super(message);
  }
}

export function codeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code ?? "");
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const FILE_FAULTS: Record<string, string> = {
  ENOENT: "it does not exist. Check the path",
  EACCES: "permission denied. Check its owner and mode",
  EPERM: "permission denied. Check its owner and mode",
  EISDIR: "it is a folder. Give a file",
  ENOTDIR: "part of the path is a file. Check the path",
  EEXIST: "a file of that name is in the way. Check the path",
  ENOSPC: "the disk is full. Free some space",
  EIO: "the disk gave an error. Check the SD card",
  EROFS: "the disk is read-only. Check the SD card",
};

/** Why a file operation failed, and what to do, as the end of a sentence. */
export function fileFault(error: unknown): string {
  return FILE_FAULTS[codeOf(error)] ?? messageOf(error);
}

export function listenError(error: unknown, flag: string, address: string): UserError {
  const said = `${codeOf(error)} ${messageOf(error)}`;
  const fault = /ADDRINUSE|in use/.test(said)
    ? "the port is in use. Stop the program that has it, or choose another port"
    : /EACCES|ermission/.test(said)
    ? "ports below 1024 need root. Choose a higher port"
    : "this machine has no such address. Use one of its own, or only :PORT";
  return new UserError(`Cannot listen on ${flag} ${address}: ${fault}.`, true);
}
