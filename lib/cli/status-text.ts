// A gateway's status for a terminal.

import { oneLine } from "../base/log.ts";
import type { GatewayStatus } from "../health/gateway-status.ts";
import { count, formatNumber } from "../base/text.ts";
import { duration } from "../health/words/en.ts";
import { columns } from "./terminal.ts";

/** The headline, then its advice and the other findings. */
export function healthLines({ findings: [first, ...others] }: GatewayStatus): string[] {
  const rest = [first.advice, ...others.map(({ text, advice }) => advice ? `${text} ${advice}` : text)];
  return [oneLine(first.text), ...rest.flatMap((line) => line ? `  ${oneLine(line)}` : [])];
}

/** What a person compares with the browser's warning. */
export function certificateLine({ https }: GatewayStatus): string {
  return https?.fingerprint ? `SHA-256 fingerprint ${https.fingerprint}` : `NO certificate: ${https?.problem}`;
}

export function statusText(status: GatewayStatus): string {
  const { health, gateway, version, uptimeSeconds, uplink, devices, listener, reports } = status;
  const { state, broker, secondsInState, backlog, delivered, spool } = uplink;
  const megabytes = (bytes: number): string => `${formatNumber(bytes / 2 ** 20, 1)} MiB`;
  const rejects = Object.values(reports.rejects).reduce((sum, each) => sum + each, 0);
  const rows = [
    ["Health", health.level],
    ["Link", `${state} for ${duration(secondsInState)}: ${broker}`],
    ["Backlog", `${count(backlog, "message")} waiting, ${formatNumber(delivered)} delivered`],
    ["Disk", `${spool.problem?.cause ?? "ok"}; the spool takes ${megabytes(spool.bytes)} of ${megabytes(spool.limit)}`],
    [
      "Boats",
      `${formatNumber(devices.heardLastMinute)} heard in the last minute, ${formatNumber(devices.known)} known`,
    ],
    ["Trackers", `port ${listener.port}: ${count(listener.connections, "connection")}, ${count(rejects, "reject")}`],
    ["Gateway", `${gateway}, version ${version}, running for ${duration(uptimeSeconds)}`],
    ...status.https ? [["HTTPS", `port ${status.https.port}: ${certificateLine(status)}`]] : [],
  ].map(([name, text]) => [name, oneLine(text)]);
  return [...healthLines(status), "", ...columns(rows), ""].join("\n");
}
