import { networkInterfaces } from "node:os";
import { type Address, formatAddress, isEveryAddress } from "../../address.ts";
import { UserError } from "../../errors.ts";
import { isCompiled } from "../../runtime.ts";
import { writeServiceFiles } from "../../service/files.ts";
import { awaitFirstStatus } from "../../service/ask.ts";
import { SETTINGS_FILE, UNIT_NAME } from "../../service/places.ts";
import { requireSystemd, systemctl } from "../../service/systemd.ts";
import type { GatewayStatus } from "../../status.ts";
import { count } from "../../text.ts";
import { VERSION } from "../../version.ts";
import { planInstall } from "../install-plan.ts";
import { anyText } from "../option.ts";
import type { Command } from "../program.ts";
import { askForPasswords, type Given, overlay, readEnvironment, readFlags } from "../read-options.ts";
import { SETTINGS, type Settings } from "../settings.ts";
import { columns, print } from "../terminal.ts";

export const ROOT = {
  kind: anyText("DIR"),
  help: "Work on the system image mounted there, and start or stop nothing.",
};

const OPTIONS = { ...SETTINGS, http: { ...SETTINGS.http, default: ":8080" }, root: ROOT };
const LOG_COMMAND = "journalctl -u lvts-gateway -n 20";

export const command: Command = {
  usage: "--broker URL [FLAGS]",
  about: "Put this binary in service under systemd, or upgrade it.\n" +
    "The settings given are saved; earlier ones and the spool are kept. The page gets a password.",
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
    const { files, settings, notes } = planInstall(image ?? "/", given);
    await writeServiceFiles(image ?? "/", files);
    if (image) {
      await print(
        summary(
          `lvts-gateway ${VERSION} is installed in ${image}, and starts when that system boots.`,
          settings,
          notes,
        ),
      );
      return 0;
    }

    systemctl("daemon-reload");
    systemctl("reset-failed", UNIT_NAME);
    const status = systemctl("restart", UNIT_NAME).ok
      ? await awaitFirstStatus(settings.http, settings.httpPassword)
      : undefined;
    if (!status) {
      const said = systemctl("status", "--no-pager", "--full", "--lines=8", "--output=cat", UNIT_NAME).output;
      await print(
        `${said}\n\nlvts-gateway is installed but did not start. Mend the cause and run install again; see also: ${LOG_COMMAND}\n`,
      );
      return 1;
    }
    await print(summary(`lvts-gateway ${VERSION} is installed and running.`, settings, notes, status));
    return 0;
  },
};

/** The image to work on. Without one the work is on this machine, which needs systemd and root. */
export function imageOrSystemd(commandName: string, root: Given | undefined): string | undefined {
  if (root?.text === "") throw new UserError("--root is empty. Give the folder where the image is mounted.");
  if (!root) requireSystemd(commandName);
  return root?.text;
}

function summary(headline: string, settings: Settings, notes: string[], status?: GatewayStatus): string {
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
    ["Settings", `${SETTINGS_FILE}  (after a change: sudo systemctl restart lvts-gateway)`],
    ["Log", LOG_COMMAND],
  ].flatMap(([name, text]) => text ? [[`  ${name}`, text]] : []);
  return [headline, "", ...columns(rows), ...notes.map((note) => `\n${note}`), ""].join("\n");
}

function brokerLine({ uplink: { state, broker, problem, backlog } }: GatewayStatus): string {
  const waiting = backlog > 0 ? ` ${count(backlog, "message")} in the spool.` : "";
  if (state === "connected") return `reached at ${broker}.${waiting}`;
  return `NOT reached at ${broker}: ${problem?.message ?? "no answer yet."} Positions are kept until it is.${waiting}`;
}

function ownAddresses(): string[] {
  const all = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  const outward = all.filter(({ family, address }) => family === "IPv4" && !address.startsWith("127."));
  return outward.length > 0 ? outward.map(({ address }) => address) : ["127.0.0.1"];
}
