import type { Message } from "./message.ts";

/** `root` is `<prefix>/<gateway>`. An IMEI is digits only, so it is safe in a topic. */
export function topicOf(root: string, message: Message, live: boolean): string {
  if (message.type === "alarm") return `${root}/alarm/${message.imei}`;
  return `${root}/position/${message.imei}/${live ? "live" : "late"}`;
}

export function statusTopic(root: string): string {
  return `${root}/status`;
}
