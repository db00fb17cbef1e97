// Trackers of other protocols often send only part of their IMEI: H02 its last ten digits, TK103 a zero and the
// last eleven, and some the first fourteen.

import type { Registry } from "./registry.ts";

const KEY_DIGITS = 10;

/**
 * For each registry, its IMEIs by their last ten and by their first fourteen digits, or null where two IMEIs share
 * those. An index is made only when a foreign tracker is first heard.
 */
const indexes = new WeakMap<Registry, Map<string, string | null>>();

/** The one registered IMEI that the id is part of, if there is just one. */
export function registeredImeiOf(id: string, registry: Registry): string | undefined {
  if (registry.has(id) || id.length < KEY_DIGITS) return;
  const index = indexes.get(registry) ?? indexOf(registry);
  const imei = index.get(id) ?? index.get(id.slice(-KEY_DIGITS));
  if (!imei) return;
  // The key is only part of the id, so the whole id must fit too.
  if (imei.startsWith(id) || imei.endsWith(id.replace(/^0/, ""))) return imei;
}

function indexOf(registry: Registry): Map<string, string | null> {
  const index = new Map<string, string | null>();
  for (const imei of registry.keys()) {
    for (const key of new Set([imei.slice(-KEY_DIGITS), imei.slice(0, 14)])) {
      index.set(key, index.has(key) ? null : imei);
    }
  }
  indexes.set(registry, index);
  return index;
}
