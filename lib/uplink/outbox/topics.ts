import type { Message } from "./message.ts";

/** `root` is `<prefix>/<gateway>`. An IMEI is digits only, so it is safe in a topic. */
export function topicOf(root: string, message: Message, live: boolean): string {
  if (message.type !== "position") return `${root}/${message.type}/${message.imei}`;
  return positionTopic(root, message.imei, live);
}

export function positionTopic(root: string, imei: string, live: boolean): string {
  return `${root}/position/${imei}/${live ? "live" : "late"}`;
}

export function statusTopic(root: string): string {
  return `${root}/status`;
}
