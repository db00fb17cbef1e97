import { resolve } from "node:path";
import process from "node:process";
import { type Address, formatAddress, isEveryAddress, ownAddresses } from "../../base/address.ts";
import { UserError } from "../../base/errors.ts";
import { isCompiled } from "../../base/runtime.ts";
import { changeServiceFiles } from "../../tools/service/files.ts";
import { SETTINGS_FILE } from "../../tools/service/places.ts";
import { startOrGoBack } from "../../tools/service/start.ts";
import { requireSystemd } from "../../tools/service/systemd.ts";
import type { GatewayStatus } from "../../health/gateway-status.ts";
import { count } from "../../base/text.ts";
import { VERSION } from "../../base/version.ts";
import { planInstall } from "../install-plan.ts";
import { anyText } from "../option.ts";
import { askPassword, canAsk } from "../passwords.ts";
import type { Command } from "../command.ts";
import { askForPasswords, type Given, type GivenValues, overlay, readEnvironment, readFlags } from "../read-options.ts";
import { SETTINGS, type Settings } from "../settings.ts";
import { healthLines } from "../status-text.ts";
import { columns, print } from "../terminal.ts";

export const ROOT = {
  kind: anyText("DIR"),
  help: "Work on the system image mounted there, and start or stop nothing.",
};

const OPTIONS = { ...SETTINGS, http: { ...SETTINGS.http, default: ":8080" }, root: ROOT };
const LOG_COMMAND = "journalctl -u lvts-gateway -n 20";

const AFTER_FAILURE = {
  "running": "The earlier binary, unit and settings were put back, and that gateway is running again.",
  "failing": `The earlier binary, unit and settings were put back, but they do NOT start either: see ${LOG_COMMAND}.`,
  "was-not-running": "Everything was put back as it was, and no gateway is running.",
};

export const command: Command = {
  usage: "--broker URL [FLAGS]",
  about: "Put this binary in service under systemd, or upgrade it.\n" +
    "The settings given are saved; earlier ones and the spool are kept. The page gets a password.\n" +
    "If the new service does not come up, the earlier one is put back.",
  options: OPTIONS,
  async run(args) {
    const { root, ...flags } = readFlags(OPTIONS, args);
    if (!isCompiled()) {
      throw new UserError(
        'install copies the running binary, and this is the source. Build one with "deno task compile:bun". Nothing was changed.',
      );
    }
    const image = imageOrSystemd("install", root);
    const { config: _, ...given } = await askForPasswords(SETTINGS, overlay(readEnvironment(flags), flags));
    if (flags.brokerUsername?.text) await offerBrokerPassword(given);
    const { files, settings, notes } = await planInstall(image ? resolve(image) : "/", given);
    // One that was typed unseen is not shown now.
    const shown = given.httpPassword?.text ? { ...settings, httpPassword: "the one you gave" } : settings;

    // Ctrl-C or a dropped SSH session must not leave it half done.
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
    const change = await changeServiceFiles(image ?? "/", files);
    if (image) {
      await change.keep();
      await print(summary(`is installed in ${image}, and starts when that system boots.`, shown, notes));
      return 0;
    }
    const outcome = await startOrGoBack(change, settings.http, settings.httpPassword);
    if (!outcome.isUp) {
      await print(
        `lvts-gateway ${VERSION} did not start. The journal says:\n\n${outcome.cause.replace(/^/gm, "  ")}\n\n` +
          `${AFTER_FAILURE[outcome.earlier]} Mend the cause and run install again.\n`,
      );
      return 1;
    }
    const { status } = outcome;
    await print(
      `${summary("is installed and running.", shown, notes, status)}\n` +
        `Health: ${status.health.level}. To ask again: sudo lvts-gateway status\n${healthLines(status).join("\n")}\n`,
    );
    return 0;
  },
};

/** A user name nearly always comes with a password, and a prompt keeps that out of sudo's log. */
async function offerBrokerPassword(given: GivenValues): Promise<void> {
  if (given.brokerPassword || URL.parse(given.broker?.text ?? "")?.password || !canAsk()) return;
  const text = await askPassword("Password at the broker (Enter for none, or to keep the saved one)");
  if (text) given.brokerPassword = { text, origin: "the password typed" };
}

/** The image to work on. Without one the work is on this machine, which needs systemd and root. */
export function imageOrSystemd(commandName: string, root: Given | undefined): string | undefined {
  if (root?.text === "") throw new UserError("--root is empty. Give the folder where the image is mounted.");
  if (!root) requireSystemd(commandName);
  return root?.text;
}

function summary(outcome: string, settings: Settings, notes: string[], status?: GatewayStatus): string {
  const hosts = status ? ownAddresses() : ["ITS-ADDRESS"];
  const reachable = ({ host, port }: Address): string[] =>
    (isEveryAddress(host) ? hosts : [host]).map((each) => formatAddress({ host: each, port }));
  const rows = [
    ["Broker", status && brokerLine(status)],
    ["Page", reachable(settings.http).map((address) => `http://${address}/`).join("  ")],
    ["Password", settings.httpPassword && `${settings.httpPassword}  (with any user name)`],
    ["Trackers", `TCP port ${settings.listen.port}: ${reachable(settings.listen).join("  ")}`],
    ["Gateway id", settings.gatewayId ?? status?.gateway],
    ["Registry", settings.registry && `${settings.registry}  (edit this copy; it reloads by itself)`],
    ["Zones", settings.zones && `${settings.zones}  (edit this copy; it reloads by itself)`],
    ["Webhook", settings.notifyUrl && `told of ${settings.notify.join(", ")}  (try it: sudo lvts-gateway notify-test)`],
    ["Heartbeat", settings.heartbeatUrl && "sent each minute, while the broker takes the positions"],
    ["Settings", `${SETTINGS_FILE}  (after a change: sudo systemctl restart lvts-gateway)`],
    ["Log", LOG_COMMAND],
  ].flatMap(([name, text]) => text ? [[`  ${name}`, text]] : []);
  return [`lvts-gateway ${VERSION} ${outcome}`, "", ...columns(rows), ...notes.map((note) => `\n${note}`), ""].join(
    "\n",
  );
}

function brokerLine({ uplink: { state, broker, problem, backlog } }: GatewayStatus): string {
  const waiting = backlog > 0 ? ` ${count(backlog, "message")} in the spool.` : "";
  if (state === "connected") return `reached at ${broker}.${waiting}`;
  return `NOT reached at ${broker}: ${problem?.message ?? "no answer yet."} Positions are kept until it is.${waiting}`;
}
