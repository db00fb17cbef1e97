// What `install` prints about the gateway that it has installed.

import { type Address, formatAddress, isEveryAddress, ownAddresses } from "../base/address.ts";
import { DEFAULT_TIME_ZONE } from "../base/local-time.ts";
import { count } from "../base/text.ts";
import { VERSION } from "../base/version.ts";
import type { GatewayStatus } from "../health/gateway-status.ts";
import { SETTINGS_FILE } from "../tools/service/places.ts";
import { loginFault } from "../tools/service/start.ts";
import type { InstallPlan } from "./install-plan.ts";
import { certificateLine } from "./status-text.ts";
import { columns } from "./terminal.ts";

export const LOG_COMMAND = "journalctl -u lvts-gateway -n 20";

/** `outcome` completes "lvts-gateway 2.0.0 ...". An image has no `status`. */
export function installSummary(outcome: string, plan: InstallPlan, status?: GatewayStatus): string {
  const { settings, notes, replaced } = plan;
  const hosts = status ? ownAddresses() : ["ITS-ADDRESS"];
  const reachable = ({ host, port }: Address): string[] =>
    (isEveryAddress(host) ? hosts : [host]).map((each) => formatAddress({ host: each, port }));
  const scheme = settings.https ? "https" : "http";
  const rows = [
    ["Replaced", replaced && `version ${replaced}`],
    ["Broker", settings.broker ? status && brokerLine(status) : ownBrokerLine(status)],
    ["History", settings.history > 0 ? `up to ${count(settings.history, "day")}, on this machine` : "none is kept"],
    ["Page", reachable(settings.https ?? settings.http).map((address) => `${scheme}://${address}/`).join("  ")],
    ["Certificate", settings.https && (status ? certificateLine(status) : "sudo lvts-gateway status will show it")],
    ["Password", settings.httpPassword && passwordLine(plan)],
    ["Trackers", `TCP port ${settings.listen.port}: ${reachable(settings.listen).join("  ")}`],
    ["Gateway id", settings.gatewayId ?? status?.gateway],
    ["Time zone", status?.timeZone ?? settings.timeZone ?? DEFAULT_TIME_ZONE],
    ["Registry", settings.registry && `${settings.registry}  (edit this copy with sudo; it reloads by itself)`],
    ["Zones", settings.zones && `${settings.zones}  (edit this copy with sudo; it reloads by itself)`],
    ["Webhook", settings.notifyUrl && `told of ${settings.notify.join(", ")}  (try it: sudo lvts-gateway notify-test)`],
    ["Heartbeat", settings.heartbeatUrl && "sent at least once a minute, while the broker takes the positions"],
    ["Settings", `${SETTINGS_FILE}  (after a change: sudo systemctl restart lvts-gateway)`],
    ["Log", LOG_COMMAND],
  ].flatMap(([name, text]) => text ? [[`  ${name}`, text]] : []);
  const paragraphs = [`lvts-gateway ${VERSION} ${outcome}`, columns(rows).join("\n"), ...notes];
  return `${paragraphs.join("\n\n")}\n`;
}

/** The output ends up in logs and on shared screens, so a password is shown only once, when it is made. */
function passwordLine({ madePassword }: InstallPlan): string {
  if (madePassword) return `${madePassword}  (with any user name; it is shown only now)`;
  return `not shown  (to see it: sudo grep HTTP_PASSWORD ${SETTINGS_FILE})`;
}

function ownBrokerLine(status: GatewayStatus | undefined): string {
  const where = status ? `, at ${status.uplink.broker}` : "";
  return `its own, for programs on this machine${where}  (to join a server: install --broker URL)`;
}

function brokerLine(status: GatewayStatus): string {
  const { state, broker, problem, backlog } = status.uplink;
  const waiting = backlog > 0 ? ` ${count(backlog, "message")} in the spool.` : "";
  if (state === "connected") return `reached at ${broker}.${waiting}`;
  const verdict = loginFault(status) ? "NOT logged in" : "NOT reached";
  return `${verdict} at ${broker}: ${problem?.message ?? "no answer yet."} Positions are kept until it is.${waiting}`;
}
