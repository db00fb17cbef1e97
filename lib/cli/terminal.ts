// What the commands share in dealing with the process: its output, its log and its signals.

import process from "node:process";
import { systemClock } from "../base/clock.ts";
import { codeOf, fileFault } from "../base/errors.ts";
import { Log } from "../base/log.ts";

/** Resolves once the text is written, so that a slow reader holds the writer back. */
export function print(text: string): Promise<void> {
  const written = new Promise<void>((resolve, reject) => {
    process.stdout.write(text, (error) => error ? reject(error) : resolve());
  });
  return written.catch(endOutput);
}

/** Ends the program after a failed write. A closed pipe is no error: a reader like `head` has had what it wanted. */
export function endOutput(error: unknown): never {
  if (codeOf(error) === "EPIPE") process.exit(0);
  console.error(`Cannot write the output, so it is not whole: ${fileFault(error)}.`);
  process.exit(2);
}

export function createLog(): Log {
  // The journal adds the time itself.
  const stamp = (): string => process.env.NOTIFY_SOCKET ? "" : `${new Date().toISOString()} `;
  return new Log((line) => process.stderr.write(`${stamp()}${line}\n`));
}

/**
 * Resolves with the exit code: 0 at SIGINT or SIGTERM, and 1 at an uncaught error. Even after such an error the
 * caller stops in order, so that what is queued is still saved.
 */
export function untilStopped(): Promise<number> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => resolve(0));
    process.on("uncaughtException", (error) => {
      console.error(error);
      resolve(1);
    });
  });
}

export interface Service {
  /** Whether it is doing its job now. The heartbeat goes out only while it is. */
  readonly isWorking: boolean;
  stop(): Promise<void>;
}

/** Runs what `start` starts until it is told to stop. */
export async function serve(start: (log: Log) => Promise<Service>, heartbeatUrl?: URL): Promise<number> {
  const log = createLog();
  const stopped = untilStopped();
  const service = await start(log);
  const heartbeat = heartbeatUrl && await startHeartbeat(heartbeatUrl, service, log);
  const exitCode = await stopped;
  heartbeat?.stop();
  await service.stop();
  log.state("Stopped.");
  log.flush();
  return exitCode;
}

async function startHeartbeat(url: URL, service: Service, log: Log): Promise<{ stop(): void }> {
  const { Heartbeat } = await import("../notify/heartbeat.ts");
  const heartbeat = new Heartbeat(url, () => service.isWorking, systemClock, log);
  heartbeat.start();
  log.state("A heartbeat goes out at least once a minute, while all is working.");
  return heartbeat;
}

/** Rows of cells as lines with the columns lined up. */
export function columns(rows: string[][], isRightAligned: (column: number) => boolean = () => false): string[] {
  const widths = rows[0].map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    isRightAligned(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => row.map(pad).join("  ").trimEnd());
}
