// Whose a message is. The broker's ACL vouches for the topic, and nothing vouches for the payload. So a message that
// names another gateway or boat than its topic does is a forgery. For a batch, see unpack/batch-reader.ts.

import type { Saved } from "../history/saved.ts";

/** Completes "A message was not taken: ...". */
export const WHY_FORGED = "its gateway or its IMEI is not that of its topic";

export interface TopicParts {
  gateway: string;
  /** Such as "position" or "status". */
  kind: string | undefined;
  imei: string | undefined;
}

/** Reads `<prefix>/<gateway>/<kind>/<imei>/...`. Gives nothing for a topic that is not under the prefix. */
export function partsOf(topic: string, topicPrefix: string): TopicParts | undefined {
  if (!topic.startsWith(`${topicPrefix}/`)) return;
  const [gateway, kind, imei] = topic.slice(topicPrefix.length + 1).split("/", 3);
  return { gateway, kind, imei };
}

/** A message about a boat must name its gateway, or nobody could tell later who had sent it. */
export function isForged({ gateway, imei }: Saved, topic: TopicParts): boolean {
  if (imei !== undefined) return imei !== topic.imei || gateway !== topic.gateway;
  return gateway !== undefined && gateway !== topic.gateway;
}
