// Puts each way of failing to reach the broker into words, with its remedy.

import { codeOf, messageOf } from "../errors.ts";
import { oneLine } from "../log.ts";
import { EARLIEST_CLOCK } from "../protocol/fix-time.ts";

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
  "name-in-cn": [
    "the broker's certificate has this address only as its common name (CN), which does not count",
    "Have it issued again with the address as a subjectAltName, or use a host name that it does carry.",
  ],
  "old-certificate": [
    "the broker's certificate is of version 1, which this build can verify only under TLS 1.2",
    "Have it issued again with a subjectAltName, or allow TLS 1.2 at the broker.",
  ],
  "not-authorised": [
    "the broker accepted the login, and then hung up for want of a permission",
    "Check --gateway-id against the broker's ACL.",
  ],
  "version": ["the broker refuses this version of MQTT", "Set --broker-protocol to auto."],
  "moved": ["the broker sends its clients to another server", "If you trust that address, put it in --broker."],
  "busy": ["the broker is busy, or a quota is used up", "If this lasts, have the broker's limits raised."],
} as const;

export type LinkCause = keyof typeof LINK_PROBLEMS;

type Wording = Partial<Record<LinkCause, readonly [what: string, remedy: string]>>;

/** In place of the words that fit only a gateway. */
export const FOR_A_SUBSCRIBER: Wording = {
  "unreachable": [LINK_PROBLEMS.unreachable[0], "Check the network and the address in --broker."],
  "silent": [LINK_PROBLEMS.silent[0], "Check the network, and any firewall on the way."],
  "client-id": [LINK_PROBLEMS["client-id"][0], "Give each relay and gateway its own --client-id."],
  "client-certificate": [
    "the broker refused the client certificate, or wants one",
    LINK_PROBLEMS["client-certificate"][1],
  ],
  "broker": ["the broker turned the relay away", LINK_PROBLEMS.broker[1]],
  "not-authorised": [LINK_PROBLEMS["not-authorised"][0], "Check --topic-prefix against the broker's ACL."],
};

/** The list of codes is closed, so each of these causes goes under an older one. */
const FILED_UNDER = {
  "name-in-cn": "wrong-host",
  "old-certificate": "untrusted",
  "not-authorised": "broker",
  "version": "broker",
  "moved": "broker",
  "busy": "broker",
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
  if (cause === "expired" && now < EARLIEST_CLOCK) cause = "clock";
  const [what, remedy] = wording[cause] ?? LINK_PROBLEMS[cause];
  const detail = error instanceof BrokerError ? error.detail : null;
  const aside = detail ?? (cause === "broker" || cause === "handshake" ? asDetail(messageOf(error)) : null);
  const code = cause in FILED_UNDER ? FILED_UNDER[cause as keyof typeof FILED_UNDER] : cause as LinkProblemCode;
  return { code, cause, detail, message: `${what}${aside ? ` (${aside})` : ""}. ${remedy}` };
}

/** A packet's Reason String and Server Reference, fit to show. */
export function wordsOf(packet: object | undefined): string | null {
  const { reasonString, serverReference } = (packet as { properties?: Record<string, unknown> })?.properties ?? {};
  return [reasonString, serverReference].filter(Boolean).map((text) => asDetail(String(text))).join("; ") || null;
}

function asDetail(text: string): string {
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
