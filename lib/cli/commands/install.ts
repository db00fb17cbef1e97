import { resolve } from "node:path";
import process from "node:process";
import { UserError } from "../../base/errors.ts";
import { isCompiled } from "../../base/runtime.ts";
import { count } from "../../base/text.ts";
import { VERSION } from "../../base/version.ts";
import { askGateway } from "../../tools/service/ask.ts";
import { type Change, changeServiceFiles } from "../../tools/service/files.ts";
import { STATE_DIR } from "../../tools/service/places.ts";
import { ANSWER_MS, type Failure, loginFault, startOrGoBack } from "../../tools/service/start.ts";
import { requireSystemd } from "../../tools/service/systemd.ts";
import type { Command } from "../command.ts";
import { readFlags } from "../flags.ts";
import { type InstallPlan, planInstall } from "../install-plan.ts";
import { installSummary, LOG_COMMAND } from "../install-summary.ts";
import { installedSettings } from "../installed.ts";
import { ADDRESS, anyText, type Given, type GivenValues } from "../option.ts";
import { askPassword, canAsk } from "../passwords.ts";
import { askForPasswords, overlay, readEnvironment } from "../read-options.ts";
import { SETTINGS } from "../settings.ts";
import { healthLines } from "../status-text.ts";
import { print } from "../terminal.ts";

export const ROOT = {
  kind: anyText("DIR"),
  help: "Work on the system image mounted there, and start or stop nothing.",
};

const OPTIONS = {
  ...SETTINGS,
  http: { ...SETTINGS.http, default: ":8080" },
  https: { ...SETTINGS.https, defaultHelp: "port 8443 of --http's host; --https= turns it off" },
  root: ROOT,
};

const AFTER_FAILURE = {
  "running": "The earlier binary, settings and data were put back, and that gateway is running again.",
  "failing": `The earlier binary, settings and data were put back, but they do NOT start either: see ${LOG_COMMAND}.`,
  "was-not-running": "Everything was put back as it was, and no gateway is running.",
};

export const command: Command = {
  usage: "[FLAGS]",
  about: "Put this binary in service under systemd, or upgrade it.\n" +
    "The settings given are saved; earlier ones, the spool and the history are kept. The page gets a password and HTTPS.\n" +
    "If the new service does not come up, or the broker refuses its login, the earlier one is put back.",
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
    const plan = await planInstall(image ? resolve(image) : "/", given);
    const isEarlierLoginBetter = !image && await prefersEarlierLogin(plan);

    // Ctrl-C or a dropped SSH session must not leave it half done.
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
    const change = await changeServiceFiles(image ?? "/", plan.files);
    if (!image) return await putInService(change, plan, isEarlierLoginBetter);
    await change.keep();
    await print(installSummary(`is installed in ${image}, and starts when that system boots.`, plan));
    return 0;
  },
};

/** Returns the exit code. */
async function putInService(change: Change, plan: InstallPlan, isEarlierLoginBetter: boolean): Promise<number> {
  const { http: page, httpPassword: password, dataDir = STATE_DIR } = plan.settings;
  const dataToMigrate = plan.replaced === VERSION ? undefined : dataDir;
  const outcome = await startOrGoBack(change, { page, password, dataToMigrate, isEarlierLoginBetter });
  if (!outcome.isUp) {
    await print(
      `lvts-gateway ${VERSION} ${outcome.cause}\n\n` +
        `${AFTER_FAILURE[outcome.earlier]} Mend the cause and run install again.\n${alarmsMeanwhile(outcome)}`,
    );
    return 1;
  }
  const { status } = outcome;
  const fault = loginFault(status);
  const verdict = fault
    ? "is installed, but could NOT log in at the broker. The settings are kept: run install again with the right one."
    : "is installed and running.";
  await print(
    `${installSummary(verdict, plan, status)}\n` +
      `Health: ${status.health.level}. To ask again: sudo lvts-gateway status\n${healthLines(status).join("\n")}\n`,
  );
  return fault ? 1 : 0;
}

/** Asks the gateway that runs now, before anything is changed. */
async function prefersEarlierLogin({ changesLogin }: InstallPlan): Promise<boolean> {
  const { http, httpPassword } = installedSettings(["http", "httpPassword"]);
  const page = http && ADDRESS.parse(http.text || SETTINGS.http.default);
  const status = page && (await askGateway(page, httpPassword?.text, ANSWER_MS)).status;
  // It works.
  if (status?.uplink.state === "connected") return true;
  // It fails too. With two settings wrong, going back would undo the mending of each.
  if (status && loginFault(status)) return false;
  // It is stopped, or has not reached the broker. Its login may well work, but that matters only if the new one differs.
  return changesLogin;
}

/** The alarms' file may have been put back too, and then the earlier gateway's page lacks these. */
function alarmsMeanwhile({ status }: Failure): string {
  if (!status?.reports.alarms) return "";
  return `\nIn the meantime it heard ${count(status.reports.alarms, "alarm")}:\n${healthLines(status).join("\n")}\n`;
}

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
