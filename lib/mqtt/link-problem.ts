// Puts each way of failing to reach the broker into words, with its remedy.

import { codeOf, messageOf } from "../errors.ts";
import { EARLIEST_CLOCK } from "../protocol/fix-time.ts";
import type { Refusal } from "../outbox/message.ts";

export const LINK_PROBLEMS = {
  "dns": ["the broker's name was not found (DNS)", "Check the name in --broker, and that the box is online."],
  "refused": ["the connection was refused", "Check the port in --broker, and that the broker is running."],
  "unreachable": ["the broker cannot be reached", "Check the mobile link and the address in --broker."],
  "silent": ["the broker does not answer", "Check the mobile link, and any firewall on the way."],
  "password": [
    "the broker refused the password",
    "Check --broker-username and LVTS_BROKER_PASSWORD, and that the broker allows this user.",
  ],
  "client-id": ["the broker refused or gave away this client id", "Give each gateway its own --client-id."],
  "untrusted": ["the broker's certificate is not trusted", "Give the certificate of its authority with --broker-ca."],
  "wrong-host": [
    "the broker's certificate is for another host name",
    "Use the name on the certificate in --broker.",
  ],
  "expired": ["the broker's certificate has expired", "Have it renewed, and check this box's date."],
  "clock": [
    "the clock is not set, so the broker's certificate is not yet valid",
    "Let the box reach a time server (NTP).",
  ],
  "client-certificate": [
    "the broker refused this gateway's certificate, or wants one",
    "Check --broker-cert and --broker-key.",
  ],
  "handshake": [
    "the TLS or WebSocket handshake failed",
    "Check that the scheme, port and path in --broker belong together.",
  ],
  "closed": [
    "the connection was closed",
    "If this lasts, check the scheme and port in --broker, the client certificate, and the broker's log.",
  ],
  "broker": ["the broker turned the gateway away", "See the broker's log."],
} as const;

export type LinkProblemCode = keyof typeof LINK_PROBLEMS;

export interface LinkProblem {
  code: LinkProblemCode;
  message: string;
}

/** Matched in order against the error's code and text, which differ between Deno and Bun. */
const SIGNS: [RegExp, LinkProblemCode][] = [
  [/^(4|5|134|135) /, "password"],
  [/^(2|133|142) /, "client-id"],
  [/^(139|141) /, "closed"],
  [/^\d+ /, "broker"],
  [/ENOTFOUND|EAI_|getaddrinfo|ESERVFAIL/, "dns"],
  [/ECONNREFUSED/, "refused"],
  [/UNREACH|ENETDOWN|EADDRNOTAVAIL/, "unreachable"],
  [/timeout|TIMEDOUT/i, "silent"],
  [/alert.*(certificate|unknown.?ca|decrypt.?error)/i, "client-certificate"],
  [/not.?yet.?valid|not.?valid.?yet/i, "clock"],
  [/expired/i, "expired"],
  [/ALTNAME|HOSTNAME_MISMATCH|not.?valid.?for.?name/i, "wrong-host"],
  [/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|UnknownIssuer|certificate|CERT_/i, "untrusted"],
  [/SSL|TLS.*(record|handshake)|EPROTO|corrupt message|server response|Expected 101|Parse Error/i, "handshake"],
];

export function linkProblem(error: unknown, now: number): LinkProblem {
  const said = `${codeOf(error)} ${messageOf(error ?? "")}`;
  let code = SIGNS.find(([sign]) => sign.test(said))?.[1] ?? "closed";
  if (code === "expired" && now < EARLIEST_CLOCK) code = "clock";
  const [what, remedy] = LINK_PROBLEMS[code];
  const detail = code === "broker" || code === "handshake" ? ` (${messageOf(error).slice(0, 100)})` : "";
  return { code, message: `${what}${detail}. ${remedy}` };
}

/** What a publish's error means, or nothing if it only says that the connection ended. */
export function refusalOf(error: Error, topic: string): Refusal | undefined {
  if (/Maximum Packet Size/.test(error.message)) {
    const message = `A message for ${topic} is larger than the broker allows. Raise the broker's packet size to 1024.`;
    return { code: "too-large", message };
  }
  if (codeOf(error) === "135") {
    const message = `The broker's ACL denied ${topic}. Check --gateway-id, or allow this gateway to write there.`;
    return { code: "denied", message };
  }
  if (/^\d+$/.test(codeOf(error))) {
    return { code: "refused", message: `The broker refused ${topic} (${error.message}). See the broker's log.` };
  }
}
