// The table of settings. Flags, LVTS_* variables, `--help` and the settings file all come from it.

import { GATEWAY_ID } from "../base/gateway-id.ts";
import { DEFAULT_TIME_ZONE, timeZoneNamed } from "../base/local-time.ts";
import { DEFAULT_HISTORY_DAYS } from "../history/retention.ts";
import { parseAllowList } from "../ingest/allow-list.ts";
import { DEFAULT_KINDS, KINDS } from "../notify/notice.ts";
import { DEFAULT_TOLERANCE_KMH } from "../zones/zone.ts";
import {
  ADDRESS,
  anyText,
  type Kind,
  matching,
  numberFrom,
  SIZE,
  someOf,
  SWITCH,
  type Table,
  type Values,
} from "./option.ts";

const FILE = anyText("FILE");

const BROKER_URL: Kind<URL> = {
  placeholder: "URL",
  expected: "an address like mqtts://broker.example.org:8883 (mqtt, mqtts, ws or wss; percent-encode a password)",
  parse(text) {
    const url = /^(mqtts?|wss?):\/\/[^\s#]+$/i.test(text) ? URL.parse(text) : null;
    // An "@" further on is a password with a "/" or "?" in it, which would be taken for the host, and logged.
    if (url?.hostname && !(url.pathname + url.search).includes("@")) return url;
  },
};

const SECRET_URL: Kind<URL> = {
  placeholder: "URL",
  expected: "an address that begins with https:// or http://, with any # in it written as %23",
  parse: (text) => /^https?:\/\/[^#\x00-\x1f]{1,4096}$/i.test(text) && URL.parse(text) || undefined,
};

export const SETTINGS = {
  listen: {
    kind: ADDRESS,
    default: ":5005",
    help: "Where trackers and private centres connect. One port takes every format.",
  },
  idleTimeout: {
    kind: numberFrom("SECONDS", 0.1, 86_400),
    default: "70",
    help: "Close a connection after this long without a well-formed message.",
  },
  allowFrom: {
    kind: {
      placeholder: "LIST",
      expected: "addresses or ranges like 192.0.2.7,198.51.100.0/24",
      parse: parseAllowList,
      ifRepeated: { joinWith: "," },
    },
    defaultHelp: "all",
    help: "Addresses or CIDR ranges that may connect, separated by commas.",
  },
  registry: {
    kind: FILE,
    help: "CSV or .xlsx of boats: IMEI and, optionally, plate, name, berth, emergency contact and authorised interval.",
  },
  registeredOnly: { kind: SWITCH, default: "false", help: "Reject IMEIs that the registry lacks." },
  acceptBadChecksum: {
    kind: SWITCH,
    default: "false",
    help: "Forward fixes with a wrong checksum too, and flag them as bad-checksum.",
  },
  zones: { kind: FILE, help: "GeoJSON of speed, closed and watched zones." },
  timeZone: {
    kind: { placeholder: "ZONE", expected: `a time zone like ${DEFAULT_TIME_ZONE}`, parse: timeZoneNamed },
    defaultHelp: `TZ if it is set, and otherwise ${DEFAULT_TIME_ZONE}`,
    help: "The time zone of the zones' hours, of the times that are shown, and of dates with no offset.",
  },
  speedTolerance: {
    kind: numberFrom("KMH", 0, 100),
    default: String(DEFAULT_TOLERANCE_KMH),
    help: "A boat is too fast only when it exceeds a zone's limit by more than this.",
  },
  mooredInterval: {
    kind: numberFrom("SECONDS", 0, 86_400),
    defaultHelp: "every fix",
    help: "While a boat is moored, forward its position only once in this many seconds.",
  },
  history: {
    kind: numberFrom("DAYS", 0, 3650),
    default: String(DEFAULT_HISTORY_DAYS),
    help: "How long the gateway keeps its own copy of what it forwards; 0 keeps none, and deletes what is there.",
  },
  broker: {
    kind: BROKER_URL,
    defaultHelp: "one of its own, on this machine",
    help: "The MQTT broker: mqtt://, mqtts://, ws:// or wss://.",
  },
  brokerPort: {
    kind: numberFrom("PORT", 0, 65_535, { whole: true }),
    defaultHelp: "1883, or a free port",
    help: "With no --broker: where the gateway's own broker listens, on 127.0.0.1.",
  },
  brokerProtocol: {
    kind: matching("VERSION", /^(auto|5|3\.1\.1)$/, "auto, 5 or 3.1.1") as Kind<"auto" | "5" | "3.1.1">,
    default: "auto",
    help: "MQTT version: 5, 3.1.1 or auto, which tries 5 and falls back to 3.1.1.",
  },
  brokerAlpn: {
    kind: matching("NAME", /^[!-~]{1,255}$/, "one protocol name, like mqtt or x-amzn-mqtt-ca"),
    help: "ALPN protocol name, for an mqtts broker on port 443.",
  },
  brokerCa: {
    kind: FILE,
    defaultHelp: "public authorities and the system's",
    help: "Certificate of the broker's authority (PEM).",
  },
  brokerCert: { kind: FILE, help: "This gateway's client certificate (PEM)." },
  brokerKey: { kind: FILE, help: "The key of the client certificate (PEM, not encrypted)." },
  brokerUsername: { kind: anyText("NAME"), help: "User name at the broker." },
  brokerPassword: { kind: anyText("PASSWORD"), secret: true, help: "Password at the broker." },
  brokerPasswordFile: { kind: FILE, help: "A file that holds the broker's password, or - to type it." },
  gatewayId: {
    kind: matching("ID", GATEWAY_ID, "up to 64 letters, digits, dots, dashes or underscores"),
    defaultHelp: "the host name",
    help: "This gateway's name in topics and payloads.",
  },
  topicPrefix: {
    kind: matching(
      "PREFIX",
      /^(?=.{1,128}$)[\w.-]+(\/[\w.-]+)*$/,
      "letters, digits, dots, dashes or underscores, with / between levels",
    ),
    default: "lvts",
    help: "The first level or levels of every topic.",
  },
  clientId: {
    kind: matching("ID", /^[!-~]{1,128}$/, "up to 128 ASCII characters without spaces"),
    defaultHelp: "the gateway id and a suffix kept in the data folder",
    help: "MQTT client id.",
  },
  batch: {
    kind: numberFrom("SECONDS", 0, 600),
    defaultHelp: "each alone",
    help: "Send positions together, at least this often. It needs unpack beside the broker.",
  },
  noRetain: { kind: SWITCH, default: "false", help: "Publish nothing as retained." },
  dataDir: {
    kind: anyText("DIR"),
    defaultHelp: "~/.local/state/lvts-gateway, or the service's state folder",
    help: "Folder for the spool, the history and what is known of each boat.",
  },
  spoolLimit: { kind: SIZE, default: "2GiB", help: "Size of the spool at which the oldest positions are dropped." },
  backlogRate: {
    kind: numberFrom("RATE", 0, 1_000_000),
    default: "500",
    help: "How many messages a second are sent from the spool after an outage; 0 is no limit.",
  },
  http: { kind: ADDRESS, default: "127.0.0.1:8080", help: "Where the status page listens." },
  https: {
    kind: ADDRESS,
    help: "Where the page listens over TLS. --http then answers only this machine, and redirects the rest.",
  },
  httpsCert: { kind: FILE, defaultHelp: "one that the gateway makes", help: "The page's certificate (PEM)." },
  httpsKey: { kind: FILE, help: "The key of the page's certificate (PEM, not encrypted)." },
  httpPassword: { kind: anyText("PASSWORD"), secret: true, help: "Password of the status page, with any user name." },
  httpPasswordFile: { kind: FILE, help: "A file that holds the page's password, or - to type it." },
  httpPublic: { kind: SWITCH, default: "false", help: "Let anyone open the status pages, with no password." },
  pageUrl: {
    kind: {
      placeholder: "URL",
      expected: "an address like https://vpn.example.org/marina, with no login or query",
      parse: (text) =>
        /^https?:\/\/[^\s/@?#]{1,255}(\/[\w.~-]{1,64}){0,8}\/?$/i.test(text) && URL.parse(text) || undefined,
    } satisfies Kind<URL>,
    help: "The address at which people reach the page through a proxy or VPN. Notices link to it.",
  },
  mapTiles: {
    kind: matching(
      "URL",
      /^(none|https?:\/\/(\{s\}\.)?[\w.-]+(:\d+)?\/(?=.*\{z\})(?=.*\{x\})(?=.*\{-?y\})([^\s{}]|\{([zxsr]|-?y)\})+)$/,
      "none, or an address like https://tiles.example.org/{z}/{x}/{y}.png",
    ),
    default: "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    help: "URL template of the map's tiles, or none.",
  },
  notifyUrl: {
    kind: SECRET_URL,
    secret: true,
    help: "A webhook that is told of alarms and of the gateway's health.",
  },
  notifyUrlFile: { kind: FILE, help: "A file that holds the webhook's URL, or - to type it." },
  notify: {
    kind: someOf(KINDS),
    default: DEFAULT_KINDS.join(),
    help: "What the webhook is told of, separated by commas. Add seen to be told of acknowledgements.",
  },
  notifyDailyLimit: {
    kind: numberFrom("N", 0, 1_000_000, { whole: true }),
    defaultHelp: "250 for ntfy.sh, and otherwise none",
    help: "Messages a day that the webhook's service allows; 0 is no limit. Notices below priority 5 use at most 60%.",
  },
  language: {
    kind: matching("LANGUAGE", /^(en|it)$/, "en or it") as Kind<"en" | "it">,
    default: "en",
    help: "Language of notifications: en or it.",
  },
  heartbeatUrl: {
    kind: SECRET_URL,
    secret: true,
    help: "A monitor's URL, fetched every 50 s while the command is doing its job.",
  },
  heartbeatUrlFile: { kind: FILE, help: "A file that holds the heartbeat's URL, or - to type it." },
  config: { kind: FILE, help: "A file of LVTS_NAME=value lines. Flags and variables override it." },
} as const satisfies Table;

export type Settings = Values<typeof SETTINGS>;
