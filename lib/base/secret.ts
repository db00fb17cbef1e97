import type { Buffer } from "node:buffer";
import { createHash, timingSafeEqual } from "node:crypto";

/** It takes as long however much of the secret was right. */
export function isSameSecret(given: string, secret: string): boolean {
  return timingSafeEqual(digest(given), digest(secret));
}

export function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
