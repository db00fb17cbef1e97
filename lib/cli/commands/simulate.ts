import { setTimeout as sleep } from "node:timers/promises";
import { formatAddress, localAddress } from "../../base/address.ts";
import { UserError } from "../../base/errors.ts";
import { isTrialImei, TRIAL_IMEIS } from "../../boats/trial.ts";
import { FIRST_IMEI, imeiOf } from "../../tools/simulator/boats.ts";
import { Simulation, type SimulationOptions } from "../../tools/simulator/simulation.ts";
import { count } from "../../base/text.ts";
import { ADDRESS, type Kind, matching, numberFrom, SWITCH } from "../option.ts";
import type { Command } from "../command.ts";
import { parseValues } from "../read-options.ts";
import { readFlags } from "../flags.ts";
import { createLog, untilStopped } from "../terminal.ts";

const FORMAT = matching("FORMAT", /^(centre|tk|tlt|mixed)$/, "centre, tk, tlt or mixed") as Kind<
  SimulationOptions["format"]
>;

const OPTIONS = {
  to: { kind: ADDRESS, help: "The gateway's tracker port." },
  asReal: {
    kind: SWITCH,
    default: "false",
    help: "Have the boats pass for real ones, which are forwarded and kept for good. Only for a test broker.",
  },
  boats: { kind: numberFrom("COUNT", 1, 100_000, { whole: true }), default: "12", help: "How many boats." },
  firstImei: {
    kind: matching("IMEI", /^\d{15}$/, "an IMEI of 15 digits"),
    default: FIRST_IMEI,
    help: "The first boat's IMEI; the others count up from it.",
  },
  format: { kind: FORMAT, default: "mixed", help: "centre (one connection), tk or tlt (one for each boat), or mixed." },
  interval: { kind: numberFrom("SECONDS", 0.01, 3600), default: "10", help: "Time between a boat's fixes." },
  duration: {
    kind: numberFrom("SECONDS", 0.01, 1_000_000),
    defaultHelp: "until Ctrl-C",
    help: "Stop after this long.",
  },
} as const;

export const command: Command = {
  usage: "--to HOST:PORT [FLAGS]",
  about: "Try an installation by sending the positions of made-up boats to its tracker port.\n" +
    "The gateway's page and status then say that they came. It neither forwards nor keeps them.",
  options: OPTIONS,
  async run(args) {
    // No variables: LVTS_TO is the relay's collector, which must not get made-up boats.
    const { to, duration, asReal, ...options } = parseValues(OPTIONS, readFlags(OPTIONS, args));
    if (!to) throw new UserError("No gateway is given. Add --to HOST:PORT, like --to 127.0.0.1:5005.");
    const lastImei = imeiOf(options.boats - 1, options.firstImei);
    if (lastImei.length > options.firstImei.length) {
      throw new UserError(`--first-imei leaves no room for ${count(options.boats, "boat")}. Give a lower one.`);
    }
    if (!asReal && ![options.firstImei, lastImei].every(isTrialImei)) {
      throw new UserError(
        `The boats of a trial have the IMEIs from ${TRIAL_IMEIS.first} to ${TRIAL_IMEIS.last}. Leave out --first-imei.`,
      );
    }
    const log = createLog();
    const simulation = new Simulation({ ...options, to: localAddress(to), isTrial: !asReal, log });
    await simulation.start();
    log.state(`Sending ${count(options.boats, "boat")} to ${formatAddress(to)}, each every ${options.interval} s.`);
    const endings = [untilStopped()];
    if (duration) endings.push(sleep(duration * 1000, 0));
    const exitCode = await Promise.race(endings);
    await simulation.stop();
    log.state(`Sent ${count(simulation.sent, "position")}.`);
    if (!asReal) log.state('If they came, the page and "sudo lvts-gateway status" say "Trial" for five minutes.');
    return exitCode;
  },
};
