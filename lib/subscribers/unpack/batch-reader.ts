// Turns a batch into its positions. It trusts the topic and not the payload, since the topic is what the broker's ACL has
// checked: one gateway cannot pass off a position as another's.

import { Buffer } from "node:buffer";
import { isImei } from "../../base/imei.ts";
import { parseJson } from "../../base/text.ts";
import { type BatchKind, batchTopic, unpack } from "../../uplink/batch/format.ts";
import type { Message } from "../../uplink/outbox/message.ts";
import type { Incoming } from "../../uplink/mqtt/adapter/client.ts";
import { fitsSpool } from "./shared-spool.ts";

const GATEWAY_AND_KIND = /\/(\w[\w.-]{0,63})\/(live|late)$/;
const MAX_LINE_LENGTH = 16 * 1024;
/** A line of plain ASCII up to this length always fits the spool. Asking the spool about every line would be slow. */
const SURELY_FITS = 700;

export interface Contents {
  kind: BatchKind;
  positions: Message[];
  /** Why the whole batch was refused, or why each line that is left out was. */
  faults: string[];
}

export function readBatch({ topic, payload }: Incoming, topicPrefix: string): Contents {
  const [, gateway, kindName] = GATEWAY_AND_KIND.exec(topic) ?? [];
  const kind = kindName === "live" ? "live" : "late";
  if (!gateway || topic !== batchTopic(topicPrefix, gateway, kind)) {
    return { kind, positions: [], faults: ["that is not a gateway's batch topic"] };
  }
  const lines = unpack(payload);
  if (!lines) return { kind, positions: [], faults: ["it is not gzip of up to 2 MiB"] };

  const contents: Contents = { kind, positions: [], faults: [] };
  for (const line of lines) {
    const position = positionIn(line, gateway);
    if (!position) contents.faults.push(`a line of it is not a position of ${gateway}`);
    else if (!fits(line, position)) contents.faults.push("one of its lines is longer than any position");
    else contents.positions.push(position);
  }
  return contents;
}

function positionIn(line: string, gateway: string): Message | undefined {
  const fields = line.length <= MAX_LINE_LENGTH && line.startsWith("{") ? parseJson(line) : undefined;
  if (fields?.type !== "position" || !isImei(fields.imei) || fields.gateway !== gateway) return undefined;
  if (typeof fields.id !== "string" || fields.id === "" || typeof fields.time !== "string") return undefined;
  return fields as unknown as Message;
}

function fits(line: string, position: Message): boolean {
  const isAscii = Buffer.byteLength(line) === line.length;
  return (isAscii && line.length <= SURELY_FITS) || fitsSpool(position);
}
