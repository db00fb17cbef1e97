// The settings that `archive`, `relay` and `unpack` share.

import type { BrokerKey } from "./gateway-options.ts";
import { SETTINGS } from "./settings.ts";

const BROKER_SETTINGS = Object.fromEntries(
  Object.entries(SETTINGS).filter(([key]) => key.startsWith("broker") && key !== "brokerPort"),
) as Pick<typeof SETTINGS, BrokerKey>;

export const SUBSCRIBER_OPTIONS = {
  ...BROKER_SETTINGS,
  broker: { kind: SETTINGS.broker.kind, help: SETTINGS.broker.help },
  brokerCert: { ...SETTINGS.brokerCert, help: "The client certificate (PEM)." },
  clientId: {
    ...SETTINGS.clientId,
    defaultHelp: "the command's name and a suffix kept in the data folder",
    help: "MQTT client id. The broker keeps messages under this name, so do not change it.",
  },
  topicPrefix: SETTINGS.topicPrefix,
  dataDir: { ...SETTINGS.dataDir, help: "The command keeps its files here, in a subfolder with the command's name." },
  heartbeatUrl: SETTINGS.heartbeatUrl,
  heartbeatUrlFile: SETTINGS.heartbeatUrlFile,
  config: SETTINGS.config,
} as const;
