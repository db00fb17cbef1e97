import type { Message } from "./message.ts";

export function topicOf(prefix: string, message: Message, live: boolean): string {
  const root = `${prefix}/${message.gateway}`;
  if (message.type !== "position") return `${root}/${message.type}/${message.imei}`;
  return positionTopic(root, message.imei, live);
}

/** `root` is `<prefix>/<gateway>`. An IMEI is digits only, so it is safe in a topic. */
export function positionTopic(root: string, imei: string, live: boolean): string {
  return `${root}/position/${imei}/${live ? "live" : "late"}`;
}

export function statusTopic(root: string): string {
  return `${root}/status`;
}

export function isLiveTopic(topic: string): boolean {
  return topic.endsWith("/live");
}
