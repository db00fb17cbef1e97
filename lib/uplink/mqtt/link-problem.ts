// Tells the cause of a failure to reach the broker.

import { codeOf, messageOf } from "../../base/errors.ts";
import { oneLine } from "../../base/log.ts";
import { isClockSet } from "../../base/clock.ts";
import { LINK_PROBLEMS, type LinkCause, type Wording } from "./words/en.ts";

/** The list of codes is closed, so each of these causes goes under an older one. */
const FILED_UNDER = {
  "name-in-cn": "wrong-host",
  "old-certificate": "untrusted",
  "not-authorised": "broker",
  "version": "broker",
  "moved": "broker",
  "busy": "broker",
  "too-large": "broker",
  "shared-id": "closed",
} as const;

export type LinkProblemCode = Exclude<LinkCause, keyof typeof FILED_UNDER>;

export interface LinkProblem {
  code: LinkProblemCode;
  /** The same or finer. Later versions may add causes. */
  cause: LinkCause;
  /** The broker's own words, if it gave any. */
  detail: string | null;
  message: string;
}

/** A failure whose cause is known. */
export class LinkError extends Error {
  constructor(readonly linkCause: LinkCause) {
    super(linkCause);
  }
}

/** The broker's refusal of a connection, or its goodbye, with MQTT's reason code. */
export class BrokerError extends Error {
  constructor(readonly code: number, readonly wasConnected: boolean, readonly detail: string | null) {
    super(`reason code ${code}`);
  }
}

const MAX_DETAIL_LENGTH = 150;

const REASON_CODES: [number[], LinkCause][] = [
  [[4, 5, 134, 135], "password"],
  [[2, 133, 142], "client-id"],
  [[1, 132], "version"],
  [[156, 157], "moved"],
  [[137, 150, 151, 159], "busy"],
  [[149], "too-large"],
  [[0, 139, 141], "closed"],
];

/** Matched in order against the error's code and text, which differ between Deno and Bun. */
const SIGNS: [RegExp, LinkCause][] = [
  [/ENOTFOUND|EAI_|getaddrinfo|ESERVFAIL/, "dns"],
  [/ECONNREFUSED/, "refused"],
  [/UNREACH|ENETDOWN|EADDRNOTAVAIL/, "unreachable"],
  [/timeout|TIMEDOUT/i, "silent"],
  [/alert.*(certificate|unknown.?ca|decrypt.?error)/i, "client-certificate"],
  [/not.?yet.?valid|not.?valid.?yet/i, "clock"],
  [/expired/i, "expired"],
  [/ALTNAME|HOSTNAME_MISMATCH|not.?valid.?for.?name/i, "wrong-host"],
  [/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|UnknownIssuer|certificate|CERT_|BAD_?SIGNATURE/i, "untrusted"],
  [/SSL|TLS.*(record|handshake)|EPROTO|corrupt message|server response|Expected 101|Parse Error|alert/i, "handshake"],
];

export function linkProblem(error: unknown, now: number, wording: Wording = {}): LinkProblem {
  let cause = causeOf(error);
  if (cause === "expired" && !isClockSet(now)) cause = "clock";
  const [what, remedy] = wording[cause] ?? LINK_PROBLEMS[cause];
  const detail = error instanceof BrokerError ? error.detail : null;
  const aside = detail ?? (cause === "broker" || cause === "handshake" ? asDetail(messageOf(error)) : null);
  const code = cause in FILED_UNDER ? FILED_UNDER[cause as keyof typeof FILED_UNDER] : cause as LinkProblemCode;
  return { code, cause, detail, message: `${what}${aside ? ` (${aside})` : ""}. ${remedy}` };
}

/** Text from outside, fit to show. */
export function asDetail(text: string): string {
  return oneLine(text).slice(0, MAX_DETAIL_LENGTH);
}

function causeOf(error: unknown): LinkCause {
  if (error instanceof LinkError) return error.linkCause;
  if (error instanceof BrokerError) {
    if (error.wasConnected && error.code === 135) return "not-authorised";
    return REASON_CODES.find(([codes]) => codes.includes(error.code))?.[1] ?? "broker";
  }
  const said = `${codeOf(error)} ${messageOf(error ?? "")}`;
  return SIGNS.find(([sign]) => sign.test(said))?.[1] ?? (/^\d+ /.test(said) ? "handshake" : "closed");
}
