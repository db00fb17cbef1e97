// MQTT 3.1.1 cannot let a message expire. There an empty retained message is the only way to clear a topic.

import type { Answer, Channel, Payload } from "./channel.ts";

/** Publishes the payload and then the empty message. The one answer is the first refusal, or else the last acceptance. */
export function publishAndClear(channel: Channel, topic: string, payload: Payload, answer: Answer): void {
  let isAnswered = false;
  const answerOnce: Answer = (refusal, isUnheard) => {
    if (isAnswered) return;
    isAnswered = true;
    answer(refusal, isUnheard);
  };
  channel.publish(topic, payload, false, (refusal) => refusal && answerOnce(refusal));
  channel.publish(topic, "", true, answerOnce);
}
