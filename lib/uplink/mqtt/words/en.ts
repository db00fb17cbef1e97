// The link's problems and the broker's refusals, each with its remedy.

import type { Refusal } from "../channel.ts";

export const NEW_CERTIFICATE =
  "openssl req -x509 -days 3650 -CA ca.pem -CAkey ca.key -key server.key -out server.pem " +
  "-subj /CN=HOST -addext subjectAltName=DNS:HOST -addext basicConstraints=CA:FALSE";

export const LINK_PROBLEMS = {
  "dns": ["the broker's name was not found (DNS)", "Check the name in --broker, and that this machine is online."],
  "refused": ["the connection was refused", "Check the port in --broker, and that the broker is running."],
  "unreachable": ["the broker cannot be reached", "Check the mobile link and the address in --broker."],
  "silent": ["the broker does not answer", "Check the mobile link, and any firewall on the way."],
  "password": [
    "the broker refused the password",
    "Check --broker-username and LVTS_BROKER_PASSWORD, and that the broker allows this user.",
  ],
  "client-id": [
    "the broker refused this client id, or another client has connected with it",
    "Give each gateway its own --client-id.",
  ],
  "untrusted": ["the broker's certificate is not trusted", "Give the certificate of its authority with --broker-ca."],
  "wrong-host": [
    "the broker's certificate is for another host name",
    "In --broker, use the host name that is on the certificate.",
  ],
  "expired": ["the broker's certificate has expired", "Have it renewed, and check this machine's date."],
  "clock": [
    "the clock is not set, so the broker's certificate is not yet valid",
    "Let this machine reach a time server (NTP).",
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
    "the broker's certificate is of version 1, which this build cannot verify",
    `Make a new one on the server, with the broker's name for HOST: ${NEW_CERTIFICATE}`,
  ],
  "not-authorised": [
    "the broker accepted the login, and then hung up because a permission is missing",
    "Check --gateway-id against the broker's ACL.",
  ],
  "version": ["the broker refuses this version of MQTT", "Set --broker-protocol to auto."],
  "moved": ["the broker sends its clients to another server", "If you trust that address, put it in --broker."],
  "busy": ["the broker is busy, or a quota is used up", "If this lasts, have the broker's limits raised."],
  "too-large": ["a message is larger than the broker allows", "Raise the broker's size limit to 2048 bytes."],
  "shared-id": [
    "the broker keeps closing the connection, as it does when two gateways have one client id",
    "If an SD card was cloned, give one copy its own --gateway-id. Otherwise check --client-id and the mobile link.",
  ],
} as const;

export type LinkCause = keyof typeof LINK_PROBLEMS;

export type Wording = Partial<Record<LinkCause, readonly [what: string, remedy: string]>>;

/** In place of the words that fit only a gateway. */
export const FOR_A_SUBSCRIBER: Wording = {
  "unreachable": [LINK_PROBLEMS.unreachable[0], "Check the network and the address in --broker."],
  "silent": [LINK_PROBLEMS.silent[0], "Check the network, and any firewall on the way."],
  "client-id": [LINK_PROBLEMS["client-id"][0], "Give each relay and gateway its own --client-id."],
  "shared-id": [
    "the broker keeps closing the connection. Another relay may be using this client id, and taking its positions",
    "Give each relay its own --client-id. If there is no other relay, check that this user may read the positions.",
  ],
  "client-certificate": [
    "the broker refused the client certificate, or wants one",
    LINK_PROBLEMS["client-certificate"][1],
  ],
  "broker": ["the broker turned this subscriber away", LINK_PROBLEMS.broker[1]],
  "not-authorised": [LINK_PROBLEMS["not-authorised"][0], "Check --topic-prefix against the broker's ACL."],
};

const ALLOW = "Check --gateway-id, or allow this gateway to write there";

export const REFUSALS: Record<Refusal["cause"], (topic: string) => [what: string, remedy: string]> = {
  "denied": (topic) => [`The broker's ACL denied ${topic}`, `${ALLOW}.`],
  "hangs-up": (topic) => [`The broker hangs up on ${topic}`, `${ALLOW}. If it forbids retaining, add --no-retain.`],
  "will": (topic) => [`The broker refuses a last will on ${topic}, so nobody is told if the link dies`, `${ALLOW}.`],
  "quota": (
    topic,
  ) => [`The broker's quota is used up, so it refuses ${topic}`, "Raise the quota, or lower --backlog-rate."],
  "unanswered": (topic) => [`The broker leaves ${topic} unanswered`, `Check its quota and its log. ${ALLOW}.`],
  "refused": (topic) => [`The broker refused ${topic}`, "See the broker's log."],
  "too-large": (topic) => [
    `A message for ${topic} is larger than the broker allows`,
    "Raise the broker's packet size to 2048 bytes.",
  ],
};
